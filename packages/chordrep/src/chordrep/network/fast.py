"""DeBERTa-v2 and RoBERTa on packed sequences, reading weights by their transformers names.

The result is that of the stock modules (the tests compare states and gradients), and transformers
need not be imported to get it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from chordrep.network.attention import attend
from chordrep.network.dropout import Masks
from chordrep.network.packing import Block, Ids, States, pack

Affine = tuple[Tensor, Tensor]


@dataclass(frozen=True)
class _Names:
    base: str
    qkv: tuple[str, str, str]
    head_dense: str
    head_norm: str
    head_bias: str


_NAMES = {
    "deberta-v2": _Names(
        "deberta",
        ("query_proj", "key_proj", "value_proj"),
        "cls.predictions.transform.dense",
        "cls.predictions.transform.LayerNorm",
        "cls.predictions.bias",
    ),
    "roberta": _Names(
        "roberta", ("query", "key", "value"), "lm_head.dense", "lm_head.layer_norm", "lm_head.bias"
    ),
}


@dataclass(frozen=True)
class _Layer:
    qkv: Affine
    distances: Tensor | None
    mix: Affine
    mix_norm: Affine
    up: Affine
    down: Affine
    down_norm: Affine


def supports(config: Mapping[str, Any]) -> bool:
    """Whether this module computes the architecture; any other goes to the stock modules."""
    if config.get("model_type") not in _NAMES:
        return False
    head_size = config["hidden_size"] // config["num_attention_heads"]
    expected = {
        "hidden_act": "gelu",
        "embedding_size": config["hidden_size"],
        "attention_head_size": head_size,
        "position_embedding_type": "absolute",
        "conv_kernel_size": 0,
        "legacy": True,
        "tie_word_embeddings": True,
        "is_decoder": False,
    }
    terms = _relative_terms(config)
    return all(config.get(key, value) == value for key, value in expected.items()) and (
        terms == {"c2p", "p2c"} if config.get("relative_attention") else not terms
    )


def _relative_terms(config: Mapping[str, Any]) -> set[str]:
    terms = config.get("pos_att_type") or []
    return set(terms.lower().replace(" ", "").split("|") if isinstance(terms, str) else terms)


class FastNetwork:
    """Weights stay in fp32; products and activations are in `dtype`. No `masks`, no dropout."""

    def __init__(
        self,
        config: Mapping[str, Any],
        weights: Mapping[str, Tensor],
        dtype: torch.dtype,
        masks: Masks | None = None,
    ) -> None:
        self._config, self._weights, self._dtype, self._masks = config, weights, dtype, masks
        self._names = _NAMES[config["model_type"]]
        self._heads = config["num_attention_heads"]
        self._words = weights[f"{self._names.base}.embeddings.word_embeddings.weight"]
        terms = 3 if config.get("relative_attention") else 1
        self._scale = (terms * config["hidden_size"] // self._heads) ** -0.5
        self._layers: list[_Layer] = []
        self._reach = 0

    def __call__(
        self, sequences: Sequence[Ids], positions: Sequence[Ids] | None = None
    ) -> tuple[States, Tensor | None]:
        """The states of all tokens, and the logits at the given positions of each sequence."""
        blocks, starts = pack(sequences, self._config.get("pad_token_id") or 0, self._words.device)
        reach = blocks[0].groups[0].width
        if reach > self._reach:
            self._reach = reach
            self._layers = [self._layer(i) for i in range(self._config["num_hidden_layers"])]
        hidden = torch.cat([self._encode(block) for block in blocks])
        states = States(hidden, starts, np.array([len(sequence) for sequence in sequences]))
        if positions is None:
            return states, None
        return states, self._logits(hidden.index_select(0, states.rows(positions)))

    def _encode(self, block: Block) -> Tensor:
        hidden, qkv = self._first_inputs(block)
        draw_mask = partial(self._mask, "attention_probs_dropout_prob")
        for index, layer in enumerate(self._layers):
            if index:
                qkv = functional.linear(hidden, *layer.qkv)
            context = attend(
                qkv, layer.distances, block.groups, self._heads, self._scale, draw_mask
            )
            hidden = self._add(hidden, functional.linear(context, *layer.mix), layer.mix_norm)
            inner = functional.gelu(functional.linear(hidden, *layer.up))
            hidden = self._add(hidden, functional.linear(inner, *layer.down), layer.down_norm)
        return hidden

    def _first_inputs(self, block: Block) -> tuple[Tensor, Tensor]:
        """The embeddings, and the first layer's queries, keys and values."""
        dropped = self._masks is not None and self._config["hidden_dropout_prob"]
        if dropped or self._config.get("position_biased_input", True):
            hidden = self._embed(block.ids, block.positions)
            return hidden, functional.linear(hidden, *self._layers[0].qkv)
        # Both depend on the token alone, and a block holds few distinct ones.
        distinct, rows = block.ids.unique(return_inverse=True)
        hidden = self._embed(distinct, block.positions)
        qkv = functional.linear(hidden, *self._layers[0].qkv)
        return hidden.index_select(0, rows), qkv.index_select(0, rows)

    def _embed(self, ids: Tensor, positions: Tensor) -> Tensor:
        prefix, pad_id = f"{self._names.base}.embeddings", self._config.get("pad_token_id")
        hidden = functional.embedding(ids, self._words, pad_id)
        if self._config.get("position_biased_input", True):
            first = self._config["pad_token_id"] + 1 if self._names.base == "roberta" else 0
            table = self._weights[f"{prefix}.position_embeddings.weight"]
            hidden = hidden + functional.embedding(positions + first, table)
        if self._config.get("type_vocab_size"):
            hidden = hidden + self._weights[f"{prefix}.token_type_embeddings.weight"][0]
        hidden = self._norm(hidden, self._affine(f"{prefix}.LayerNorm"))
        return self._drop(hidden.to(self._dtype))

    def _logits(self, hidden: Tensor) -> Tensor:
        hidden = functional.gelu(functional.linear(hidden, *self._linear(self._names.head_dense)))
        hidden = self._norm(hidden, self._affine(self._names.head_norm))
        logits = functional.linear(hidden, self._words.to(self._dtype))
        return logits.float() + self._weights[self._names.head_bias]

    def _layer(self, index: int) -> _Layer:
        prefix = f"{self._names.base}.encoder.layer.{index}"
        qkv = [self._linear(f"{prefix}.attention.self.{name}") for name in self._names.qkv]
        relative = self._config.get("relative_attention")
        return _Layer(
            qkv=(torch.cat([weight for weight, _ in qkv]), torch.cat([bias for _, bias in qkv])),
            distances=self._distances(f"{prefix}.attention.self") if relative else None,
            mix=self._linear(f"{prefix}.attention.output.dense"),
            mix_norm=self._affine(f"{prefix}.attention.output.LayerNorm"),
            up=self._linear(f"{prefix}.intermediate.dense"),
            down=self._linear(f"{prefix}.output.dense"),
            down_norm=self._affine(f"{prefix}.output.LayerNorm"),
        )

    def _distances(self, prefix: str) -> Tensor:
        """Position keys and queries for each distance within reach, as `attend` takes them."""
        table = self._weights["deberta.encoder.rel_embeddings.weight"]
        if "layer_norm" in self._config.get("norm_rel_ebd", "none").lower():
            table = self._norm(table, self._affine("deberta.encoder.LayerNorm"))
        table = self._drop(table.to(self._dtype))
        span = len(table) // 2
        distance = self._buckets(torch.arange(-self._reach, self._reach, device=table.device))
        own = "" if self._config.get("share_att_key") else "pos_"
        projected = []
        for name, rows in (("key_proj", span - distance), ("query_proj", span + distance)):
            used = table.index_select(0, rows.clamp(0, 2 * span - 1))
            by_head = functional.linear(used, *self._linear(f"{prefix}.{own}{name}"))
            projected.append(by_head.unflatten(1, (self._heads, -1)).transpose(0, 1))
        return torch.cat(projected) * self._scale

    def _buckets(self, distance: Tensor) -> Tensor:
        """Far distances share logarithmic buckets, where the configuration has them."""
        exact = self._config.get("position_buckets", -1) // 2
        if exact < 1:
            return distance
        limit = self._config.get("max_relative_positions", -1)
        limit = limit if limit > 0 else self._config["max_position_embeddings"]
        size = distance.abs().clamp(min=exact)
        steps = torch.log(size / exact) / math.log((limit - 1) / exact) * (exact - 1)
        return torch.where(size > exact, (steps.ceil().long() + exact) * distance.sign(), distance)

    def _affine(self, name: str) -> Affine:
        return self._weights[f"{name}.weight"], self._weights[f"{name}.bias"]

    def _linear(self, name: str) -> Affine:
        weight, bias = self._affine(name)
        return weight.to(self._dtype), bias.to(self._dtype)

    def _norm(self, hidden: Tensor, affine: Affine) -> Tensor:
        # Only the CPU kernel takes bf16 input with fp32 parameters.
        weight, bias = affine if hidden.is_cpu else (part.to(hidden.dtype) for part in affine)
        epsilon = self._config["layer_norm_eps"]
        return functional.layer_norm(hidden, hidden.shape[-1:], weight, bias, epsilon)

    def _mask(self, rate: str, shape: tuple[int, ...]) -> Tensor | None:
        return None if self._masks is None else self._masks.draw(shape, self._config[rate])

    def _drop(self, hidden: Tensor) -> Tensor:
        mask = self._mask("hidden_dropout_prob", hidden.shape)
        return hidden if mask is None else hidden * mask

    def _add(self, hidden: Tensor, update: Tensor, norm: Affine) -> Tensor:
        return self._norm(self._drop(update).add_(hidden), norm)
