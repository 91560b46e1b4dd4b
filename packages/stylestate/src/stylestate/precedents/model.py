"""Similarities and mixture weights of composers, for the corpus and for resamples of its works."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from stylestate.kalman import Floats, Ints
from stylestate.precedents.timeline import Timeline
from stylestate.works import reliability, summing

CANDIDATES = 10
"""How many of a composer's closest predecessors may enter the mixture."""
COST = 0.2
"""A weight must explain this share of the target's departure from the period, for each unit."""
_BLOCK = 128
_TINY = 1e-3  # A squared distance that is rounding error; the coordinates have variance 1.


@dataclass(frozen=True)
class Fit:
    similarity: Floats
    """(target, source); NaN where the source has no earlier work."""
    closest: Ints
    """(target, rank) sources, closest first; -1 where there are no more."""
    weights: Floats
    """(target, rank)."""


@dataclass(frozen=True)
class Model:
    timeline: Timeline
    coordinates: Floats
    """(work, dimension)."""

    @cached_property
    def periods(self) -> Floats:
        return self.timeline.periods(self.coordinates)

    @cached_property
    def departures(self) -> Floats:
        """(explained work, dimension): how each differs from its period."""
        return self.coordinates[self.timeline.explained] - self.periods[self.timeline.moments]

    @cached_property
    def directions(self) -> Floats:
        return self.departures * _inverse_root(np.vecdot(self.departures, self.departures))[:, None]

    def fit(self, copies: Floats | None = None) -> Fit:
        """`copies` says how often each work counts. The periods stay those of the whole corpus."""
        timeline = self.timeline
        copies = np.ones(len(self.coordinates), np.float32) if copies is None else copies
        means, counts = timeline.running_means(self.coordinates, copies)
        used = copies[timeline.explained]
        similarity = self._similarity(means, counts, used)
        closest = largest(np.fmax(similarity, -2), CANDIDATES)
        closest[np.isnan(np.take_along_axis(similarity, closest, 1))] = -1
        return Fit(similarity, closest, self._weights(means, counts, used, closest))

    def cosines(self, explained: Ints, styles: Floats) -> Floats:
        """(work, style), seen from each work's period."""
        periods = self.periods[self.timeline.moments[explained]]
        return _cosines(self.directions[explained], periods, styles)

    def _similarity(self, means: Floats, counts: Floats, used: Floats) -> Floats:
        """The mean cosine between a target's work and the source's works before it, both seen
        from that work's period, and shrunk for few works on either side.

        A work that the source does not precede counts as 0. Otherwise a much younger composer
        could come first on the strength of one late work.
        """
        timeline = self.timeline
        directions = timeline.at_moments(self.directions, used)
        sizes = timeline.at_moments(used)
        trust = np.sqrt(reliability(counts))
        cosines = np.zeros(timeline.latest.shape, np.float32)
        for moments, rows, places in self._blocks:
            drawn = sizes[moments] > 0
            moments, places = moments[drawn], places[drawn]
            along = _cosines(directions[moments], self.periods[moments], means[rows])
            along *= trust[rows]
            places += len(rows) * np.arange(len(moments))[:, None]
            cosines[moments] = along.take(places)
        adding = summing(timeline.targets, len(timeline.firsts))
        # A source precedes some work of the target if it precedes the last one drawn.
        last = np.full(len(timeline.firsts), -1)
        np.maximum.at(last, timeline.targets[sizes > 0], np.flatnonzero(sizes))
        compared = np.zeros((len(last), len(last)), bool)
        compared[last >= 0] = (counts > 0)[timeline.latest[last[last >= 0]]]
        explained = np.where(compared, (adding @ sizes)[:, None], np.nan)
        return adding @ cosines / explained * np.sqrt(reliability(explained))

    @cached_property
    def _blocks(self) -> list[tuple[Ints, Ints, Ints]]:
        """Moments close in time, which see few distinct stages of the sources' careers: the
        moments, those stages, and each (moment, source)'s place among them."""
        blocks = []
        for moments in _chunks(np.argsort(self.timeline.years, kind="stable")):
            rows, places = np.unique(self.timeline.latest[moments], return_inverse=True)
            blocks.append((moments, rows, places.reshape(len(moments), -1)))
        return blocks

    def _weights(self, means: Floats, counts: Floats, used: Floats, closest: Ints) -> Floats:
        """Least squares of each work on its candidates' earlier works and its period. A candidate
        with no earlier work stands at the period."""
        timeline = self.timeline
        sources = closest[timeline.targets]
        rows = np.where(sources < 0, -1, np.take_along_axis(timeline.latest, sources, 1))
        sizes = timeline.at_moments(used)
        departures = timeline.at_moments(self.departures, used)
        width = closest.shape[1]
        products = np.zeros((len(rows), width, width + 1), np.float32)
        for moments in _chunks(np.flatnonzero(sizes)):
            pulls = means[rows[moments]]
            pulls -= self.periods[moments, None]
            pulls[counts[rows[moments]] == 0] = 0
            products[moments, :, :-1] = pulls @ pulls.swapaxes(1, 2) * sizes[moments, None, None]
            products[moments, :, -1:] = pulls @ departures[moments, :, None]
        adding = summing(timeline.targets, len(closest))
        totals = adding @ products.reshape(len(rows), width * (width + 1))
        totals = totals.reshape(len(closest), width, width + 1).astype(np.float64)
        gram, cross = totals[..., :-1], totals[..., -1]
        unexplained = np.square(adding @ departures).sum(axis=1) / np.maximum(adding @ sizes, 1)
        return mixture_weights(gram, cross - COST * unexplained[:, None])


