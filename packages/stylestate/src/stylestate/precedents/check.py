"""How well the precedents rank documented links, beside baselines that hear no music."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from stylestate.kalman import Floats, Ints

SAME_TIME = 15
"""Years between the median years of a documented source and of a rival."""
SAME_SIZE = 2
"""The ratio of their numbers of works."""
LEVEL = 0.95
_LEAST_TARGETS = 5
_DRAWS = 2000
HELD_FIXED = {
    "nothing": [],
    "country": ["country"],
    "time": ["time"],
    "works": ["works"],
    "country and time": ["country", "time"],
    "country, time and works": ["country", "time", "works"],
}
SCORES = ("similarity", "weight", "same country", "nearness in time", "number of works")
_SCHEMA = pl.Schema(
    dict.fromkeys(["pupils", "held_fixed", "score"], pl.String())
    | dict.fromkeys(["links", "targets"], pl.Int64())
    | dict.fromkeys(["auc", "low", "high"], pl.Float64())
)


def place_links(
    links: pl.DataFrame, pairs: pl.DataFrame, composers: pl.DataFrame, held_out_from: int
) -> pl.DataFrame:
    """Each link with its rank among the target's predecessors, or the reason that it has none."""
    ranked = pairs.select(
        "target",
        "source",
        "similarity",
        rank=pl.col("similarity").rank("ordinal", descending=True).over("target"),
        candidates=pl.len().over("target"),
    )
    names = composers["composer"].implode()
    reasons = {
        "the source has no dated work": ~pl.col("source").is_in(names),
        "the target has no dated work": ~pl.col("target").is_in(names),
        "the target is not among those explained": ~pl.col("is_target"),
        "the source has no earlier work": pl.col("similarity").is_null(),
    }
    born = pl.col("born")
    return (
        links.join(composers, left_on="target", right_on="composer", how="left")
        .join(ranked, ["target", "source"], how="left")
        .select(
            *links.columns,
            pl.when(born < held_out_from)
            .then(pl.lit("development"))
            .when(born >= held_out_from)
            .then(pl.lit("held out"))
            .alias("pupils"),
            *ranked.columns[2:],
            left_out=pl.coalesce(pl.when(test).then(pl.lit(why)) for why, test in reasons.items()),
        )
        .sort("target", "source", "kind", "reference")
    )


def check_links(
    placed: pl.DataFrame, pairs: pl.DataFrame, composers: pl.DataFrame, seed: int
) -> pl.DataFrame:
    """The AUC of each score: the share of a target's other predecessors that a documented source
    outranks, averaged over the links. Its interval comes from resampling the targets."""
    links = placed.filter(pl.col("left_out").is_null()).unique(
        ["target", "source"], maintain_order=True
    )
    if links.is_empty():
        return pl.DataFrame(schema=_SCHEMA)
    shares = np.array(list(_outranked(links, pairs, composers)))
    targets = links["target"].rle_id().to_numpy()
    rows = []
    for pupils in ("all", "development", "held out"):
        chosen = (links["pupils"] == pupils).fill_null(False).to_numpy() | (pupils == "all")
        for held_fixed, found in zip(HELD_FIXED, shares.swapaxes(0, 1), strict=True):
            kept = chosen & ~np.isnan(found[:, 0])
            if kept.any():
                counts = (int(kept.sum()), len(np.unique(targets[kept])))
                figures = _with_intervals(found[kept], targets[kept], seed)
                rows += [
                    (pupils, held_fixed, score, *counts, *three)
                    for score, three in zip(SCORES, figures.tolist(), strict=True)
                ]
    return pl.DataFrame(rows, _SCHEMA, orient="row").fill_nan(None)


def _outranked(
    links: pl.DataFrame, pairs: pl.DataFrame, composers: pl.DataFrame
) -> Iterator[Floats]:
    """For each link, the (held fixed, score) share of rivals below it; a tie counts half."""
    about = composers.select("composer", "country", "median_year", "works")
    by_target = (
        pairs.join(links, "target", how="semi")
        .join(about, left_on="source", right_on="composer")
        .join(about, left_on="target", right_on="composer", suffix="_target")
        .with_columns(
            compatriot=(pl.col("country") == pl.col("country_target")).fill_null(False),
            nearness=-(pl.col("median_year") - pl.col("median_year_target")).abs(),
        )
        .partition_by("target", as_dict=True)
    )
    for target, documented in links.group_by("target", maintain_order=True):
        rows = by_target[target]
        columns = ("similarity", "weight", "compatriot", "nearness", "works")
        scores = np.column_stack([rows[name].to_numpy() for name in columns])
        years, sizes = rows["median_year"].to_numpy(), rows["works"].to_numpy()
        sources = rows["source"].to_list()
        rivals = ~np.isin(sources, documented["source"].to_list())
        for own in map(sources.index, documented["source"]):
            alike = {
                "country": scores[:, 2] == scores[own, 2],
                "time": np.abs(years - years[own]) <= SAME_TIME,
                "works": np.maximum(sizes / sizes[own], sizes[own] / sizes) <= SAME_SIZE,
            }
            masks = np.array(
                [np.all([rivals, *(alike[n] for n in fixed)], 0) for fixed in HELD_FIXED.values()]
            )
            counts = np.where(masks.any(axis=1), masks.sum(axis=1), np.nan)
            yield masks @ ((1 + np.sign(scores[own] - scores)) / 2) / counts[:, None]


def _with_intervals(shares: Floats, targets: Ints, seed: int) -> Floats:
    """(score, 3): the mean and its percentile interval."""
    distinct, slots = np.unique(targets, return_inverse=True)
    limits = np.full((2, shares.shape[1]), np.nan)
    if len(distinct) >= _LEAST_TARGETS:
        even = np.full(len(distinct), 1 / len(distinct))
        copies = np.random.default_rng(seed).multinomial(len(distinct), even, _DRAWS)[:, slots]
        means = copies @ shares / copies.sum(axis=1)[:, None]
        limits = np.quantile(means, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
    return np.vstack([shares.mean(axis=0), limits]).T
