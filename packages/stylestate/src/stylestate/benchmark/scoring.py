"""From tables of vectors and of pieces to the table of measures."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import polars as pl

from stylestate.benchmark import measures
from stylestate.benchmark.measures import Result, Unmeasurable
from stylestate.errors import StylestateError, StylestateWarning
from stylestate.kalman import Floats, Ints
from stylestate.space import principal_axes
from stylestate.tables.pieces import clean_dated, clean_vectors
from stylestate.tables.read import Table

_SCHEMA = pl.Schema(
    {"measure": pl.String()}
    | dict.fromkeys(("value", "low", "high", "chance"), pl.Float64())
    | {"pieces": pl.Int64(), "note": pl.String()}
)
_Measure = Callable[..., Result | tuple[Result, Result]]


def benchmark(
    vectors: Table,
    dated: Table,
    *,
    keys: Table | None = None,
    halves: Sequence[Table] = (),
    copies: Table | None = None,
    components: int = 64,
    seed: int = 0,
) -> pl.DataFrame:
    """One row a measure. One that the pieces do not allow has no value, but a note of why."""
    ids, matrix, columns = clean_vectors(_shared_columns(vectors))
    pieces = _pieces(ids, vectors.name, dated, keys)
    matrix = matrix[pieces["row"].to_numpy()]
    if not np.ptp(matrix, axis=0).any():
        raise StylestateError(
            f"{vectors.name}: all pieces have the same vector. Check the vectors."
        )
    centre = matrix.mean(axis=0)
    centred = matrix - centre
    axes = principal_axes(centred)[1][:, : components or None]
    scores = centred @ axes
    composer, work = _codes(pieces["composer"]), _codes(pieces["work"])
    rows: list[tuple[Any, ...]] = []

    def add(names: str, measure: _Measure, *arguments: Any) -> None:
        try:
            found = measure(*arguments)
        except Unmeasurable as why:
            rows.extend((name, None, None, None, None, 0, str(why)) for name in names.split())
            return
        results = [found] if isinstance(found, Result) else found
        rows.extend((name, *r, None) for name, r in zip(names.split(), results, strict=True))

    def having(column: str) -> tuple[np.ndarray, pl.DataFrame]:
        known = pieces[column].is_not_null()
        return known.to_numpy(), pieces.filter(known)

    def share(column: str, within_composers: bool = False) -> Result:
        known, part = having(column)
        if part.is_empty():
            raise Unmeasurable(f"The {column} of no piece is given.")
        within = _codes(part["composer"]) if within_composers else None
        return measures.variance_share(centred[known], _codes(part[column]), within)

    def placed(table: Table) -> tuple[Ints, Floats]:
        """Another table's vectors in the same coordinates, and the pieces that they belong to."""
        names, values, found = clean_vectors(_shared_columns(table))
        if not set(columns) <= set(found):
            raise StylestateError(
                f"{table.name} lacks dimensions that {vectors.name} has. Make both the same way."
            )
        places = {name: place for place, name in enumerate(pieces["piece_id"])}
        place = np.array([places.get(name, -1) for name in names], int)
        _warn_left_out(table.name, "are not among the pieces", names.filter(place < 0))
        values = values[place >= 0][:, [found.index(name) for name in columns]]
        return place[place >= 0], (values - centre) @ axes

    add(
        "same_composer same_composer_balanced", measures.same_composer, scores, composer, work, seed
    )
    known, part = having("year")
    years = part["year"].cast(pl.Float64).to_numpy()
    add("year_r2", measures.year_r2, scores[known], years, _codes(part["composer"]), seed)
    add("composer_halves_mrr", measures.composer_halves, scores, composer, work, seed)
    if halves:
        (first, firsts), (second, seconds) = map(placed, halves)
        both, asked, partner = np.intersect1d(first, second, return_indices=True)
        pairs = (firsts[asked], seconds, partner, composer[both], seed)
        add("split_half_first split_half_mrr", measures.partner_found, *pairs)
    if copies:
        original, copied = placed(copies)
        pairs = (scores[original], copied, np.arange(len(copied)), composer[original], seed)
        add("own_copy_first own_copy_mrr", measures.partner_found, *pairs)
    for column in ("tonic", "key", "source", "encoding"):
        add(f"{column}_share", share, column)
    for column in ("source", "encoding"):
        add(f"{column}_share_within_composers", share, column, True)
    return pl.DataFrame(rows, _SCHEMA, orient="row")


def _pieces(ids: pl.Series, name: str, dated: Table, keys: Table | None) -> pl.DataFrame:
    """The pieces that have a composer and a vector, whose `row` it is."""
    dated.require("composer")
    if dated.find("year") is None:
        dated = Table(dated.frame.with_columns(year=None), dated.name, dated.rows)
    pieces = clean_dated(dated, by="composer").with_columns(
        dated.text("source"), dated.text("encoding"), dated.text("key")
    )
    if keys:
        given = pl.DataFrame([keys.text("piece_id"), keys.text("key")])
        pieces = pieces.update(given.unique("piece_id", keep="first"), on="piece_id")
    pieces = pieces.join(ids.to_frame().with_row_index("row"), on="piece_id").drop_nulls("country")
    if len(pieces) < 2:
        raise StylestateError(
            f"{name} and {dated.name} share fewer than two pieces that have a composer. "
            "Give both tables the same piece_id."
        )
    missing = ids.filter(~ids.is_in(pieces["piece_id"].implode()))
    _warn_left_out(name, f"have no composer in {dated.name}", missing)
    return pieces.sort("piece_id").with_columns(
        # Grouping by composer has put the one spelling of each name under `country`.
        composer="country",
        work=pl.concat_str("country", "work_id", separator="\n"),
        tonic=pl.col("key").str.extract(r"^([^\s:]+)").str.to_lowercase(),
    )


def _shared_columns(table: Table) -> Table:
    """Without the numeric columns that only some pieces have, such as a profile's note features."""
    numbers = table.frame.select(pl.selectors.float()).fill_nan(None)
    gaps = numbers.null_count().row(0) if numbers.width else ()
    partial = [name for name, n in zip(numbers.columns, gaps, strict=True) if n > min(gaps)]
    if partial:
        warnings.warn(
            f"{table.name}: {len(partial):,} columns that some pieces lack are not used, "
            f"such as {partial[0]!r}.",
            StylestateWarning,
            stacklevel=2,
        )
    return Table(table.frame.drop(partial), table.name, table.rows)


def _codes(labels: pl.Series) -> Ints:
    return labels.rank("dense").to_numpy().astype(np.int64) - 1


def _warn_left_out(name: str, why: str, ids: pl.Series) -> None:
    if len(ids):
        message = f"{name}: {len(ids):,} rows {why} and are left out, such as {ids[0]!r}."
        warnings.warn(message, StylestateWarning, stacklevel=2)
