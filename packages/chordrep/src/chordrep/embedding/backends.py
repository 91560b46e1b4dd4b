"""What turns token ids into vectors: a transformer, or Chord2Vec's table."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from safetensors import SafetensorError
from safetensors.torch import load_file

from chordrep.checkpoints.folder import WEIGHTS
from chordrep.chords.vocabulary import Ids, Vocabulary
from chordrep.errors import ChordrepError
from chordrep.network.fast import FastNetwork, supports
from chordrep.network.stock import StockNetwork

Matrix = NDArray[np.float32]
PAPER_LENGTH = 256


def chord_limit(config: dict[str, Any]) -> int:
    """How many chords the model reads at once, beside its two boundary tokens."""
    positions = config.get("max_position_embeddings", PAPER_LENGTH)
    if "roberta" in config.get("model_type", ""):
        positions -= config.get("pad_token_id", 1) + 1
    return int(positions) - 2


def chunks(ids: Ids, limit: int) -> list[Ids]:
    return [ids[start : start + limit] for start in range(0, len(ids), limit)]


def read_weights(folder: Path, device: torch.device) -> dict[str, torch.Tensor]:
    try:
        weights = load_file(folder / WEIGHTS)
    except SafetensorError as error:
        raise ChordrepError(
            f"{folder / WEIGHTS} is damaged ({error}). Restore the checkpoint."
        ) from error
    return {name: tensor.to(device, torch.float32) for name, tensor in weights.items()}


class TableBackend:
    """Chord2Vec: the mean embedding of all of a piece's chords, whatever the pooling."""

    def __init__(self, folder: Path) -> None:
        self._table = read_weights(folder, torch.device("cpu"))["embeddings.weight"].numpy()

    def embed(self, pieces: Sequence[Ids], pooling: str) -> Matrix:
        return np.stack([self._table[ids].mean(axis=0) for ids in pieces])

    def logits(self, sequences: Sequence[Ids], positions: Sequence[Ids]) -> Matrix:
        raise ChordrepError(
            "Chord2Vec predicts pitch classes, not masked chords. Use a RoBERTa or DeBERTa encoder."
        )


class TransformerBackend:
    def __init__(
        self,
        folder: Path,
        config: dict[str, Any],
        vocabulary: Vocabulary,
        limit: int,
        dtype: torch.dtype,
        device: torch.device,
    ) -> None:
        self._vocabulary, self._limit = vocabulary, limit
        self._network = _open_network(folder, config, vocabulary, dtype, device)

    @torch.inference_mode()
    def embed(self, pieces: Sequence[Ids], pooling: str) -> Matrix:
        by_piece = [chunks(ids, self._limit)[: 1 if pooling == "paper" else None] for ids in pieces]
        parts = [chunk for piece in by_piece for chunk in piece]
        states, _ = self._network([self._vocabulary.frame(chunk) for chunk in parts])
        means = states.mean(boundaries=pooling == "paper").cpu().numpy()
        counts = np.array([len(chunk) for chunk in parts])[:, None]
        starts = np.cumsum([0] + [len(piece) for piece in by_piece[:-1]])
        weighted = np.add.reduceat(means * counts, starts) / np.add.reduceat(counts, starts)
        return weighted.astype(np.float32)

    @torch.inference_mode()
    def logits(self, sequences: Sequence[Ids], positions: Sequence[Ids]) -> Matrix:
        """(positions, tokens), for sequences that already have their boundary tokens."""
        _, logits = self._network(sequences, positions)
        assert logits is not None
        return logits.cpu().numpy()


@torch.inference_mode()
def _open_network(
    folder: Path,
    config: dict[str, Any],
    vocabulary: Vocabulary,
    dtype: torch.dtype,
    device: torch.device,
) -> FastNetwork | StockNetwork:
    if supports(config) and (folder / WEIGHTS).is_file():
        try:
            network = FastNetwork(config, read_weights(folder, device), dtype)
            network([vocabulary.frame(vocabulary.ordinary[-1:])], [np.array([1])])
            return network
        except KeyError:
            pass  # Older weight names or omitted defaults, which transformers knows.
    from chordrep.checkpoints.architectures import load_model

    model = load_model(folder).to(device)
    if supports(model.config.to_dict()):
        return FastNetwork(model.config.to_dict(), model.state_dict(), dtype)
    return StockNetwork(model, dtype)
