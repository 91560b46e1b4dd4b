"""The stock transformers models behind the checkpoints."""

from pathlib import Path
from typing import Any

import torch
import transformers

from chordrep.chords.vocabulary import Vocabulary
from chordrep.errors import ChordrepError
from chordrep.settings import Size


def create_model(family: str, size: Size, vocabulary: Vocabulary, dropout: float = 0.1) -> Any:
    """A masked language model with weights drawn from torch's global generator."""
    shared: dict[str, Any] = {
        "vocab_size": vocabulary.size,
        "hidden_size": size.hidden,
        "num_hidden_layers": size.layers,
        "num_attention_heads": size.heads,
        "intermediate_size": size.intermediate,
        "hidden_dropout_prob": dropout,
        "attention_probs_dropout_prob": dropout,
        "pad_token_id": vocabulary.pad,
        "bos_token_id": vocabulary.first,
        "eos_token_id": vocabulary.last,
    }
    if family == "roberta":
        # RoBERTa counts positions from after the padding id.
        positions = size.length + vocabulary.pad + 1
        return transformers.RobertaForMaskedLM(
            transformers.RobertaConfig(
                **shared, max_position_embeddings=positions, type_vocab_size=1
            )
        )
    relative: dict[str, Any] = {
        "max_position_embeddings": size.length,
        "relative_attention": True,
        "pos_att_type": ["c2p", "p2c"],
        "position_biased_input": False,
        "norm_rel_ebd": "layer_norm",
    }
    return transformers.DebertaV2ForMaskedLM(transformers.DebertaV2Config(**shared, **relative))


def load_model(folder: Path) -> Any:
    transformers.logging.disable_progress_bar()
    try:
        model, report = transformers.AutoModelForMaskedLM.from_pretrained(
            folder,
            dtype=torch.float32,
            use_safetensors=True,
            trust_remote_code=False,
            output_loading_info=True,
        )
    except Exception as error:  # transformers and safetensors raise many unrelated types
        raise ChordrepError(
            f"{folder} does not load as a masked language model "
            f"({str(error).partition(chr(10))[0]}). Restore it, or give another checkpoint."
        ) from error
    if missing := sorted(report["missing_keys"]):
        raise ChordrepError(
            f"{folder} lacks weights such as {missing[0]}. Give a checkpoint that was saved "
            "from AutoModelForMaskedLM."
        )
    return model


def save_model(model: Any, folder: Path) -> None:
    transformers.logging.disable_progress_bar()
    model.save_pretrained(folder)
