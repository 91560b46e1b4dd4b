"""A group's features over time, with bands from resampling its composers."""

import numpy as np
from scipy import special

from stylestate.kalman import Floats, Ints
from stylestate.works import reliability, summing

LEAST_COMPOSERS = 3
"""For a band."""
_DRAWS = 200


def course(
    values: Floats,
    years: Floats,
    composers: Ints,
    grid: Ints,
    reach: float,
    level: float,
    rng: np.random.Generator,
) -> tuple[Ints, Floats]:
    """From (work, feature) values: the composers behind each grid year, and (3, time, feature)
    means, lower and upper limits, NaN where there are too few.

    A work counts less the further it is from the grid year, and not at all beyond `reach`. A
    composer's weight levels off with their works.
    """
    distinct, composers = np.unique(composers, return_inverse=True)
    adding = summing(composers)
    # The Bayesian bootstrap: unlike drawing composers whole, it never leaves a year empty.
    draws = rng.standard_exponential((_DRAWS, len(distinct)))
    tail = round((_DRAWS - 1) * (1 - level) / 2)
    counts = np.zeros(len(grid), np.int64)
    figures = np.full((3, len(grid), values.shape[1]), np.nan)
    for place, year in enumerate(grid):
        nearness = np.maximum(1 - np.abs(years - year) / reach, 0)
        near = np.flatnonzero(nearness)
        sizes = adding @ nearness
        present = np.flatnonzero(sizes)
        counts[place] = len(present)
        if not len(present):
            continue
        means = adding[present][:, near] @ (values[near] * nearness[near, None])
        means /= sizes[present, None]
        weights = reliability(sizes[present])
        figures[:, place] = mean = weights @ means / weights.sum()
        if len(present) < LEAST_COMPOSERS:
            figures[1:, place] = np.nan
            continue
        drawn = draws[:, present] * weights
        drawn /= drawn.sum(axis=1, keepdims=True)
        shifts = np.sort((means - mean).T.astype(np.float32) @ drawn.T.astype(np.float32))
        figures[1:, place] += shifts[:, [tail, -1 - tail]].T * _widening(weights, level)
    return counts, figures


def _widening(weights: Floats, level: float) -> float:
    """Resampling a few composers understates their spread; this brings it up to Student's t."""
    count = max(weights.sum() ** 2 / np.square(weights).sum(), 2)
    quantile = (1 + level) / 2
    ratio = special.stdtrit(count - 1, quantile) / special.ndtri(quantile)
    return float(ratio * np.sqrt((count + 1) / (count - 1)))
