"""Fit thousands of small, complete trajectories at once, as resampling needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from opdyn.arrays import Flags, Floats
from opdyn.errors import OpdynError
from opdyn.solver.simplex import solve_simplex

# Below this susceptibility an agent listens to nobody, and its row of W means nothing.
DEAF = 1e-9
_VALUES_AT_ONCE = 2**15


class BatchFit(NamedTuple):
    """`influence` and `identified` are (..., target, source); `susceptibility` is (..., agent)."""

    influence: Floats
    susceptibility: Floats
    identified: Flags


def fit_batch(
    states: Floats, model: str = "degroot", dimension_weights: Floats | None = None
) -> BatchFit:
    """Fit `degroot` or `fj` (anchored at the first state) to (..., time, agent, dimension)."""
    if model not in ("degroot", "fj"):
        raise OpdynError(f"The model must be 'degroot' or 'fj', not {model!r}.")
    return fit_models(states, [model], dimension_weights)[0]


def fit_models(
    states: Floats, models: Sequence[str], dimension_weights: Floats | None
) -> list[BatchFit]:
    """As `fit_batch`, for several models. They share the inner products."""
    states = np.asarray(states, dtype=float)
    flat = states.reshape(-1, *states.shape[-3:])
    products = _products(flat, "fj" if "fj" in models else "degroot", dimension_weights)
    shaped = [part.reshape(*states.shape[:-3], *part.shape[1:]) for part in products]
    return [_solve(model, *shaped) for model in models]


def _solve(model: str, gram: Floats, cross: Floats, *anchored: Floats) -> BatchFit:
    *batch, agents, _ = gram.shape
    if model == "degroot":
        influence = solve_simplex(gram, cross)
        identified = np.broadcast_to(_identified(gram)[..., None, :], influence.shape)
        return BatchFit(influence, np.ones(influence.shape[:-1]), identified.copy())

    # An agent's own anchor is one more source, whose weight is the stubbornness.
    border, own, pull = anchored
    grams = np.empty((*batch, agents, agents + 1, agents + 1))
    grams[..., :-1, :-1] = gram[..., None, :, :]
    grams[..., -1, :-1] = grams[..., :-1, -1] = border
    grams[..., -1, -1] = own
    crosses = np.concatenate([cross, pull[..., None]], -1)
    effective = solve_simplex(grams, crosses[..., None, :])[..., 0, :-1]
    influence, susceptibility = split_effective(effective)
    known = _identified(grams)
    identified = known[..., :-1] & known[..., -1:] & (susceptibility > 0)[..., None]
    return BatchFit(influence, susceptibility, identified)


def _products(states: Floats, model: str, dimension_weights: Floats | None) -> list[Floats]:
    """The inner products of (problem, time, agent, dimension), in blocks that fit the cache."""
    count, times, agents, dimensions = states.shape
    step = max(1, _VALUES_AT_ONCE // (times * agents * dimensions))
    blocks = []
    for start in range(0, max(count, 1), step):
        block = states[start : start + step].transpose(0, 2, 1, 3)
        if dimension_weights is not None:
            block = block * np.sqrt(dimension_weights)
        series = block.reshape(len(block), agents, times * dimensions)
        # Weights sum to one, so a shift common to all agents cancels; removing it saves digits.
        centre = np.full((1, agents), 1 / agents) @ series[..., :-dimensions]
        before, after = series[..., :-dimensions] - centre, series[..., dimensions:] - centre
        parts = [before @ before.mT, after @ before.mT]
        if model == "fj":
            anchors = np.tile(series[..., :dimensions], times - 1) - centre
            parts += [anchors @ before.mT, np.vecdot(anchors, anchors), np.vecdot(anchors, after)]
        blocks.append(parts)
    return [np.concatenate(parts) for parts in zip(*blocks, strict=True)]


def split_effective(effective: Floats) -> tuple[Floats, Floats]:
    """Split `A = SW` into W and s. A row with `s = 0` is given a self-weight of one."""
    total = effective.sum(-1, keepdims=True)
    if total.min() > DEAF:
        return effective / total, np.minimum(total[..., 0], 1.0)
    deaf = total <= DEAF
    influence = np.where(deaf, np.eye(effective.shape[-1]), effective / np.maximum(total, DEAF))
    return influence, np.where(deaf, 0.0, np.minimum(total, 1.0))[..., 0]


def _identified(gram: Floats) -> Flags:
    """(..., n): false for each source that some mixture of the others can stand in for."""
    scale = gram.diagonal(0, -2, -1).max(-1)[..., None, None]
    shifted = gram / np.where(scale > 0, scale, 1.0) + 1.0 / gram.shape[-1]
    known = np.ones(gram.shape[:-1], dtype=bool)
    # The determinant is far cheaper than the eigenvectors, and clears nearly every problem.
    doubtful = np.linalg.det(shifted) < 1e-11
    values, vectors = np.linalg.eigh(shifted[doubtful])
    known[doubtful] = (vectors**2 * (values < 1e-13)[:, None, :]).sum(-1) < 1e-8
    return known
