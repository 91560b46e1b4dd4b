"""Which works and composers move a weight most, by the fits that leave each out."""

from dataclasses import replace
from itertools import compress

import polars as pl

from stylestate.errors import StylestateError
from stylestate.observations import Observations
from stylestate.tables.inputs import Source, as_table
from stylestate.tracing.results import EDGE, NO_CHANGE, weights_of

_LEFT_OUT = {"without_work": "work", "without_composer": "composer"}


def find_movers(
    weights: Source, influence: Source, observations: Observations, *, top: int = 5
) -> pl.DataFrame:
    """Find the works and composers that move each weight most, by leaving each out.

    Args:
        weights: the fits of `resample`'s leave-out replicates: `kind, replicate, model, weighting,
            target, source, weight`.
        influence: the full fit: `model, weighting, target, source, weight`.
        observations: the pieces behind the fit, from `project`.
        top: how many works, and how many composers, to list for each weight; 0 for all.

    Returns:
        The weight, its `rank`, `left_out` (work or composer), `name`, `weight_without` and
        `change`, which is negative where the work or composer holds the weight up.

    Example:
        >>> import polars as pl, stylestate
        >>> vectors = pl.DataFrame({"piece_id": list("abcd"), "x": [0.0, 0.2, 1.0, 0.8]})
        >>> dated = vectors.select("piece_id").with_columns(
        ...     year=pl.Series([1875, 1900] * 2), country=pl.Series(["A", "A", "B", "B"])
        ... )
        >>> found = stylestate.project(vectors, dated, groups=["A", "B"], rest="", pca=False)
        >>> edge = {"model": "degroot", "weighting": "equal", "target": "A", "source": "B"}
        >>> fits = {"kind": "without_work", "replicate": ["a", "b"], "weight": [0.38, 0.1]}
        >>> weights, influence = pl.DataFrame(edge | fits), pl.DataFrame(edge | {"weight": 0.4})
        >>> movers = stylestate.find_movers(weights, influence, found.observations, top=1)
        >>> movers["name"].item(), round(movers["change"].item(), 3)
        ('b', -0.3)
    """
    changes = leave_out_changes(weights, influence, observations)
    return top_movers(changes, top or changes.height)


def leave_out_changes(weights: Source, fit: Source, observations: Observations) -> pl.DataFrame:
    """A row for each edge and each work or composer, largest change first within an edge."""
    replicates = as_table(weights, "weights", "kind", "replicate", *EDGE, "weight")
    influence = as_table(fit, "influence", *EDGE, "weight")
    wanted = replicates.text("kind").is_in(list(_LEFT_OUT)).fill_null(False)
    if not wanted.any():
        raise StylestateError(
            f"{replicates.name} holds no leave-out fit. Make replicates with `stylestate resample "
            "--kind without_work --kind without_composer`, and fit them with `opdyn edges`."
        )
    rows = list(compress(replicates.rows, wanted.to_list()))
    chosen = replace(replicates, frame=replicates.frame.filter(wanted), rows=rows)
    fits = weights_of(chosen, ("kind", "replicate")).select(
        *EDGE,
        left_out=pl.col("kind").replace_strict(_LEFT_OUT),
        name="replicate",
        weight_without="weight",
    )
    described = describe(observations)
    strangers = fits.join(described, ["left_out", "name"], how="anti")
    if strangers.height:
        raise StylestateError(
            f"{replicates.name} leaves out {strangers['name'][0]!r}, which is not among the "
            "observations. The files come from different runs: make them again together."
        )
    changes = weights_of(influence).with_row_index("edge").join(fits, EDGE)
    if changes.is_empty():
        raise StylestateError(
            f"{replicates.name} and {influence.name} share no edge. Give the tables of one run."
        )
    change = pl.col("weight_without") - pl.col("weight")
    return (
        changes.join(described, ["left_out", "name"])
        .with_columns(change=change)
        .sort(
            ["edge", "left_out", change.abs().round(10), "name"],
            descending=[False, True, True, False],
            nulls_last=True,
        )
        .with_columns(rank=pl.int_range(1, pl.len() + 1).over("edge", "left_out"))
        .select(*EDGE, "weight", "rank", *described.columns, "weight_without", "change")
    )


def top_movers(changes: pl.DataFrame, count: int) -> pl.DataFrame:
    return changes.filter(pl.col("rank") <= count, pl.col("change").abs() > NO_CHANGE)


def describe(observations: Observations) -> pl.DataFrame:
    """Each work and composer that can bear on a state, in words."""
    pieces = observations.table.filter(pl.col("year") <= observations.window.end)

    def joined(column: str) -> pl.Expr:
        return pl.col(column).drop_nulls().unique().sort().str.join("; ").replace("", None)

    def rows(left_out: str, key: str, title: pl.Expr) -> pl.DataFrame:
        return (
            pieces.drop_nulls(key)
            .group_by(left_out=pl.lit(left_out), name=key)
            .agg(
                composer=joined("composer"),
                title=title,
                agent=joined("agent"),
                first_year=pl.col("year").min(),
                last_year=pl.col("year").max(),
                pieces=pl.len(),
            )
        )

    return pl.concat(
        [
            rows("work", "work_id", pl.col("work_title").drop_nulls().first()),
            rows("composer", "composer", pl.lit(None, pl.String)),
        ]
    ).sort("left_out", "name")


def choose(changes: pl.DataFrame, **wanted: str) -> pl.DataFrame:
    """The rows whose columns have the wanted values, in any letter case; "" takes all."""
    for column, value in wanted.items():
        if value:
            known = changes[column].unique(maintain_order=True).drop_nulls()
            changes = changes.filter(pl.col(column).str.to_lowercase() == value.strip().lower())
            if changes.is_empty():
                raise StylestateError(
                    f"There is no {column} {value!r}. Choose from: {', '.join(known)}."
                )
    return changes
