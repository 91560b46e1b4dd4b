"""Every table about precedents, from dated works."""

from typing import Any

import numpy as np
import polars as pl
from joblib import Parallel, delayed
from tqdm import tqdm

from stylestate.confounds import LEAST_COMPOSERS, Adjusted, remove_confounds
from stylestate.kalman import Floats
from stylestate.precedents import check, evidence
from stylestate.precedents.model import Fit, Model
from stylestate.precedents.space import style_space
from stylestate.precedents.timeline import Timeline
from stylestate.works import CONFOUNDS, Works, group_means

LEAST_WEIGHT = 0.01
"""A weight survives a resample in which it is at least this."""
_FEW_COMPOSERS = 10
_THREADS = 2  # Each holds a fit of its own, which is large with many composers.


def precedent_tables(
    works: Works,
    lives: pl.DataFrame,
    links: pl.DataFrame,
    *,
    held_out_from: int,
    resamples: int,
    seed: int,
) -> tuple[dict[str, pl.DataFrame], dict[str, Any]]:
    """The tables of `Precedents` by name, and its summary."""
    timeline, adjusted = Timeline.of(works), remove_confounds(works)
    model = Model(timeline, style_space(adjusted.values, works.composers))
    fit = model.fit()
    pairs = _pairs(works, fit)
    composers = _composers(works, lives, fit)
    placed = check.place_links(links, pairs, composers, held_out_from)
    checked = check.check_links(placed, pairs, composers, seed)
    summary = {
        "pieces": int(works.table["pieces"].sum()),
        "works": works.table.height,
        "composers": composers.height,
        "targets": pairs["target"].n_unique(),
        "pairs": pairs.height,
        "features": len(works.features),
        "links": links.height,
        "links_ranked": placed["left_out"].null_count(),
        "held_out_from": held_out_from,
        "same_time_years": check.SAME_TIME,
        "level": check.LEVEL,
        "resamples": resamples,
        "seed": seed,
        "notes": _notes(works, pairs, adjusted, placed),
    }
    tables = {
        "pairs": pairs,
        "first_ten": _first_ten(works, model, fit, resamples, seed),
        "features": evidence.shared_features(works, adjusted.values, model, fit),
        "works": evidence.closest_works(works, model, fit),
        "composers": composers,
        "confounds": _confounds(works, timeline, adjusted, fit),
        "check": checked,
        "links": placed,
    }
    return tables, summary


def _pairs(works: Works, fit: Fit) -> pl.DataFrame:
    weights = np.zeros(fit.similarity.shape)
    targets, ranks = np.nonzero(fit.closest >= 0)
    weights[targets, fit.closest[targets, ranks]] = fit.weights[targets, ranks]
    order = np.argsort(-fit.similarity, axis=1, kind="stable")
    targets, ranks = np.nonzero(~np.isnan(np.take_along_axis(fit.similarity, order, 1)))
    sources = order[targets, ranks]
    return pl.DataFrame(
        {
            "target": works.names.gather(targets),
            "source": works.names.gather(sources),
            "similarity": _rounded(fit.similarity[targets, sources]),
            "weight": _floored(weights[targets, sources]),
        }
    )


def _first_ten(works: Works, model: Model, fit: Fit, resamples: int, seed: int) -> pl.DataFrame:
    """Works are drawn from the whole corpus, so a composer's only work can be missing too."""
    rng = np.random.default_rng(seed)
    count = works.table.height
    among, weighty = np.zeros((2, *fit.closest.shape))
    draws = (
        np.bincount(rng.integers(count, size=count), minlength=count) for _ in range(resamples)
    )
    fits = Parallel(_THREADS, backend="threading", return_as="generator")(
        delayed(model.fit)(copies.astype(np.float32)) for copies in draws
    )
    for again in tqdm(fits, "Resampling works", resamples, leave=False, delay=3):
        same = fit.closest[:, :, None] == again.closest[:, None, :]
        among += same.any(axis=2)
        weighty += (same & (again.weights >= LEAST_WEIGHT)[:, None, :]).any(axis=2)

    timeline = model.timeline
    targets, ranks = np.nonzero(fit.closest >= 0)
    sources = fit.closest[targets, ranks]
    latest = np.take_along_axis(timeline.latest, fit.closest[timeline.targets], 1)
    compared, last = np.zeros((2, *fit.closest.shape), np.int64)
    np.add.at(compared, timeline.targets, (latest >= 0) * np.bincount(timeline.moments)[:, None])
    np.maximum.at(last, timeline.targets, latest)
    return pl.DataFrame(
        {
            "target": works.names.gather(targets),
            "rank": ranks + 1,
            "source": works.names.gather(sources),
            "similarity": _rounded(fit.similarity[targets, sources]),
            "weight": _floored(fit.weights[targets, ranks]),
            "similarity_survives": _rounded(among[targets, ranks] / (resamples or np.nan)),
            "weight_survives": _rounded(weighty[targets, ranks] / (resamples or np.nan)),
            "target_works": compared[targets, ranks],
            "source_works": last[targets, ranks] - timeline.firsts[sources] + 1,
        }
    ).fill_nan(None)