def mixture_weights(gram: Floats, cross: Floats) -> Floats:
    """For each problem, the `w >= 0` with `sum(w) <= 1` that minimises `w'Gw - 2 w'c`."""
    weights = np.zeros(cross.shape)
    todo = np.flatnonzero(cross.max(axis=1, initial=0) > _TINY)
    scale = np.einsum("pii->p", gram[todo])[:, None]
    ridged = gram[todo] / scale[..., None] + 1e-6 * np.eye(cross.shape[1])
    roots = np.linalg.cholesky(ridged)
    goals = np.linalg.solve(roots, (cross[todo] / scale)[..., None])[..., 0]
    for problem, root, goal in zip(todo, roots.swapaxes(1, 2), goals, strict=True):
        found = nnls(root, goal)[0]
        if found.sum() > 1:
            # On the simplex the problem is homogeneous, so a row of ones only sets its scale.
            system = np.vstack([root - goal[:, None], np.ones(len(goal))])
            found = nnls(system, np.eye(len(system))[-1])[0]
            found /= found.sum()
        weights[problem] = found
    return weights


def largest(scores: Floats, count: int) -> Ints:
    """The columns of each row's largest scores, largest first."""
    count = min(count, scores.shape[1])
    best = np.argpartition(-scores, count - 1, axis=1)[:, :count]
    order = np.argsort(-np.take_along_axis(scores, best, 1), axis=1, kind="stable")
    return np.take_along_axis(best, order, 1)


def _cosines(directions: Floats, origins: Floats, styles: Floats) -> Floats:
    """(row, style): each row's direction times the unit vector from its origin to the style."""
    along, squares = directions @ styles.T, (-2 * origins) @ styles.T
    along -= np.vecdot(directions, origins)[:, None]
    squares += np.vecdot(origins, origins)[:, None]
    squares += np.vecdot(styles, styles)
    squares[squares <= _TINY] = np.inf
    along /= np.sqrt(squares, out=squares)
    return along


def _inverse_root(squares: Floats) -> Floats:
    return (squares > _TINY) / np.sqrt(np.maximum(squares, _TINY))


def _chunks(rows: Ints) -> Iterator[Ints]:
    return (rows[first : first + _BLOCK] for first in range(0, len(rows), _BLOCK))
