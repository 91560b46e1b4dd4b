"""A weight, an interval and a p-value for each edge, from one model.

If agent i follows agent j, its steps lean towards where j stood. An edge has to explain what its
rivals cannot: the target's other ties, its pull to the middle and its pull to its own start.
"""

import warnings
from numbers import Real

import numpy as np
import polars as pl

from opdyn.arrays import Flags, Floats, Indices
from opdyn.checks import listing
from opdyn.errors import IdentificationWarning, OpdynError, OpdynWarning
from opdyn.inference import effort
from opdyn.inference.edge_fit import EdgeModel
from opdyn.inference.inputs import Means
from opdyn.inference.paths import follow
from opdyn.inference.regression import Estimate
from opdyn.inference.rows import Rows, saturation
from opdyn.inference.series import Series
from opdyn.inference.variances import refit_variances
from opdyn.progress import progress

# The last is the p-value if the two agents may also have been alike from the start.
WEIGHT, LOW, HIGH, P_VALUE, P_ALIKE = range(5)
_AT_ZERO = [LOW, P_VALUE, P_ALIKE]
# Kept ties are taken out of the model one at a time, or in this many batches if there are more.
_BATCHES = 6


def edge_table(means: Means, estimates: Floats) -> pl.DataFrame:
    """A row for each tie that may exist between two agents."""
    agents = np.array(means.panel.agents)
    target, source = np.nonzero(means.allowed & ~np.eye(len(agents), dtype=bool))
    columns = dict(zip(Estimate._fields, estimates[:P_ALIKE, target, source], strict=True))
    columns["p_adjusted"] = adjust_pvalues(columns["p_value"])
    names = {"target": agents[target], "source": agents[source]}
    return pl.DataFrame(names | columns, nan_to_null=True)


def estimate_edges(means: Means, level: float | None = 0.9) -> Floats:
    """(WEIGHT to P_ALIKE, target, source); NaN where there is no answer.

    With a `level` of None the intervals are skipped, and run from 0 to 1.
    """
    if level is not None and not (isinstance(level, Real) and 0 < level < 1):
        raise OpdynError(f"level must lie between 0 and 1, such as 0.9, not {level!r}.")
    distinct, same = means.distinct()
    series = Series.for_test(distinct)
    testable = testable_edges(series) & distinct.allowed
    found = np.full((5, *testable.shape), np.nan)
    if testable[~series.still].any():
        effort.announce_test(series, int(testable.sum()))
        found = _estimate(EdgeModel(series, testable), level)
    # Who never moves follows nobody.
    found[:, series.still] = np.array([0.0, 0.0, 0.0, 1.0, 1.0])[:, None, None]
    found[:, ~testable] = np.nan

    wanted = means.allowed & ~np.eye(len(same), dtype=bool)
    place, known = same.argmax(1), same.any(1)
    estimates = np.where(wanted & np.outer(known, known), found[:, place][:, :, place], np.nan)
    # Of two identical sources, either could hold all of their weight, or none of it.
    confused = ((wanted * 1.0 @ same)[:, place] > 1) & ~np.isnan(estimates[HIGH])
    estimates[:, confused] *= np.array([np.nan, 0.0, 1.0, np.nan, np.nan])[:, None]
    _warn_of_limits(
        means, wanted, np.isnan(estimates[HIGH]) & (means.original[:, None] != means.original)
    )
    return estimates


def adjust_pvalues(pvalues: Floats) -> Floats:
    """Benjamini-Hochberg adjustment over the entries that are not NaN."""
    tested = ~np.isnan(pvalues)
    order = np.argsort(pvalues[tested])
    scaled = pvalues[tested][order] * len(order) / np.arange(1, len(order) + 1)
    adjusted = pvalues.copy()
    adjusted[tested] = np.minimum.accumulate(scaled[::-1])[::-1][np.argsort(order)]
    return adjusted


