"""Take out of the vectors what scoring, source and encoding explain."""

from dataclasses import dataclass

import numpy as np

from stylestate.kalman import Floats
from stylestate.works import Works, group_means, reliability, summing

# With fewer composers, a source's habits cannot be told from those composers' style.
LEAST_COMPOSERS = 3
_KNOT_YEARS = 40
_RIDGE = 1.0


@dataclass(frozen=True)
class Adjusted:
    values: Floats
    """(work, feature), as if every work had the average scoring and source."""
    levels: dict[str, int]
    """How many levels of each factor got an effect."""
    variance_shares: dict[str, float]
    """Of the vectors' variance, for each factor and for `all`."""


def time_basis(years: Floats, spacing: float = _KNOT_YEARS) -> Floats:
    """(row, knot) hat functions, whose combinations are the broken lines over these years."""
    count = max(round(np.ptp(years) / spacing), 1) + 1
    place = (years - years.min()) / max(np.ptp(years), 1) * (count - 1)
    return np.maximum(1 - np.abs(place[:, None] - np.arange(count)), 0)


def remove_confounds(works: Works) -> Adjusted:
    """Fit `trend(year) + scoring + source + encoding + composer`, and subtract the middle three.

    The composer is a random effect, so a composer who wrote both songs and quartets tells most
    about what scoring does, and a prolific one does not decide it alone.
    """
    composers = works.composers
    factors = {}
    for name, shares in works.confounds.items():
        common = ((summing(composers) @ shares) > 0).sum(axis=0) >= LEAST_COMPOSERS
        kept = shares[:, common & (shares != shares[:1]).any(axis=0)]
        factors[name] = kept - kept.sum(axis=0) / max(len(kept), 1)
    levels = {name: columns.shape[1] for name, columns in factors.items()}
    factors["all"] = nuisance = np.hstack(list(factors.values()))
    count = levels["all"] = nuisance.shape[1]
    if not count:
        return Adjusted(works.values, levels, dict.fromkeys(levels, 0.0))

    centred = works.values - works.values.mean(axis=0)
    design = np.hstack([nuisance, time_basis(works.middles)])
    shrunk = reliability(np.bincount(composers))[:, None] * group_means(composers, design)
    weighted = design - shrunk[composers]
    ridge = np.where(np.arange(design.shape[1]) < count, _RIDGE, 1e-6)
    effects = np.linalg.solve(weighted.T @ design + np.diag(ridge), weighted.T @ centred)[:count]

    total = float(np.vdot(centred, centred)) or 1.0
    parts = np.split(effects, np.cumsum(list(levels.values()))[:-2])
    variance_shares = {
        name: float(np.vdot(columns.T @ columns @ part, part)) / total
        for (name, columns), part in zip(factors.items(), [*parts, effects], strict=True)
    }
    return Adjusted(works.values - nuisance @ effects, levels, variance_shares)
