"""Each family's trainable weights, with its loss on a batch."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from safetensors.torch import save_file
from torch import Tensor, nn
from torch.nn import functional

from chordrep.checkpoints.architectures import save_model
from chordrep.checkpoints.folder import WEIGHTS
from chordrep.chords.keys import Transposer
from chordrep.chords.vocabulary import Ids, Vocabulary
from chordrep.network.dropout import Masks
from chordrep.network.fast import FastNetwork, supports
from chordrep.network.packing import States
from chordrep.network.stock import StockNetwork
from chordrep.recipe import Recipe
from chordrep.training.examples import Example
from chordrep.training.intervals import IntervalFeatures
from chordrep.training.losses import context_pairs, contrastive_loss, skip_gram_loss
from chordrep.training.masking import Masked, corrupt
from chordrep.training.priors import chord_features
from chordrep.training.processes import Processes

# Steps of the usual size would wreck the weights that compute the interval features.
_BUILT_IN = ("structure", ".embeddings.", ".rel_embeddings.", ".layer.0.")


class Objective(nn.Module):
    def __init__(
        self,
        vocabulary: Vocabulary,
        transposer: Transposer | None,
        recipe: Recipe,
        processes: Processes,
    ) -> None:
        super().__init__()
        self.vocabulary, self.transposer = vocabulary, transposer
        self.recipe, self.processes = recipe, processes

    def loss(self, batch: Sequence[Example], step: int) -> Tensor:
        """This process's part of the loss: values and gradients add up to the batch's."""
        raise NotImplementedError

    def held_out_loss(self, sequences: Sequence[Ids]) -> float:
        """The mean loss of predicting chords, without dropout or a contrastive term."""
        raise NotImplementedError

    def save(self, folder: Path) -> None:
        raise NotImplementedError

    def pace(self, name: str) -> float:
        """The share of the learning rate at which a parameter learns."""
        slow = self.recipe.intervals and any(part in name for part in _BUILT_IN)
        return self.recipe.built_in_pace if slow else 1.0

    def transposed(self, batch: Sequence[Example], rng: np.random.Generator) -> Sequence[Example]:
        if self.transposer is None or self.recipe.transpose == "none":
            return batch
        shifts = rng.integers(12, size=(len(batch), 2))
        if self.recipe.keys:
            keys = rng.choice(12, self.recipe.keys, replace=False)
            home = [self.transposer.homeward(np.concatenate(pair)) for pair in batch]
            shifts = rng.choice(keys, shifts.shape) + np.array(home)[:, None]
        if self.recipe.transpose == "together":
            shifts[:, 1] = shifts[:, 0]
        if self.recipe.moved:
            shifts[:, 1] += rng.integers(1, 12, len(batch)) * (
                rng.random(len(batch)) < self.recipe.moved
            )
        move = self.transposer.transpose
        return [(move(a, i), move(b, j)) for (a, b), (i, j) in zip(batch, shifts, strict=True)]


class MaskedObjective(Objective):
    """MLM, a contrastive loss and the interval loss, from two passes: the first serves all."""

    def __init__(
        self,
        model: Any,
        vocabulary: Vocabulary,
        transposer: Transposer | None,
        recipe: Recipe,
        processes: Processes,
        dtype: torch.dtype,
    ) -> None:
        super().__init__(vocabulary, transposer, recipe, processes)
        self.model, self._dtype = model, dtype
        self._config = model.config.to_dict()
        self._masks = Masks(recipe.seed, dtype, processes.device)
        self._words = f"{model.base_model_prefix}.embeddings.word_embeddings.weight"
        self.structure = None
        if recipe.pitch_classes and transposer is not None:
            features = chord_features(transposer).to(processes.device)
            self._features = functional.pad(
                features, (0, 0, 0, model.config.vocab_size - len(features))
            )
            self.structure = nn.Parameter(torch.zeros(features.shape[1], model.config.hidden_size))
        self._intervals = None
        if recipe.intervals and transposer is not None:
            self._intervals = IntervalFeatures(transposer, model.config.hidden_size)

    @torch.no_grad()
    def start_from_structure(self) -> None:
        """Let a new model's chords differ mostly by their features, at the usual overall scale."""
        if self._intervals is not None:
            self._intervals.install(self.model)
        elif self.structure is not None:
            self.structure.normal_(std=self.model.config.initializer_range)
            own = self.model.get_input_embeddings().weight
            own[self._features.any(dim=1).to(own.device)] *= 0.3

    def loss(self, batch: Sequence[Example], step: int) -> Tensor:
        recipe, processes = self.recipe, self.processes
        views = self.views(batch, step)
        masked_count = sum(len(view.labels) for side in views for view in side)
        own = [view for side in views for view in processes.share(side)]

        self._masks.reseed(step, processes.rank)
        states, logits = self._network(training=True)(
            [view.ids for view in own], [view.positions for view in own]
        )
        loss = _summed_cross_entropy(logits, own) / max(1, masked_count)
        if self._intervals is not None:
            chords = sum(len(view.ids) - 2 for side in views for view in side)
            drift = _summed_drift(self._intervals, states, own)
            loss = loss + recipe.intervals * drift / chords
        if len(views) == 1:
            return loss
        first, second = states.mean(boundaries=False).chunk(2)
        contrast = recipe.contrastive_weight * contrastive_loss(
            processes.gather(first), processes.gather(second), recipe.temperature
        )
        # Each process holds the whole term's value, but only its own rows' gradient.
        return loss + contrast - contrast.detach() * (1 - 1 / processes.count)

    def views(self, batch: Sequence[Example], step: int) -> list[list[Masked]]:
        """The batch's corrupted sequences, and their partners if there is a contrastive term."""
        recipe = self.recipe
        rng = np.random.default_rng([recipe.seed, step, 1])
        batch = self.transposed(batch, rng)
        first = [corrupt(span, self.vocabulary, recipe.mask_rate, rng) for span, _ in batch]
        if recipe.contrastive_weight == 0:
            return [first]
        if recipe.pair == "dropout" and recipe.transpose != "apart":
            return [first, [Masked(ids, at[:0], labels[:0]) for ids, at, labels in first]]
        return [first, [corrupt(span, self.vocabulary, recipe.mask_rate, rng) for _, span in batch]]

    @torch.no_grad()
    def held_out_loss(self, sequences: Sequence[Ids]) -> float:
        rng = np.random.default_rng(0)
        views = [corrupt(ids, self.vocabulary, Recipe.mask_rate, rng) for ids in sequences]
        _, logits = self._network(training=False)(
            [view.ids for view in views], [view.positions for view in views]
        )
        count = sum(len(view.labels) for view in views)
        return float(_summed_cross_entropy(logits, views)) / count if count else float("nan")

    @torch.no_grad()
    def save(self, folder: Path) -> None:
        words = self.model.get_input_embeddings().weight
        own = words.clone()
        if self.structure is not None:
            words += self._features @ self.structure
        save_model(self.model, folder)
        words.copy_(own)

    def _network(self, training: bool) -> FastNetwork | StockNetwork:
        if not supports(self._config):
            return StockNetwork(self.model.train(training), self._dtype)
        weights = dict(self.model.named_parameters(remove_duplicate=False))
        if self.structure is not None:
            weights[self._words] = weights[self._words] + self._features @ self.structure
        return FastNetwork(self._config, weights, self._dtype, self._masks if training else None)


