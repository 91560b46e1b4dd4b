"""How large a weight a panel could reveal, and what more times or observations would gain.

Panels are drawn from the edge test's fit to the given one, with one edge planted in place of its
ties. To be quick, their test takes the variances as known and has no other ties as rivals.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl
from scipy.special import ndtr, ndtri

from opdyn.arrays import Floats, Indices
from opdyn.errors import TooLittleData
from opdyn.inference import dynamics, effort
from opdyn.inference.dynamics import Parameters
from opdyn.inference.edge_estimates import testable_edges
from opdyn.inference.edge_fit import EdgeModel
from opdyn.inference.inputs import Means
from opdyn.inference.paths import Paths, follow
from opdyn.inference.regression import Regression
from opdyn.inference.rows import echoes, effects, redundancy
from opdyn.inference.series import Series
from opdyn.progress import progress

ALPHA = 0.05
# Factors on the number of times, and on the observations behind each mean.
DESIGNS = ((1, 1), (2, 1), (4, 1), (1, 4), (4, 4))
_WEIGHTS = np.array([0.03, 0.1, 0.3, 0.6, 1.0])
_FINE = np.arange(1, 101) / 100
_USUAL_WEIGHT = 0.3
# Panels drawn for each weight: as many as these many values allow, within limits.
_VALUES, _FEWEST, _MOST = 40_000, 5, 100


def power_table(
    means: Means, power: float, seed: int, designs: Sequence[tuple[int, int]] = DESIGNS
) -> pl.DataFrame:
    """For each design, the least weight that is found with `power`, and the power at 0.3."""
    distinct = means.distinct()[0]
    series = Series.for_test(distinct)
    testable = testable_edges(series) & distinct.allowed & ~series.still[:, None]
    if not testable.any():
        raise TooLittleData(
            "No edge can be tested: the agents are observed together too seldom, never move or "
            "never differ. Give a panel with the noise that you expect."
        )
    effort.announce_test(series, 0, longer=max(designs)[0], passes=len(designs))
    fitted = EdgeModel(series, testable).parameters
    repeats = redundancy(follow(series, fitted))
    # Correlated dimensions are worth fewer independent ones.
    width = max(round(series.real.sum(1).mean() / repeats), 1)
    null = fitted.without(*np.nonzero(fitted.ties))
    rows = []
    edges = np.random.default_rng(seed).permutation(np.argwhere(testable))
    for times, observations in progress(designs, "Simulating designs"):
        design, parameters = _enlarged(series, null, times, observations)
        margins = _margins(design, parameters, width, edges, np.random.default_rng(seed))
        curve = ndtr(np.interp(np.sqrt(_FINE), np.sqrt([0, *_WEIGHTS]), [ndtri(ALPHA), *margins]))
        least = next(iter(_FINE[curve >= power].tolist()), None)
        length = times * distinct.counts.shape[1]
        rows.append((length, observations, least, curve[_FINE == _USUAL_WEIGHT].round(2).item()))
    columns = {"times": pl.Int64, "observations": pl.Int64, "detectable_weight": pl.Float64}
    return pl.DataFrame(rows, columns | {f"power_at_{_USUAL_WEIGHT}": pl.Float64}, orient="row")


def _enlarged(
    series: Series, parameters: Parameters, times: int, observations: int
) -> tuple[Series, Parameters]:
    """The pattern of counts repeated, with new clusters each time and for each new observation."""
    shares = [np.kron(np.eye(times), level).astype(float) for level in series.shares]
    design = replace(series, counts=np.tile(series.counts, times), shares=shares)
    falling = np.arange(len(parameters.typical)) >= dynamics.NOISE
    # Where all counts are equal, nothing shows that some of the noise would stay.
    falling[dynamics.FLOOR] = np.ptp(series.counts[series.seen]) < 1e-9
    factor = np.where(falling, 1 / observations, 1.0)
    doubt = parameters.doubt * factor**2
    return design, parameters._replace(variances=parameters.variances * factor, doubt=doubt)


def _margins(
    design: Series, parameters: Parameters, width: int, edges: Indices, rng: np.random.Generator
) -> Floats:
    """For each weight, how many standard deviations the evidence lies above the bar."""
    panels = int(np.clip(_VALUES / (design.counts.size * width), _FEWEST, _MOST))
    edges = np.resize(edges, (panels, 2))
    each = len(_WEIGHTS) * width
    targets, sources = edges.repeat(each, 0).T
    weights = np.tile(_WEIGHTS.repeat(width), panels)
    weights = np.minimum(weights, 1 - parameters.pulls.sum(1)[targets])
    values = dynamics.draw(design, parameters, len(weights), rng, (targets, sources, weights))
    unit = np.ones((len(values), len(weights)))
    paths = follow(replace(design, values=values), parameters._replace(scales=unit))
    t = np.array(
        [
            _clearances(paths.part(np.s_[at * each : (at + 1) * each]), target, source, width)
            for at, (target, source) in enumerate(edges)
        ]
    )
    return np.asarray(t.mean(0) / t.std(0, ddof=1).clip(1))


def _clearances(paths: Paths, target: int, source: int, width: int) -> Floats:
    """For each weight, by how much the edge's p-value, as a normal score, clears the bar."""

    def by_weight(array: Floats) -> Floats:
        """(weight, column, cell), from (block, column, time, series)."""
        split = array.reshape(*array.shape[:3], -1, width).transpose(3, 1, 0, 2, 4)
        return split.reshape(*split.shape[:2], -1)

    columns = np.array([source, target, len(paths.carry)])
    own = effects(paths, target, columns)
    common = by_weight(paths.shared[:, target, None].mT @ own)
    own, residuals = by_weight(own), by_weight(paths.residuals[:, target, None])
    prior = np.diag((np.arange(own.shape[1]) >= 3) + 1e-9)
    grams, scores = own @ own.mT - common @ common.mT + prior, (own @ residuals.mT)[..., 0]
    freedom = paths.freedom[:, target].sum() * width
    echo = own[:, :3] @ by_weight(echoes(paths, target, columns)).mT
    pvalues = []
    for at, squares in enumerate((residuals**2).sum((1, 2))):
        regression = Regression.beside(grams[at], scores[at], squares, freedom, 3)
        pvalues.append(regression._replace(echo=echo[at]).estimate(0, [1, 2], None).p_value)
    return np.asarray(ndtri(ALPHA) - ndtri(np.clip(pvalues, 1e-12, 1 - 1e-12)))
