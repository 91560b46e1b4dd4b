"""States of corpora in which no group influences another.

Every real piece keeps its year, group, composer and work, and along each principal axis has

    value = line(year) + trend(year)      common to all groups; the trend is a random walk
          + offset(group)                 at the start of the window
          + drift(group, year)            the group's own random walk from there
          + composer + work + piece       independent effects

The variances are fitted to the training years. The line, trend and offsets are drawn from their
posterior, so that groups which are alike stay alike; the rest is drawn afresh.

The filter is linear and its gains depend on the counts alone, so the states of such corpora are
Gaussian. They are drawn directly, which is the same as simulating every piece and filtering.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from scipy import sparse

from stylestate.errors import TooLittleData
from stylestate.kalman import Floats, Ints
from stylestate.observations import WORK_IN_A_YEAR
from stylestate.resampling.batch import Corpus, codes, composer_or_work
from stylestate.resampling.draws import Chunk
from stylestate.resampling.posterior import KEPT, Design, posterior

COMPONENTS = ("trend", "offset", "drift", "composer", "work", "piece")
_FLAT_PRIOR = 1e3
_LEAST_UNITS = 10
# The fit is cubic in the number of works, and gains little beyond this many.
_MOST_UNITS = 1000


@dataclass(frozen=True)
class NullModel:
    means: Floats
    """(axis, state), a state being a grid year and a group."""
    roots: Floats
    """(axis, state, state) square roots of the covariances."""
    centre: Floats
    axes: Floats
    variances: dict[str, float]
    """Mean over the dimensions; a year for trend and drift."""
    fitted_on_pieces: int
    agent_count: int

    def draw(self, size: int, seed: list[int]) -> Chunk:
        noise = np.random.default_rng(seed).standard_normal((*self.means.shape, size))
        scores = (self.means[..., None] + self.roots @ noise).transpose()
        states = self.centre + scores @ self.axes.T
        shape = (size, -1, self.agent_count, len(self.centre))
        return states.reshape(shape), np.zeros(self.agent_count, dtype=np.int64)


def fit_null(corpus: Corpus, table: pl.DataFrame, cache: Path | None = None) -> NullModel:
    units = codes(table, *WORK_IN_A_YEAR, composer_or_work())
    leaders, sizes = np.unique(units, return_index=True, return_counts=True)[1:]
    line, factors = _factors(corpus, table, leaders, sizes)
    design = Design(corpus.values, units, _training_units(corpus, leaders), line, factors)
    found = posterior(design, cache)

    # Row s of `response` holds the share that each unit has in state s.
    weights = corpus.weights(np.ones((1, len(units))))
    response = corpus.filter(weights, corpus.years[None], _one_hot(units)).reshape(-1, len(sizes))
    kept, fresh = response @ design.kept, [response @ factor for factor in factors[KEPT:]]
    priors = np.stack([loading @ loading.T for loading in fresh])
    covariances = kept @ found.covariances @ kept.T + np.tensordot(
        found.variances[KEPT:].T, priors, 1
    )
    average = found.variances @ np.square(found.axes).sum(axis=0) / len(found.centre)
    return NullModel(
        found.means @ kept.T,
        np.array([_symmetric_root(covariance) for covariance in covariances]),
        found.centre,
        found.axes,
        dict(zip(COMPONENTS, average.tolist(), strict=True)),
        int(np.isin(units, design.fitted).sum()),
        corpus.agent_count,
    )


def _training_units(corpus: Corpus, leaders: Ints) -> Ints:
    units = np.flatnonzero(corpus.years[leaders] <= corpus.window.train_end)
    if len(units) < _LEAST_UNITS:
        raise TooLittleData(
            f"Only {len(units)} works date from {corpus.window.train_end} or earlier, and a "
            f"no-influence model needs {_LEAST_UNITS}. Add works, or name other kinds with --kind."
        )
    return np.sort(np.random.default_rng(0).permutation(units)[:_MOST_UNITS])


def _factors(
    corpus: Corpus, table: pl.DataFrame, leaders: Ints, sizes: Ints
) -> tuple[Floats, list[sparse.csr_array]]:
    """For the line and each component, the matrix from standard normal draws to unit means."""
    years, agents = corpus.years[leaders] - corpus.window.start, corpus.agents[leaders]
    knots = np.unique(np.append(years, 0))
    low, high = np.minimum(years, 0)[:, None], np.maximum(years, 0)[:, None]
    walk = ((low <= knots[:-1]) & (knots[1:] <= high)) * np.sqrt(np.diff(knots))
    drifts = [sparse.csr_array(walk * (agents == a)[:, None]) for a in range(corpus.agent_count)]
    line = np.sqrt(_FLAT_PRIOR) * np.column_stack([np.ones(len(years)), years / 50])
    return line, [
        sparse.csr_array(walk),
        _one_hot(agents),
        sparse.hstack(drifts, format="csr"),
        _one_hot(codes(table, composer_or_work())[leaders]),
        _one_hot(codes(table, "work_id")[leaders]),
        sparse.diags_array(1 / np.sqrt(sizes), format="csr"),
    ]


def _one_hot(numbers: Ints) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(numbers)), (np.arange(len(numbers)), numbers)))


def _symmetric_root(covariance: Floats) -> Floats:
    """Carried-forward states make the covariance singular, which rules out a Cholesky factor."""
    squares, directions = np.linalg.eigh(covariance)
    squares[squares < 1e-9] = 0
    return (directions * np.sqrt(squares)) @ directions.T