def testable_edges(series: Series) -> Flags:
    """(target, source): the target is seen again after both have been seen."""
    seen = series.counts > 0
    known = np.logical_or.accumulate(seen, axis=2)[:, :, :-1]
    steps = known & seen[:, :, 1:]
    return np.asarray((steps * 1.0 @ known.mT).any(0) & ~np.eye(len(series.still), dtype=bool))


def _estimate(model: EdgeModel, level: float | None) -> Floats:
    parameters = model.parameters
    agents = len(parameters.pulls)
    found = np.full((5, agents, agents), np.nan)
    rows = Rows(follow(model.series, parameters))
    for target in progress(model.targets, "Testing the edges"):
        columns = model.columns(target)
        sources = columns[(columns != target) & (columns < agents)]
        if not len(sources):
            continue
        found[:, target, sources] = _row(model, rows, target, sources, level)
        fitted = parameters.pulls[target, sources]
        beyond = found[HIGH, target, sources] - fitted
        damping = (1 - saturation(rows.paths, target, sources) * beyond.clip(0)).clip(1e-9)
        found[HIGH, target, sources] = (fitted + beyond / damping).clip(0, 1)

    # The regression is exact only near the fit, so evidence against 0 is weighed at 0.
    targets, sources = np.nonzero(parameters.ties)
    batches = min(len(targets), max(_BATCHES, np.bincount(targets).max(initial=0)))
    for batch in progress(range(batches), "Testing the strongest edges"):
        chosen = targets[batch::batches], sources[batch::batches]
        paths = follow(model.series, parameters.without(*chosen))
        rows = Rows(follow(model.series, refit_variances(paths)))
        for target, source in zip(*chosen, strict=True):
            again = _row(model, rows, target, np.array([source]), level)[:, 0]
            found[_AT_ZERO, target, source] = again[_AT_ZERO]
    found[WEIGHT] = np.maximum(found[WEIGHT], found[LOW])
    found[HIGH] = np.maximum(found[HIGH], found[WEIGHT])
    return found


def _row(
    model: EdgeModel, rows: Rows, target: int, sources: Indices, level: float | None
) -> Floats:
    """(field, source): each source against the rivals that the target's regression keeps."""
    columns = model.columns(target)
    regression = rows.regression(target, columns, sources)
    bars = np.append(model.bars(target, regression), np.full(len(sources), np.inf))
    places = np.searchsorted(columns, sources).tolist()
    if len(places) == 1:
        bars[places] = np.inf
    kept = (regression.select(bars) > 0) | (bars == 0)
    kept[: len(columns)] |= model.parameters.pulls[target, columns] > 0
    fields = []
    for likeness, place in enumerate(places, len(columns)):
        rivals = [other for other in np.flatnonzero(kept).tolist() if other != place]
        estimate = regression.estimate(place, rivals, level)
        strict = estimate
        if estimate.weight:
            strict = regression.estimate(place, [*rivals, likeness], None)
        fields.append([*estimate, max(estimate.p_value, strict.p_value)])
    return np.transpose(fields)


def _warn_of_limits(means: Means, wanted: Flags, unanswered: Flags) -> None:
    agents = np.array(means.panel.agents)
    twins = (np.bincount(means.original)[means.original] > 1) & means.counts.any((0, 1))
    if twins.all() and not means.original.any():
        unanswered, twins = wanted, ~twins
    if untested := int((wanted & unanswered).sum()):
        warnings.warn(
            f"{untested} of {wanted.sum()} edges cannot be tested and have no p-value: "
            "their agents are observed together too seldom, or never differ.",
            OpdynWarning,
            stacklevel=4,
        )
    elif len(agents) == 2:
        warnings.warn(
            "With two agents, the test sees whether they draw together, but under a common trend "
            "not who follows whom. Add a third agent to tell the directions apart.",
            OpdynWarning,
            stacklevel=4,
        )
    if twins.any():
        warnings.warn(
            f"The agents {listing(agents[twins])} repeat one another's values, so their weights as "
            "sources are not identified. Keep one of each, or tell them apart with a mask.",
            IdentificationWarning,
            stacklevel=4,
        )