def _composers(works: Works, lives: pl.DataFrame, fit: Fit) -> pl.DataFrame:
    found = works.table.group_by("composer", maintain_order=True).agg(
        usual_country=pl.col("country").drop_nulls().mode().sort().first(),
        first_year=pl.col("year").min(),
        median_year=pl.col("year").median().round().cast(pl.Int64),
        last_year=pl.col("year").max(),
        works=pl.len(),
        pieces=pl.col("pieces").sum(),
        is_target=pl.col("is_target").any(),
    )
    left = np.where((fit.closest >= 0).any(axis=1), 1 - _floored(fit.weights).sum(axis=1), np.nan)
    return found.join(lives, "composer", how="left", maintain_order="left").select(
        "composer",
        "born",
        "died",
        pl.coalesce("country", "usual_country"),
        *found.columns[2:],
        period_weight=pl.Series(_rounded(left), nan_to_null=True),
    )


def _confounds(works: Works, timeline: Timeline, adjusted: Adjusted, fit: Fit) -> pl.DataFrame:
    """How far similarity follows the overlap of two composers' scorings, sources and encodings."""
    before = fit.similarity
    if adjusted.levels["all"]:
        before = Model(timeline, style_space(works.values, works.composers)).fit().similarity
    known = ~np.isnan(before)

    def within_targets(matrix: Floats) -> Floats:
        means = np.where(known, matrix, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        return (matrix - means[:, None])[known]

    mixes = {name: group_means(works.composers, works.confounds[name]) for name in CONFOUNDS}
    overlaps = {name: [within_targets(mix @ mix.T)] for name, mix in mixes.items()}
    overlaps["all"] = [column for (column,) in overlaps.values()]
    similarities = np.column_stack([within_targets(before), within_targets(fit.similarity)])
    rows = []
    for factor, columns in overlaps.items():
        design = np.column_stack(columns).round(9)
        explained = np.square(design @ np.linalg.lstsq(design, similarities)[0]).sum(axis=0)
        shares = explained / np.maximum(np.square(similarities).sum(axis=0), 1e-12)
        figures = _rounded(np.array([adjusted.variance_shares[factor], *shares]))
        rows.append((factor, adjusted.levels[factor], *figures.tolist()))
    names = ["variance_share", "similarity_share_before", "similarity_share_after"]
    return pl.DataFrame(rows, ["factor", "levels", *names], orient="row")


def _notes(works: Works, pairs: pl.DataFrame, adjusted: Adjusted, links: pl.DataFrame) -> list[str]:
    composers = len(works.names)
    if not composers:
        return ["There are no precedents, since no piece has a composer, a year and a vector."]
    if composers == 1:
        return ["There are no precedents, since all the works are by one composer."]
    if pairs.is_empty():
        return [
            "There are no precedents, since no work to be explained is certainly later than a "
            "work by another composer."
        ]
    notes = []
    if composers < _FEW_COMPOSERS:
        notes.append(
            f"With only {composers} composers, the period's common style is little more than the "
            "predecessors' own, so the similarities and weights say little."
        )
    if not adjusted.levels["all"]:
        notes.append(
            "Scoring and source were not taken out, since the works do not differ in one that at "
            f"least {LEAST_COMPOSERS} composers share."
        )
    if links.is_empty():
        notes.append("No documented links were given, so there is no check against history.")
    elif not links["left_out"].null_count():
        notes.append("No documented link joins a composer here to one with an earlier work.")
    return notes


def _rounded(values: Floats) -> Floats:
    return values.astype(np.float64).round(5) + 0.0


def _floored(weights: Floats) -> Floats:
    """Rounded down, so that a target's weights never add up to more than 1."""
    return np.floor(weights * 1e5) / 1e5
