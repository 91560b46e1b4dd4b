"""Fit the network to experts' chords. Only this module needs torch."""

from collections.abc import Sequence

import numpy as np
import torch
from torch.nn import functional
from tqdm import trange

from heritage_data.estimator.api import decode_slices
from heritage_data.estimator.decode import Timeline
from heritage_data.estimator.evaluation import agreement
from heritage_data.estimator.exercises import exercise
from heritage_data.estimator.experts import Analysed
from heritage_data.estimator.features import slice_notes
from heritage_data.estimator.network import CHANNELS, DILATIONS, INTERVALS, SHAPES, Network
from heritage_data.estimator.performance import perform
from heritage_data.scores.score import Score

_DEVELOPMENT_EVERY = 10
_PERFORMED_SHARE = 0.4
_METRE_SHARE = 0.4  # Of the pieces that are not performed.
_EXERCISE_SHARE = 0.06  # Of the slices.
_WINDOW, _BATCH = 128, 8
_LEARNING_RATE, _WEIGHT_DECAY = 4e-3, 0.05
_CHANGE_COSTS = (-1.0, -0.5, 0.0, 0.5, 1.0, 2.0)

Weights = dict[str, torch.Tensor]


def split_development(pieces: Sequence[Analysed]) -> tuple[list[Analysed], list[Analysed]]:
    """The pieces that fit the weights, and every tenth, which tunes the decoder."""
    fitting = [piece for index, piece in enumerate(pieces) if index % _DEVELOPMENT_EVERY]
    return fitting, list(pieces[::_DEVELOPMENT_EVERY])


def fit_weights(pieces: Sequence[Analysed], epochs: int, seed: int = 0) -> dict[str, np.ndarray]:
    """Minimise the cross-entropy of each slice's chord, and of whether it changes."""
    rng = np.random.default_rng(seed)
    weights = _initial_weights(rng)
    optimiser = torch.optim.AdamW(weights.values(), weight_decay=_WEIGHT_DECAY, fused=True)
    for epoch in (progress := trange(epochs, desc="Fitting", unit="epoch", disable=None)):
        features, chords, emphasis = _windows(pieces, rng)
        batches = torch.from_numpy(rng.permutation(len(chords))).split(_BATCH)
        total = 0.0
        for step, batch in enumerate(batches):
            done = (epoch + (step + 0.5) / len(batches)) / epochs
            optimiser.param_groups[0]["lr"] = _LEARNING_RATE * min(done / 0.03, 1 - done)
            loss = _loss(*forward(weights, features[batch].float()), chords[batch], emphasis[batch])
            optimiser.zero_grad()
            loss.backward()
            torch.nn.utils.clip_grad_norm_(weights.values(), 1.0)
            optimiser.step()
            total += loss.item()
        progress.set_postfix(loss=f"{total / len(batches):.3f}")
    return {name: values.detach().half().float().numpy() for name, values in weights.items()}


def tune_decoder(weights: dict[str, np.ndarray], pieces: Sequence[Analysed]) -> Network:
    """The network with the cost of a change that gets `pieces` right for longest."""
    sliced = [(slice_notes(piece.score.notes, piece.score.unit), piece.truth) for piece in pieces]
    return max(
        (Network(weights, cost) for cost in _CHANGE_COSTS),
        key=lambda network: sum(
            agreement(decode_slices(slices, network), truth).right for slices, truth in sliced
        ),
    )


def forward(weights: Weights, features: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """`Network.scores` for a batch (windows, slices, 12, FEATURES), with gradients."""

    def mix(values: torch.Tensor, kernel: torch.Tensor) -> torch.Tensor:
        matrix = kernel[torch.from_numpy(INTERVALS)].transpose(1, 2).reshape(-1, 12 * CHANNELS)
        return (values.flatten(2) @ matrix).unflatten(2, (12, CHANNELS))

    state = (mix(features, weights["entry"]) + weights["entry_bias"]).relu()
    for block, dilation in enumerate(DILATIONS):
        hidden = functional.conv2d(
            state.permute(0, 3, 1, 2),
            weights["time"][block].permute(2, 1, 0)[..., None],
            weights["time_bias"][block],
            padding=(dilation, 0),
            dilation=(dilation, 1),
        )
        state = state + mix(hidden.permute(0, 2, 3, 1).relu(), weights["pitch"][block])
    chord = (state @ weights["chord"] + weights["chord_bias"]).flatten(2)
    return chord, state.mean(dim=2) @ weights["change"] + weights["change_bias"]


def _initial_weights(rng: np.random.Generator) -> Weights:
    spread = {"entry": 0.06, "time": 0.12, "pitch": 0.02, "chord": 0.1, "change": 0.1}
    return {
        name: torch.tensor(rng.normal(0, spread.get(name, 0), shape)).float().requires_grad_()
        for name, shape in SHAPES.items()
    }


def _loss(
    chord: torch.Tensor, change: torch.Tensor, truth: torch.Tensor, emphasis: torch.Tensor
) -> torch.Tensor:
    known = truth >= 0
    misses = functional.cross_entropy(
        chord.flatten(0, 1), truth.clamp(min=0).flatten(), reduction="none"
    )
    changed = (truth[:, 1:] != truth[:, :-1]).float()
    return (misses * (emphasis * known).flatten()).mean() + (
        functional.binary_cross_entropy_with_logits(change[:, 1:], changed, known[:, 1:].float())
    )


def _windows(pieces: Sequence[Analysed], rng: np.random.Generator) -> list[torch.Tensor]:
    """One epoch's features, chords and loss weights, freshly performed and cut into windows."""
    examples = [_example(piece.score, piece.truth, rng) for piece in pieces]
    wanted = _EXERCISE_SHARE * sum(len(chords) for _, chords, _ in examples)
    while wanted > 0:
        examples.append(_example(*exercise(rng), rng))
        wanted -= len(examples[-1][1])
    shuffled = [examples[index] for index in rng.permutation(len(examples))]
    columns = [torch.from_numpy(np.concatenate(column)) for column in zip(*shuffled, strict=True)]
    window = min(_WINDOW, len(columns[0]))
    return [c[: len(c) // window * window].unflatten(0, (-1, window)) for c in columns]


def _example(score: Score, truth: Timeline, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    if rng.random() < _PERFORMED_SHARE:
        score, truth = perform(score, truth, rng)
    slices = slice_notes(score.notes, score.unit, metre=rng.random() < _METRE_SHARE)
    chords = truth.at((slices.edges[:-1] + slices.edges[1:]) / 2)
    emphasis = np.sqrt(np.minimum(slices.length, 4)).astype(np.float32)
    return torch.from_numpy(slices.features).contiguous().half().numpy(), chords, emphasis
