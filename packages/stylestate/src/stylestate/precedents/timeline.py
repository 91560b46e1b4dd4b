"""What had been written before each work was begun.

A work is earlier than another only if its last possible year precedes the other's first.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stylestate.kalman import Floats, Ints
from stylestate.works import Works, reliability, summing

PERIOD_YEARS = 20.0


@dataclass(frozen=True)
class Timeline:
    """A moment is a composer and a year in which they began a work that is to be explained."""

    composers: Ints
    """(work,), rising; a composer's works are in the order of their last years."""
    explained: Ints
    """The works to be explained that have an earlier work by someone else."""
    moments: Ints
    """The moment of each of those."""
    targets: Ints
    """(moment,) composers, rising."""
    years: Ints
    """(moment,)."""
    latest: Ints
    """(moment, composer): that composer's latest earlier work, or -1. Their own is -1."""
    ends: Ints

    @classmethod
    def of(cls, works: Works) -> "Timeline":
        composers = works.composers
        starts, ends = works.table["year_start"].to_numpy(), works.table["year_end"].to_numpy()
        years, slots = np.unique(starts, return_inverse=True)
        by_year = np.full((len(years) + 1, len(works.names)), -1, np.int32)
        known_from = np.searchsorted(years, ends, side="right")
        np.maximum.at(by_year, (known_from, composers), np.arange(len(ends)))
        by_year = np.maximum.accumulate(by_year)

        others = (by_year >= 0).sum(axis=1)[slots] - (by_year[slots, composers] >= 0)
        explained = np.flatnonzero(works.table["is_target"].to_numpy() & (others > 0))
        keys, moments = np.unique((composers * len(years) + slots)[explained], return_inverse=True)
        targets, slots = np.divmod(keys, len(years))
        latest = by_year[slots]
        latest[np.arange(len(keys)), targets] = -1
        return cls(composers, explained, moments, targets, years[slots], latest, ends)

    @cached_property
    def firsts(self) -> Ints:
        """(composer,): the row of each one's first work."""
        return np.unique(self.composers, return_index=True)[1]

    @cached_property
    def _stages(self) -> tuple[Ints, Ints]:
        """Each work's stage, which is a composer and a last year, and each stage's first of its
        composer."""
        starts = (np.diff(self.composers, prepend=-1) != 0) | (np.diff(self.ends, prepend=0) != 0)
        stages = np.cumsum(starts) - 1
        return stages, stages[self.firsts[self.composers[starts]]]

    def at_moments(self, values: Floats, copies: Floats | None = None) -> Floats:
        """Add up the (explained work, ...) values of each moment."""
        return summing(self.moments, weights=copies) @ values

    def running_means(self, values: Floats, copies: Floats) -> tuple[Floats, Floats]:
        """For each work, the mean and the number of its composer's works up to its last year.

        One more row, of zeros, stands at -1 for "no work".
        """
        stages, firsts = self._stages
        sums = np.zeros((len(firsts) + 1, values.shape[1] + 1))
        sums[:-1, :-1] = summing(stages, weights=copies) @ values
        sums[:-1, -1] = np.bincount(stages, copies)
        np.cumsum(sums[:-1], axis=0, out=sums[:-1])
        sums[:-1] -= sums[firsts - 1]
        counts, rows = sums[:, -1].astype(np.float32), np.append(stages, -1)
        means = sums[:, :-1].astype(np.float32) / np.maximum(counts, 1)[:, None]
        return means[rows], counts[rows]

    def periods(self, values: Floats) -> Floats:
        """(moment, dimension): the mean of the others' earlier works, the recent ones most."""
        sizes = np.bincount(self.composers)[self.composers]
        weighted = np.column_stack([values, np.ones(len(values))])
        weighted *= (reliability(sizes) / sizes)[:, None]
        years, slots = np.unique(self.years, return_inverse=True)
        ends, places = np.unique(self.ends, return_inverse=True)
        sums = (_recency(years[:, None] - ends) @ (summing(places) @ weighted))[slots]

        own = summing(self.composers)[self.targets].tocoo()
        own.data = _recency(self.years[own.row] - self.ends[own.col])
        sums -= own.tocsr() @ weighted
        return (sums[:, :-1] / sums[:, -1:]).astype(np.float32)


def _recency(ages: Ints) -> Floats:
    """A quarter at `PERIOD_YEARS`, and never quite nothing, so that no gap leaves no period."""
    return (ages > 0) / (1 + (ages / PERIOD_YEARS) ** 2) ** 2
