"""A test for each edge of the influence matrix.

If agent i follows agent j, its steps lean towards where j stood. The score of the likelihood at
W = I measures that lean. It is made orthogonal to every variance component of the null, so that
its mean is zero whatever their true sizes are. The edges' scores are then explained jointly by
non-negative weights, lest one true edge also light up its reverse and its neighbours. An edge's
p-value is the share of draws from the fitted null that give it as large a weight.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import orth

from opdyn.arrays import Floats
from opdyn.checks import as_floats
from opdyn.errors import OpdynError, OpdynWarning
from opdyn.inference.inputs import check_means, check_whole
from opdyn.inference.null_model import Cells, NullFit, fit_null, nonnegative_solutions

_MAX_NUMBERS = 60_000_000  # in the edges' score matrices together: 480 MB
_BLOCK_NUMBERS = 500_000  # in one block of null draws
# Steadies the split of one signal between an edge and its reverse. The null draws are treated
# alike, so this bears on the test's power and not on its level.
_RIDGE = 0.1


def edge_pvalues(
    means: Any,
    counts: ArrayLike | None = None,
    seed: int = 0,
    *,
    clusters: Sequence[ArrayLike] = (),
    draws: int = 1999,
    adjust: bool = False,
    allow_likeness: bool = False,
) -> Floats:
    """As `opdyn.edge_pvalues`, for an array or a panel."""
    panel, sizes = check_means(means, counts)
    check_whole(draws, "draws", 1)
    check_whole(seed, "seed", 0)
    cells = Cells.of(sizes)
    _check_size(cells)
    pvalues = np.full((cells.agents, cells.agents), np.nan)
    if null := fit_null(cells, panel.states[sizes > 0], cluster_shares(clusters, sizes)):
        edges, directions = _score_directions(cells, null, allow_likeness)
        if edges:
            tested = _simulate_pvalues(null, directions, draws, np.random.default_rng(seed))
            pvalues[tuple(np.transpose(edges))] = tested
    _warn_of_limits(pvalues)
    return adjust_pvalues(pvalues) if adjust else pvalues


def adjust_pvalues(pvalues: Floats) -> Floats:
    """Benjamini-Hochberg adjustment over the entries that are not NaN."""
    tested = ~np.isnan(pvalues)
    order = np.argsort(pvalues[tested])
    scaled = pvalues[tested][order] * len(order) / np.arange(1, len(order) + 1)
    adjusted = pvalues.copy()
    adjusted[tested] = np.minimum.accumulate(scaled[::-1])[::-1][np.argsort(order)]
    return adjusted


def _check_size(cells: Cells) -> None:
    matrices = cells.agents * (cells.agents + 2)
    if matrices * len(cells.time) ** 2 > _MAX_NUMBERS:
        limit = int((_MAX_NUMBERS / matrices) ** 0.5)
        raise OpdynError(
            f"The edge test takes at most {limit} observed (time, agent) cells for {cells.agents} "
            f"agents, not {len(cells.time)}. Merge agents, or use fewer or longer time steps."
        )


def cluster_shares(clusters: Sequence[ArrayLike], counts: Floats) -> list[Floats]:
    """For each level, each cluster's share of each observed cell: (cell, cluster)."""
    return [_level_shares(level, counts, index) for index, level in enumerate(clusters)]


def _level_shares(level: ArrayLike, counts: Floats, index: int) -> Floats:
    members = as_floats(level, f"clusters[{index}]")
    if members.ndim != 3 or members.shape[:2] != counts.shape:
        raise OpdynError(
            f"clusters[{index}] must have shape (time, agent, cluster), starting {counts.shape}, "
            f"not {members.shape}. Pass a list with one such array for each level."
        )
    if not (np.isfinite(members) & (members >= 0)).all():
        raise OpdynError(f"clusters[{index}] must hold counts: finite, and not negative.")
    totals = members.sum(axis=2)
    for time, agent in np.argwhere((totals > 0) != (counts > 0)):
        raise OpdynError(
            f"clusters[{index}] lists {totals[time, agent]:g} observations at time {time} for "
            f"agent {agent}, but counts has {counts[time, agent]:g}. Make both from the same data."
        )
    return members[counts > 0] / totals[counts > 0][:, None]


