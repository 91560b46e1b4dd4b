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

import numpy as np
import polars as pl
from scipy import linalg, sparse
from threadpoolctl import threadpool_limits

from stylestate.errors import TooLittleData
from stylestate.kalman import Floats, Ints, totals_by_step
from stylestate.observations import WORK_IN_A_YEAR
from stylestate.resampling.batch import Corpus, codes, composer_or_work
from stylestate.resampling.draws import Chunk
from stylestate.resampling.variances import fit_variances
from stylestate.space import principal_axes

COMPONENTS = ("trend", "offset", "drift", "composer", "work", "piece")
_KEPT = 2  # The first two components keep what the data say of them.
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


# NumPy's and SciPy's thread pools take turns here, and each would wait on the other's cores.
@threadpool_limits.wrap(limits=1)
def fit_null(corpus: Corpus, table: pl.DataFrame) -> NullModel:
    # The movements of a work share everything but their noise, so their mean stands for them.
    units = codes(table, *WORK_IN_A_YEAR, composer_or_work())
    leaders, sizes = np.unique(units, return_index=True, return_counts=True)[1:]
    line, factors = _factors(corpus, table, leaders, sizes)
    fitted = _training_units(corpus, leaders)
    pieces = np.isin(units, fitted)

    # Axes along which the pieces are uncorrelated, since each is simulated on its own.
    centre = corpus.values[pieces].mean(axis=0)
    squares, axes = principal_axes(corpus.values[pieces] - centre)
    if not len(squares):
        raise TooLittleData("The pieces of the training years are all alike: no null fits.")
    spreads = np.sqrt(squares / pieces.sum())
    scores = (corpus.values - centre) @ axes / spreads
    means = totals_by_step(units, scores, np.ones(len(units)))[1] / sizes[:, None]
    within = np.square(scores - means[units])[pieces].sum(axis=0)

    known = [factor[fitted] for factor in factors]
    kernels = np.stack([(factor @ factor.T).toarray() for factor in known])
    fixed = line[fitted] @ line[fitted].T
    used = [factor[:, np.unique(factor.indices)] for factor in known]
    freedom = pieces.sum() - len(fitted)
    variances = fit_variances(means[fitted], used, kernels, fixed, within, freedom)

    # Row s of `response` holds the share that each unit has in state s.
    weights = corpus.weights(np.ones((1, len(units))))
    response = corpus.filter(weights, corpus.years[None], _one_hot(units)).reshape(-1, len(sizes))
    line_loading, loadings = response @ line, [response @ factor for factor in factors]
    priors = np.stack([loading @ loading.T for loading in loadings])
    links = np.stack([known[number] @ loadings[number].T for number in range(_KEPT)])

    state_means, roots = [], []
    for own, seen in zip(variances.T, means[fitted].T, strict=True):
        covariance = fixed + np.tensordot(own, kernels, 1)
        root = linalg.cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
        link = line[fitted] @ line_loading.T + np.tensordot(own[:_KEPT], links, 1)
        both = np.column_stack([link, seen])
        both = linalg.solve_triangular(root, both, lower=True, check_finite=False)
        link = both[:, :-1]
        state_means.append(link.T @ both[:, -1])
        prior = line_loading @ line_loading.T + np.tensordot(own, priors, 1)
        roots.append(_symmetric_root(prior - link.T @ link))
    average = variances @ spreads**2 / len(centre)
    return NullModel(
        np.array(state_means),
        np.array(roots),
        centre,
        axes * spreads,
        dict(zip(COMPONENTS, average.tolist(), strict=True)),
        int(pieces.sum()),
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
