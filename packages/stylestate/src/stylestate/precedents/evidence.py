"""What a composer and a precedent share: features, and pairs of works."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy import sparse

from stylestate.kalman import Floats
from stylestate.precedents.model import Fit, Model, largest
from stylestate.works import Works, standardised, summing

FEATURES = 5
WORK_PAIRS = 3
# Standard deviations. A feature that is absent from most music stays within this of its mean.
LEAST_DEVIATION = 0.25


def shared_features(works: Works, values: Floats, model: Model, fit: Fit) -> pl.DataFrame:
    """The features in which both lie furthest from the target's period, on the same side."""
    timeline = model.timeline
    scaled = standardised(values).astype(np.float32)
    periods = timeline.periods(scaled)
    means = timeline.running_means(scaled, np.ones(len(scaled)))[0]
    sizes = np.bincount(timeline.moments)

    targets, ranks = np.nonzero(fit.closest >= 0)
    sources = fit.closest[targets, ranks]
    # A row a pair: the share that each of the target's moments has in the works compared.
    shares = summing(timeline.targets, len(fit.closest))[targets].tocoo()
    rows = timeline.latest[shares.col, sources[shares.row]]
    shares.data = (sizes[shares.col] * (rows >= 0)).astype(np.float32)
    shares.data /= np.bincount(shares.row, shares.data)[shares.row]
    stages = sparse.coo_array(
        (shares.data, (shares.row, rows % len(means))), (len(ranks), len(means))
    )
    period = shares.tocsr() @ periods
    own = timeline.at_moments(scaled[timeline.explained]) / sizes[:, None].astype(np.float32)
    ours, theirs = shares.tocsr() @ own - period, stages.tocsr() @ means - period

    shared = np.maximum(np.minimum(ours, theirs), -np.maximum(ours, theirs))
    best = largest(shared, FEATURES)
    pair, rank = np.nonzero(np.take_along_axis(shared, best, 1) >= LEAST_DEVIATION)
    feature = best[pair, rank]
    return pl.DataFrame(
        {
            "target": works.names.gather(targets[pair]),
            "source": works.names.gather(sources[pair]),
            "rank": rank + 1,
            "feature": pl.Series(works.features).gather(feature),
            "target_deviation": ours[pair, feature].astype(np.float64).round(3),
            "source_deviation": theirs[pair, feature].astype(np.float64).round(3),
        }
    )


def closest_works(works: Works, model: Model, fit: Fit) -> pl.DataFrame:
    """The closest pairs of a work and an earlier one, with each of the target's works once."""
    schema = pl.Schema(dict.fromkeys(["rank", "target", "source"], pl.Int64()))
    found = np.concatenate([np.empty((0, 4)), *_work_pairs(model, fit)])
    pairs = pl.DataFrame(found[:, :3].astype(np.int64), schema, orient="row")
    columns = {"": "composer", "_work": "work_id", "_title": "title", "_year": "year"}
    sides = {
        side + suffix: works.table[column].gather(pairs[side])
        for side in ("target", "source")
        for suffix, column in columns.items()
    }
    table = pl.DataFrame(sides | {"rank": pairs["rank"], "closeness": found[:, 3].round(3)})
    return table.select("target", "source", "rank", pl.exclude("target", "source", "rank"))


def _work_pairs(model: Model, fit: Fit) -> Iterator[Floats]:
    """Rows of rank, the target's work, the source's work and their cosine."""
    timeline = model.timeline
    owners = timeline.composers[timeline.explained]
    for target in np.unique(owners):
        own = np.arange(*np.searchsorted(owners, [target, target + 1]))
        sources = fit.closest[target][fit.closest[target] >= 0]
        moments = timeline.moments[own]
        latest = timeline.latest[moments][:, sources]
        spans = [
            np.arange(first, last + 1)
            for first, last in zip(timeline.firsts[sources], latest.max(axis=0), strict=True)
        ]
        earlier = np.concatenate(spans)
        together = model.cosines(own, model.coordinates[earlier])
        lengths = np.array([len(span) for span in spans])
        together[earlier > np.repeat(latest, lengths, axis=1)] = -1
        starts = np.cumsum(lengths) - lengths
        closeness = np.maximum.reduceat(together, starts, axis=1)
        reaching = np.where(together == np.repeat(closeness, lengths, axis=1), earlier, np.inf)
        partners = np.minimum.reduceat(reaching, starts, axis=1)
        best = np.argsort(-closeness.T, axis=1, kind="stable")[:, :WORK_PAIRS]
        source, rank = np.nonzero(np.take_along_axis(closeness.T, best, 1) > 0)
        work = best[source, rank]
        found = [partners[work, source], closeness[work, source]]
        yield np.column_stack([rank + 1, timeline.explained[own[work]], *found])