def _summed_cross_entropy(logits: Tensor | None, views: Sequence[Masked]) -> Tensor:
    assert logits is not None
    labels = torch.from_numpy(np.concatenate([view.labels for view in views]))
    return functional.cross_entropy(logits, labels.to(logits.device), reduction="sum")


def _summed_drift(intervals: IntervalFeatures, states: States, views: Sequence[Masked]) -> Tensor:
    """How far the states have left the features: squared error a dimension, summed over chords."""
    positions, targets = zip(*(intervals.targets(view.ids) for view in views), strict=True)
    found = states.hidden.index_select(0, states.rows(positions)).float()
    return (found - torch.cat(targets).to(found.device)).square().mean(dim=1).sum()


class SkipGramObjective(Objective):
    """Chord2Vec: a chord's embedding predicts the pitch classes of its neighbours."""

    def __init__(
        self,
        hidden: int,
        vocabulary: Vocabulary,
        transposer: Transposer,
        recipe: Recipe,
        processes: Processes,
    ) -> None:
        super().__init__(vocabulary, transposer, recipe, processes)
        self._pitch_classes = transposer.pitch_classes
        self.embeddings = nn.Embedding(vocabulary.size, hidden)
        nn.init.normal_(self.embeddings.weight, std=0.02)
        self.decoder = nn.Linear(hidden, 12)

    def loss(self, batch: Sequence[Example], step: int) -> Tensor:
        batch = self.transposed(batch, np.random.default_rng([self.recipe.seed, step, 1]))
        centres, contexts = self._pairs([span for span, _ in batch])
        own = slice(self.processes.rank, None, self.processes.count)
        return self._summed(centres[own].copy(), contexts[own]) / max(1, len(centres))

    @torch.no_grad()
    def held_out_loss(self, sequences: Sequence[Ids]) -> float:
        centres, contexts = self._pairs(sequences)
        return float(self._summed(centres, contexts) / len(centres))

    def save(self, folder: Path) -> None:
        tokens, hidden = self.embeddings.weight.shape
        config = {"model_type": "chord2vec", "vocab_size": tokens, "hidden_size": hidden}
        (folder / "config.json").write_text(json.dumps(config, indent=2) + "\n")
        save_file(self.state_dict(), folder / WEIGHTS)

    def _pairs(self, sequences: Sequence[Ids]) -> tuple[Ids, Ids]:
        sounding = [ids[self._pitch_classes[ids].any(axis=1)] for ids in sequences]  # not tags
        return context_pairs(sounding, self.recipe.window)

    def _summed(self, centres: Ids, contexts: Ids) -> Tensor:
        logits = self.decoder(self.embeddings.weight)
        return skip_gram_loss(logits, centres, contexts, self._pitch_classes)
