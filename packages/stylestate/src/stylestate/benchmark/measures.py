"""The measures, on arrays. Vectors are rows, and labels are whole numbers from 0.

Intervals come from resampling composers, because pieces by one composer are not independent.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from stylestate.kalman import Floats, Ints

FOLDS = 10
_RESAMPLES = 1000
_BLOCK = 1024
_PENALTIES = np.logspace(-4, 2, 13)  # In units of the mean variance of a dimension.


class Result(NamedTuple):
    """`low` and `high` bound a 95% interval. `chance` is what vectors of noise would score."""

    value: float
    low: float | None
    high: float | None
    chance: float
    pieces: int


class Unmeasurable(Exception):
    """Why the pieces do not allow a measure."""


def same_composer(vectors: Floats, composer: Ints, work: Ints, seed: int) -> tuple[Result, Result]:
    """How often the nearest piece of another work is by the same composer.

    The first result counts each piece once, and the second each composer.
    """
    own = np.bincount(composer)[composer] - np.bincount(work)[work]
    asked = np.flatnonzero(own > 0)
    if not len(asked) or np.ptp(composer) == 0:
        raise Unmeasurable("It needs two composers, and one with more than one work.")
    hits = []
    for rows, cosines in _cosines(vectors[asked], vectors):
        pieces = asked[rows, None]
        cosines[work[pieces] == work] = -np.inf
        # Tied neighbours share the first place, so that the order of the rows cannot score.
        first = cosines == cosines.max(axis=1, keepdims=True)
        hits.append((first & (composer[pieces] == composer)).sum(axis=1) / first.sum(axis=1))
    hit, by = np.concatenate(hits), composer[asked]
    chance = own[asked] / (len(work) - np.bincount(work)[work[asked]])
    return _mean(hit, chance, by, seed), _mean(hit, chance, by, seed, 1 / np.bincount(by)[by])


def year_r2(vectors: Floats, year: Floats, composer: Ints, seed: int) -> Result:
    """R² of a ridge regression, in folds of composers. The other folds choose its penalty.

    A piece weighs one over the root of its composer's pieces, in the fit and in the score.
    """
    counts = np.bincount(composer)
    if len(counts) < 5 or np.ptp(year) == 0:
        raise Unmeasurable("It needs dated pieces by five composers, from more than one year.")
    weight: Floats = counts[composer].astype(float) ** -0.5
    year = year - year.mean()
    fold = (np.random.default_rng(seed).permutation(len(counts)) % FOLDS)[composer]
    tests = [fold == number for number in np.unique(fold)]
    design = np.column_stack([np.ones(len(year)), vectors, year])
    moments = np.array([design[test].T * weight[test] @ design[test] for test in tests])

    def errors(test: int, *unseen: int) -> Floats:
        fits = _ridges(np.delete(moments, [test, *unseen], axis=0).sum(axis=0))
        return np.square(design[tests[test], :-1] @ fits - year[tests[test], None])

    error = np.empty(len(year))
    for outer, test in enumerate(tests):
        inner = [weight[tests[n]] @ errors(n, outer) for n in range(len(tests)) if n != outer]
        error[test] = errors(outer)[:, np.sum(inner, axis=0).argmin()]

    def r2(total: Floats, years: Floats, squares: Floats, missed: Floats) -> Floats:
        return 1 - missed / np.maximum(squares - years**2 / total, 1e-9)

    terms: list[Floats] = [weight, weight * year, weight * year**2, weight * error]
    return Result(*_with_interval(r2, terms, composer, seed), 0.0, len(year))


def _ridges(moments: Floats) -> Floats:
    """(intercept and slopes, penalty), from the weighted products of 1, vectors and year."""
    mean = moments[0, 1:] / moments[0, 0]
    covariance = moments[1:, 1:] / moments[0, 0] - np.outer(mean, mean)
    variances, axes = np.linalg.eigh(covariance[:-1, :-1])
    shrunk = variances[:, None] + _PENALTIES * max(variances.mean(), 1e-12)
    slopes = axes @ ((axes.T @ covariance[:-1, -1])[:, None] / shrunk)
    return np.vstack([mean[-1] - mean[:-1] @ slopes, slopes])


def composer_halves(vectors: Floats, composer: Ints, work: Ints, seed: int) -> Result:
    """The mean reciprocal rank with which half of a composer's works find the other half."""
    rng = np.random.default_rng(seed)
    halves, pieces = [], 0
    for number in np.unique(composer):
        own = np.flatnonzero(composer == number)
        works = rng.permutation(np.unique(work[own]))
        if len(works) > 1:
            first = np.isin(work[own], works[::2])
            halves.append([vectors[own[half]].mean(axis=0) for half in (first, ~first)])
            pieces += len(own)
    if len(halves) < 2:
        raise Unmeasurable("It needs two composers with more than one work.")
    firsts, seconds = np.swapaxes(halves, 0, 1)
    each = np.arange(len(halves))
    return partner_found(firsts, seconds, each, each, seed)[1]._replace(pieces=pieces)