def _score_directions(
    cells: Cells, null: NullFit, allow_likeness: bool
) -> tuple[list[tuple[int, int]], Floats]:
    """The testable edges, and for each the flattened matrix A of its score, sum of e'Ae."""
    # A pull at one step shifts the target at every later time.
    shifts = (null.paths.cumsum(axis=1) - null.paths)[:, cells.time[:, None], cells.time]
    views = [null.whitener * (cells.agent == agent) for agent in range(cells.agents)]
    pulls = [shift @ view.T for shift, view in zip(shifts, views, strict=True)]
    edges = [(i, j) for i in range(cells.agents) for j in range(cells.agents) if i != j]
    directions = np.empty((len(edges), len(null.whitener) ** 2))
    for row, (target, source) in zip(directions, edges, strict=True):
        half = views[target] @ (pulls[source] - pulls[target])
        row[:] = (half + half.T).ravel()

    before = np.linalg.norm(directions, axis=1)
    nuisance = null.components.reshape(len(null.components), -1)
    if allow_likeness:
        # Together these span every covariance of the agents' offsets.
        offsets = [view.sum(axis=1) for view in views]
        gaps = [offsets[i] - offsets[j] for i, j in edges if i < j]
        nuisance = np.vstack([nuisance, *(np.outer(gap, gap).ravel() for gap in gaps)])
    nuisance = nuisance / np.linalg.norm(nuisance, axis=1, keepdims=True).clip(1e-300)
    basis = orth(nuisance.T, rcond=1e-9)
    directions -= directions @ basis @ basis.T
    after = np.linalg.norm(directions, axis=1)
    # A target that is seen once takes no step that could lean anywhere.
    compared = np.abs(cells.contrasts).sum(axis=0) > 0
    seen = np.bincount(cells.agent[compared], minlength=cells.agents)
    testable = (after > 1e-6 * before) & [seen[i] > 1 and seen[j] > 0 for i, j in edges]
    kept = [edge for edge, keep in zip(edges, testable, strict=True) if keep]
    return kept, directions[testable] / after[testable, None]


def _scores(directions: Floats, residuals: Floats) -> Floats:
    """Scores (edge, draw) of residuals (draw, contrast, dimension)."""
    scatter = residuals @ residuals.transpose(0, 2, 1)
    return directions @ scatter.reshape(len(residuals), -1).T


def _redundancy(residuals: Floats) -> float:
    """The factor by which correlation between dimensions raises a score's variance."""
    size, dimensions = residuals.shape
    if dimensions == 1 or size == 1:
        return 1.0
    squared = (((residuals.T @ residuals) ** 2).sum() - dimensions) / (dimensions - 1) / dimensions
    beyond_chance = (squared * size - 1) / (size - 1)
    return 1 + (dimensions - 1) * max(float(beyond_chance), 0.0)


def _simulate_pvalues(
    null: NullFit, directions: Floats, draws: int, rng: np.random.Generator
) -> Floats:
    size, dimensions = null.residuals.shape
    scores = [_scores(directions, null.residuals[None]) / np.sqrt(_redundancy(null.residuals))]
    block = max(8, _BLOCK_NUMBERS // (size * max(size, dimensions)))
    for done in range(0, draws, block):
        noise = rng.standard_normal((min(block, draws - done), size, dimensions))
        noise /= np.sqrt(np.einsum("bcd,bcd->bd", noise, noise))[:, None]
        scores.append(_scores(directions, noise))
    weights = nonnegative_solutions(directions @ directions.T, np.hstack(scores), _RIDGE)
    return (weights >= weights[0]).mean(axis=0)


def _warn_of_limits(pvalues: Floats) -> None:
    agents = len(pvalues)
    if untested := int(np.isnan(pvalues).sum()) - agents:
        warnings.warn(
            f"{untested} of {agents * (agents - 1)} edges cannot be tested and have no p-value: "
            "their agents are observed together too seldom, or never differ.",
            OpdynWarning,
            stacklevel=4,
        )
    elif agents == 2:
        warnings.warn(
            "With two agents and a common trend, the test sees whether they draw together, but "
            "not who follows whom. Add a third agent to tell the directions apart.",
            OpdynWarning,
            stacklevel=4,
        )
