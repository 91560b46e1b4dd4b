"""From the tables of vectors and dates to the pieces that have a composer, a year and a vector."""

import polars as pl

from stylestate.errors import StylestateError, warn
from stylestate.exclusions import match_vectors, tally
from stylestate.kalman import Floats
from stylestate.tables.numbers import is_missing
from stylestate.tables.pieces import categories, clean_dated, clean_vectors, commonest_spelling
from stylestate.tables.read import Table
from stylestate.works import CONFOUNDS

UNNAMED = "Unknown composer"
_NOBODY = r"(?i)^(anon|anonymous|trad|traditional|various)\.?$"


def read_pieces(
    vectors: Table, dated: Table, by: str = "country", targets: Table | None = None
) -> tuple[pl.DataFrame, Floats, list[str]]:
    """Every piece with its row of the matrix and any `reason` against it; the matrix; its names.

    Unnamed pieces are not by one person, unless `targets` sets them apart as a collection.
    """
    ids, matrix, features = clean_vectors(vectors, by)
    pieces = clean_dated(dated, by).with_columns(
        **{name: categories(dated, name) for name in CONFOUNDS},
        is_target=_among(dated, targets) if targets else True,
    )
    named = ~is_missing(pieces["composer"]) & ~pieces["composer"].str.contains(_NOBODY)
    collected = pl.col("is_target") & (targets is not None)
    pieces = pieces.with_columns(
        composer=pl.when(named)
        .then(commonest_spelling(pieces["composer"]))
        .when(collected)
        .then(pl.col("composer").fill_null(UNNAMED)),
        year_start=pl.min_horizontal("year_start", "year"),
        year_end=pl.max_horizontal("year_end", "year"),
    )
    reason = pl.coalesce(
        pl.col("reason").replace("no_country", None),
        pl.when(pl.col("composer").is_null()).then(pl.lit("no_composer")),
    )
    return match_vectors(pieces, ids).with_columns(reason=reason), matrix, features


def split_pieces(pieces: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The pieces that take part, and the others with their reasons."""
    excluded = pieces.filter(pl.col("reason").is_not_null())
    if excluded.height:
        warn(f"{excluded.height} of {pieces.height} pieces take no part: {tally(excluded)}.")
    kept = pieces.filter(pl.col("reason").is_null())
    return kept, excluded.select("piece_id", "composer", "title", "reason")


def _among(dated: Table, targets: Table) -> pl.Series:
    targets.require("piece_id")
    known, wanted = dated.text("piece_id"), targets.text("piece_id")
    strangers = (~wanted.is_in(known.implode())).fill_null(True).arg_true()
    if len(strangers) == len(wanted) > 0:
        raise StylestateError(
            f"{targets.name} names no piece of {dated.name}. Use the same piece_id in both."
        )
    if len(strangers):
        warn(
            f"{targets.name}: {len(strangers)} pieces are not in {dated.name}, such as "
            f"{wanted[strangers[0]]!r} in row {targets.rows[strangers[0]]}."
        )
    return known.is_in(wanted.implode())
