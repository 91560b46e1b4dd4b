"""States of many versions of one corpus at once."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy import sparse

from stylestate.errors import StylestateError
from stylestate.kalman import Floats, Ints, filter_gains
from stylestate.observations import WORK_IN_A_YEAR, Observations
from stylestate.space import SpaceSettings, fit_space
from stylestate.window import Window
from stylestate.works import summing


def codes(table: pl.DataFrame, *keys: str | pl.Expr) -> Ints:
    """Number the distinct values of `keys` from 0."""
    ranks = table.select(pl.struct(*keys).rank("dense")).to_series()
    return ranks.to_numpy().astype(np.int64) - 1


def composer_or_work() -> pl.Expr:
    """Works of unknown composers are not all by one person."""
    return pl.coalesce("composer", "\0" + pl.col("work_id"))


@dataclass(frozen=True)
class Corpus:
    """The observations as plain arrays, with the settings that turn them into states."""

    years: Ints
    agents: Ints
    units: Ints
    """Pieces with the same number share the weight of one observation."""
    values: Floats
    window: Window
    space: SpaceSettings
    Q: float
    R0: float
    bin_years: int
    vectors: Floats | None
    """If given, the space is fitted anew to each version."""

    @classmethod
    def of(
        cls, observations: Observations, Q: float, R0: float, bin_years: int, vectors: Floats | None
    ) -> "Corpus":
        unit = WORK_IN_A_YEAR if observations.unit == "work" else ("piece_id",)
        return cls(
            observations.years,
            observations.agent_numbers,
            codes(observations.table, *unit),
            observations.values,
            observations.window,
            replace(observations.space, components=len(observations.dimensions)),
            Q,
            R0,
            bin_years,
            vectors,
        )

    @property
    def agent_count(self) -> int:
        return int(self.agents.max()) + 1

    def weights(self, copies: Floats) -> Floats:
        if self.units.max() + 1 == len(self.units):
            return copies
        present = summing(self.units) @ (copies > 0).T
        return copies / np.maximum(present, 1)[self.units].T

    def states(self, copies: Floats, years: Ints | None = None) -> Floats:
        """(version, time, agent, dimension), from (version, piece) numbers of copies and years.

        A group's states are NaN until its first piece.
        """
        weights = self.weights(copies)
        years = self.years[None] if years is None else years
        if self.vectors is None:
            return self.filter(weights, years, self.values)
        return np.concatenate(
            [
                self.filter(row[None], dates[None], self._refitted(self.vectors, row, dates))
                for row, dates in zip(weights, np.broadcast_to(years, weights.shape), strict=True)
            ]
        )

    def filter(self, weights: Floats, years: Ints, values: Floats | sparse.csr_array) -> Floats:
        """`years` has a row for each version, or one for all.

        The gains need the counts alone. So the vectors are not filtered step by step: each is
        added once, with the share that it keeps in the state of the next grid year.
        """
        at = self.window.bins(self.window.grid, self.bin_years)
        steps, slots = np.unique(self.window.bins(years.T, self.bin_years), return_inverse=True)
        slots = slots.reshape(years.T.shape)
        versions, series = len(weights), len(weights) * self.agent_count

        def cells(rows: Ints) -> Ints:
            """Each (piece, version)'s place in a flattened (row, agent, version) array."""
            return (rows * series + self.agents[:, None] * versions + np.arange(versions)).ravel()

        places, weights = cells(slots), weights.T.ravel()
        counts = np.bincount(places, weights, len(steps) * series).astype(float).reshape(-1, series)
        gains = filter_gains(steps, counts, self.Q, self.R0)[0]
        shares = gains / np.where(counts > 0, counts, 1)
        # Steps after the last grid year get one more period, which is dropped.
        periods, carried = np.searchsorted(at, steps), np.ones((len(at) + 1, series))
        for share, gain, period in zip(shares[::-1], gains[::-1], periods[::-1], strict=True):
            share *= carried[period]
            carried[period] *= 1 - gain

        columns = np.arange(len(self.agents) + 1) * versions
        pooling = sparse.csc_array(
            (weights * shares.ravel()[places], cells(periods[slots]), columns),
            shape=(carried.size, len(self.agents)),
        )
        states = pooling @ values
        states = states.toarray() if sparse.issparse(states) else states
        states = states.reshape(*carried.shape, -1)[:-1]
        for before, state, kept in zip(states, states[1:], carried[1:], strict=False):
            state += kept[:, None] * before
        # The first piece has a gain of 1, and so leaves nothing of what came before it.
        states[~np.logical_or.accumulate(carried[:-1] < 1)] = np.nan
        return states.reshape(len(at), self.agent_count, versions, -1).transpose(2, 0, 1, 3)

    def _refitted(self, vectors: Floats, weights: Floats, years: Ints) -> Floats:
        sample = self.space.fitting_sample(years, self.window) & (weights > 0)
        try:
            return fit_space(vectors[sample], weights[sample], self.space).transform(vectors)
        except StylestateError:
            return np.full_like(self.values, np.nan)
