"""Permutation tests of trends and of differences between groups, with composers as the units."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from stylestate.confounds import time_basis
from stylestate.kalman import Floats, Ints

LEAST_COMPOSERS = 5
"""For a trend in all; for a difference, inside the group and outside it."""
PERIOD_COMPOSERS = 20
"""Groups are shuffled among about so many composers who are neighbours in time."""
_LEAST_SHUFFLES = 1000


@dataclass(frozen=True)
class Sample:
    """One row a composer."""

    values: Floats
    """(composer, feature) means."""
    years: Floats
    groups: Ints
    weights: Floats


@dataclass(frozen=True)
class Result:
    kind: str
    group: int
    """-1 for the trend."""
    effects: Floats
    """(feature,) in the features' units; for a trend or a pace, a year."""
    errors: Floats
    freedom: int
    p_values: Floats


def run_tests(sample: Sample, seed: int) -> list[Result]:
    """The common trend, then each group's level and pace, wherever there are enough composers.

    Features are skewed and often zero, so the tests work on the normal scores of their ranks and
    take their null from shuffles. Pooled over the features, that null gives p-values fine enough
    for thousands of tests.
    """
    count, features = sample.values.shape
    if count < LEAST_COMPOSERS or not np.ptp(sample.years) or not features:
        return []
    rng = np.random.default_rng(seed)
    # Enough that a lone finding can pass the adjustment for all the groups' tests.
    shuffles = max(_LEAST_SHUFFLES, 200 * len(np.unique(sample.groups)))
    years = sample.years - np.average(sample.years, weights=sample.weights)
    tester = _Tester(sample.values, normal_scores(sample.values), np.sqrt(sample.weights))

    members = sample.groups[:, None] == np.unique(sample.groups)
    anyhow = _shuffles(np.zeros(count), shuffles, rng)
    results = [tester.test("trend", -1, members * 1.0, years[anyhow][..., None])]

    order = np.argsort(np.argsort(years, kind="stable"))
    within_periods = _shuffles(
        order * max(round(count / PERIOD_COMPOSERS), 1) // count, shuffles, rng
    )
    trend = time_basis(years)
    for group, inside in zip(np.unique(sample.groups).tolist(), members.T, strict=True):
        if min(inside.sum(), (~inside).sum()) >= LEAST_COMPOSERS:
            level = inside[within_periods] * 1.0
            results.append(tester.test("level", group, trend, level[..., None]))
            results.append(tester.test("pace", group, trend, np.stack([level, level * years], 2)))
    return [result for result in results if result]


@dataclass(frozen=True)
class _Tester:
    values: Floats
    scores: Floats
    roots: Floats
    """Of the composers' weights."""

    def test(self, kind: str, group: int, fixed: Floats, columns: Floats) -> Result | None:
        """Test the last of the (shuffle, composer, column) `columns`, given the others and
        `fixed`. Shuffle 0 is the truth. None if the design cannot tell it from them."""
        left, singular, _ = np.linalg.svd(fixed * self.roots[:, None], full_matrices=False)
        basis = left[:, singular > 1e-9 * singular[0]]
        freedom = len(basis) - basis.shape[1] - columns.shape[2]
        columns = columns * self.roots[:, None]
        size = np.linalg.norm(columns[0, :, -1])
        axes, triangle = np.linalg.qr(columns - basis @ (basis.T @ columns))
        length = triangle[0, -1, -1]
        if freedom < 1 or np.abs(np.diagonal(triangle[0])).min() < 1e-6 * size:
            return None
        contrasts = axes[:, :, -1]

        def residuals(values: Floats) -> Floats:
            weighted = values * self.roots[:, None]
            return weighted - basis @ (basis.T @ weighted)

        scores = residuals(self.scores)
        scores /= np.maximum(np.linalg.norm(scores, axis=0), 1e-6)
        correlations = np.abs(contrasts.astype(np.float32) @ scores.astype(np.float32))
        # The truth is among the shuffles, so no p-value is 0.
        null = np.sort(correlations, axis=None)
        p_values = 1 - np.searchsorted(null, correlations[0] - 1e-6) / len(null)

        values = residuals(self.values)
        effects = contrasts[0] @ values / length
        values -= axes[0] @ (axes[0].T @ values)
        # HC3: a small group's composers may vary more than the rest.
        leverage = np.square(basis).sum(axis=1) + np.square(axes[0]).sum(axis=1)
        shares = contrasts[0] / length / np.maximum(1 - leverage, 1e-6)
        errors = np.sqrt(np.square(shares) @ np.square(values))
        return Result(kind, group, effects, errors, freedom, p_values)


def normal_scores(values: Floats) -> Floats:
    """Each column's ranks as normal quantiles; tied values share their mean rank."""
    ranks = np.empty(values.shape)
    for column, ordered, out in zip(values.T, np.sort(values, axis=0).T, ranks.T, strict=True):
        out[:] = ordered.searchsorted(column, "left") + ordered.searchsorted(column, "right")
    return special.ndtri(ranks / (2 * len(values)))


def adjust(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's adjustment; scipy.stats has it, but is slow to import."""
    order = np.argsort(-p_values, kind="stable")
    adjusted = np.empty(len(order))
    scaled = p_values[order] * len(order) / np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum.accumulate(scaled)
    return adjusted


def _shuffles(blocks: Floats | Ints, count: int, rng: np.random.Generator) -> Ints:
    """(1 + count, composer) permutations that stay within blocks; the first changes nothing."""
    keys = blocks + rng.random((count + 1, len(blocks)))
    keys[0] = blocks
    order = np.argsort(keys, axis=1, kind="stable")
    return order[:, np.argsort(order[0])]