def partner_found(
    asked: Floats, offered: Floats, partner: Ints, composer: Ints, seed: int
) -> tuple[Result, Result]:
    """How often row `partner` of `offered` is the nearest, and its mean reciprocal rank."""
    if not len(asked) or len(offered) < 2:
        raise Unmeasurable("It needs two pieces that are in both tables, under the same piece_id.")
    reciprocals = np.append(0, np.cumsum(1 / np.arange(1, len(offered) + 1)))
    firsts, ranks = [], []
    for rows, cosines in _cosines(asked, offered):
        own = np.take_along_axis(cosines, partner[rows, None], axis=1)
        ahead, tied = (cosines > own).sum(axis=1), (cosines == own).sum(axis=1)
        firsts.append((ahead == 0) / tied)
        ranks.append((reciprocals[ahead + tied] - reciprocals[ahead]) / tied)
    chance = np.full(len(asked), 1 / len(offered))
    return (
        _mean(np.concatenate(firsts), chance, composer, seed),
        _mean(np.concatenate(ranks), chance * reciprocals[-1], composer, seed),
    )


def variance_share(vectors: Floats, label: Ints, within: Ints | None = None) -> Result:
    """The share of the variance that the labels explain, as adjusted R².

    With `within`, it is what they add to those groups, as a share of what the groups leave.
    """
    within = np.zeros_like(label) if within is None else within
    cell = np.unique(np.column_stack([within, label]), axis=0, return_inverse=True)[1].ravel()
    if not within.max() < cell.max() < len(cell) - 1:
        raise Unmeasurable("The pieces do not differ in it, or no two of them agree.")
    before, after = (_variance_within(vectors, groups) for groups in (within, cell))
    if before < 1e-12 * np.square(vectors).mean():
        raise Unmeasurable("These pieces' vectors do not vary.")
    return Result(1 - after / before, None, None, 0.0, len(label))


def _variance_within(vectors: Floats, group: Ints) -> float:
    counts = np.bincount(group)
    sums = np.add.reduceat(vectors[np.argsort(group)], counts.cumsum() - counts)
    left = np.square(vectors - (sums / counts[:, None])[group]).sum()
    return float(left / (len(group) - len(counts)))


def _cosines(asked: Floats, offered: Floats) -> Iterator[tuple[slice, Floats]]:
    asked, offered = (
        rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
        for rows in (asked, offered)
    )
    for start in range(0, len(asked), _BLOCK):
        rows = slice(start, start + _BLOCK)
        yield rows, (asked[rows] @ offered.T).round(10)


def _mean(
    values: Floats, chance: Floats, composer: Ints, seed: int, weight: Floats | None = None
) -> Result:
    weight = np.ones(len(values)) if weight is None else weight
    estimate = _with_interval(np.divide, [values * weight, weight], composer, seed)
    return Result(*estimate, float(np.average(chance, weights=weight)), len(values))


def _with_interval(
    statistic: Callable[..., Floats], terms: list[Floats], composer: Ints, seed: int
) -> tuple[float, float | None, float | None]:
    """A statistic of the sums of `terms`. A single composer gives no interval."""
    composer = np.unique(composer, return_inverse=True)[1]
    sums = np.array([np.bincount(composer, term) for term in terms])
    value, count = float(statistic(*sums.sum(axis=1))), sums.shape[1]
    if count < 2:
        return value, None, None
    draws = np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    low, high = np.quantile(statistic(*sums @ draws.T), (0.025, 0.975))
    return value, float(low), float(high)
