"""Features of three adjacent chords that no transposition changes, and a layer that computes them.

Each chord shape (a chord less its root) gets random unit complex numbers, a few for each frequency
k from 0 to 5, and a root of r semitones turns them by 2 pi k r / 12. A feature is the squared
magnitude of a random mix of one frequency's numbers over a chord and its two neighbours. A
transposition turns all three alike, so the feature depends on their shapes and intervals alone.
Averaged over a piece, the features are a sketch of its key-free bigrams.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from chordrep.chords.keys import Transposer
from chordrep.chords.vocabulary import Ids
from chordrep.errors import ChordrepError
from chordrep.training.priors import chord_features

_FREQUENCIES = 6
_CHANNELS = 4
_PHASES = 4  # neurons a feature: GELU summed over z, iz, -z and -iz is nearly a function of |z|
_KEYED_WEIGHT = 0.6  # length of a state's keyed part, where its key-free part has length 1
_EMBEDDING_LENGTH = 0.7
_GAIN = 2.0
_SAMPLES = 4000
_SEED = 5  # the best of eight on the tuning composers


def _channels(hidden: int) -> int:
    return min(_CHANNELS, hidden // (5 * 2 * _FREQUENCIES))


def has_room(hidden: int, heads: int, intermediate: int) -> bool:
    """Whether a layer of this size can compute the features."""
    keyed = 2 * _FREQUENCIES * _channels(hidden)
    return heads > 1 and 0 < keyed <= hidden // heads and intermediate >= _PHASES * (hidden - keyed)


class IntervalFeatures:
    """A state is some keyed coordinates that tell the chord itself, then the key-free features.

    The features depend on the chord table and the width alone, so a later run finds them again.
    """

    def __init__(self, transposer: Transposer, hidden: int) -> None:
        channels = _channels(hidden)
        if not channels:
            raise ChordrepError(
                f"--intervals needs a hidden size of at least 60, not {hidden}. Raise --hidden, "
                "or pass --intervals 0."
            )
        self._keyed = 2 * _FREQUENCIES * channels
        self._count, self._notes = hidden - self._keyed, _leading_features(transposer, self._keyed)
        self._sounds = transposer.pitch_classes.sum(axis=1) > 0
        self._chords = np.array(list(transposer.chords))
        rng = np.random.default_rng(_SEED)
        shapes: dict[Any, Any] = {}
        self._codes = np.zeros((transposer.size, _FREQUENCIES, channels), complex)
        for index, chord in transposer.chords.items():
            if (shape := chord.transposed(-chord.root)) not in shapes:
                shapes[shape] = rng.random((_FREQUENCIES, channels))
            turns = shapes[shape] + np.arange(_FREQUENCIES)[:, None] * chord.root / 12
            self._codes[index] = np.exp(2j * np.pi * turns)

        # (feature, this chord / the one before / the one after, frequency, channel)
        self._mixes = np.zeros((self._count, 3, _FREQUENCIES, channels), complex)
        drawn = rng.normal(size=(self._count, 3, channels, 2)) @ np.array([1, 1j])
        drawn /= np.linalg.norm(drawn, axis=2, keepdims=True)
        features = np.arange(self._count)
        self._mixes[features, :, features % _FREQUENCIES] = drawn
        self._terms = np.einsum("fpkc,tkc->ptf", self._mixes, self._codes).astype(np.complex64)

    def targets(self, ids: Ids) -> tuple[Ids, Tensor]:
        """The positions with a chord there and on both sides, and the states wanted there."""
        sounds = self._sounds[ids]
        at = 1 + np.flatnonzero(sounds[:-2] & sounds[1:-1] & sounds[2:])
        mixed = self._terms[0, ids[at]] + self._terms[1, ids[at - 1]] + self._terms[2, ids[at + 1]]
        centred = torch.from_numpy(np.abs(mixed) ** 2 - 3)  # each of three terms has mean square 1
        parts = [_KEYED_WEIGHT * self._notes[ids[at]], functional.normalize(centred)]
        return at, functional.normalize(torch.cat(parts, 1)) * (self._keyed + self._count) ** 0.5

    @torch.no_grad()
    def install(self, model: Any) -> None:
        """Make a new DeBERTa's first layer compute the features, near enough.

        Its first two heads must look at the chord before and the chord after. An embedding holds
        the chord's notes and then its code; the heads copy the neighbours' codes beside these, and
        the feed-forward block replaces the three codes by the features.
        """
        layer, width = model.deberta.encoder.layer[0], self._keyed
        attention, neurons = layer.attention, _PHASES * self._count
        head_size = attention.self.attention_head_size
        up, down = layer.intermediate.dense, layer.output.dense
        if not has_room(up.in_features, attention.self.num_attention_heads, up.out_features):
            raise ChordrepError(
                f"--intervals needs two heads of {width} dimensions and an intermediate size of "
                f"{neurons}. Change --heads or --intermediate, or pass --intervals 0."
            )
        codes = functional.normalize(_real_pairs(self._codes).flatten(1))
        words = model.get_input_embeddings().weight
        words[self._chords] *= 0.05
        words[:, : 2 * width] += torch.cat([self._notes, codes], 1) * _EMBEDDING_LENGTH / 2**0.5

        attention.output.dense.weight *= 0.3
        for head in range(2):
            inside = slice(head * head_size, head * head_size + width)
            copy = slice((head + 2) * width, (head + 3) * width)
            attention.self.value_proj.weight[inside] = torch.eye(words.shape[1])[width : 2 * width]
            attention.self.value_proj.weight[inside] /= 2
            attention.output.dense.weight[copy, inside] = 2 * torch.eye(width)

        part = (words.shape[1] / 4) ** 0.5  # the length of each of the four parts once normalised
        turned = self._mixes[:, None] * (1j ** np.arange(_PHASES))[:, None, None, None]
        detectors = _real_pairs(turned.conj()).view(neurons, -1) * _GAIN * (width / 2) ** 0.5 / part
        up.weight[:neurons] = functional.pad(detectors, (width, words.shape[1] - 4 * width))

        triples = np.random.default_rng(0).choice(self._chords, (_SAMPLES, 3))
        seen = functional.gelu(part * codes[triples].flatten(1) @ detectors.T)
        seen = seen.view(_SAMPLES, -1, _PHASES).sum(2)
        scale = part / _KEYED_WEIGHT / (seen - seen.mean(0)).norm(dim=1).mean()
        down.weight *= 0.3
        down.weight[:width, :neurons] = 0
        down.weight[width:, :neurons] = scale * torch.eye(self._count).repeat_interleave(_PHASES, 1)
        down.bias[width:] = -scale * seen.mean(0)
        # GELU(x) - GELU(-x) is x, so the same neurons can take the codes out again.
        down.weight[width : 4 * width, :neurons] -= 2 * torch.linalg.pinv(detectors)


def _leading_features(transposer: Transposer, width: int) -> Tensor:
    """(tokens, width) of unit length: the leading components of each chord's features."""
    features, chords = chord_features(transposer), list(transposer.chords)
    features[chords] -= features[chords].mean(0)
    # The twelve keys give many equal singular values, among which LAPACK builds choose differently.
    # A projection, with a fixed basis turned into it, is the same everywhere.
    _, values, axes = torch.linalg.svd(features.double(), full_matrices=False)
    clear = values[:width] > values[width] * (1 + 1e-3) if len(values) > width else values > 1e-6
    kept = axes[: int(clear.sum())]
    fixed = torch.from_numpy(np.random.default_rng(0).normal(size=(features.shape[1], width)))
    left, _, right = torch.linalg.svd(kept @ fixed, full_matrices=False)
    return functional.normalize(features @ (kept.T @ left @ right).float())


def _real_pairs(numbers: Any) -> Tensor:
    return torch.view_as_real(torch.from_numpy(numbers)).float()
