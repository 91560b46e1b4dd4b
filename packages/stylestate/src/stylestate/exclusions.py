"""Which pieces take no part, and why."""

import polars as pl

REASONS = {
    "left_out": "left out by the table of dates",
    "no_year": "no year",
    "no_vector": "no vector",
    "no_country": "no country",
    "no_group": "in no group",
    "not_listed": "not in the table of dates",
}


def match_vectors(dated: pl.DataFrame, ids: pl.Series) -> pl.DataFrame:
    """Every piece of either table, with its row of the matrix and any reason against it."""
    rows = ids.to_frame("piece_id").with_row_index("vector")
    pieces = dated.with_columns(listed=True).join(rows, "piece_id", how="full", coalesce=True)
    tests = {
        "not_listed": pl.col("listed").is_null(),
        "left_out": pl.col("left_out") != REASONS["no_year"],
        "no_year": pl.col("year").is_null(),
        "no_vector": pl.col("vector").is_null(),
        "no_country": pl.col("country").is_null(),
    }
    reason = pl.coalesce(pl.when(test).then(pl.lit(name)) for name, test in tests.items())
    return pieces.with_columns(reason=reason).sort("piece_id")


def tally(pieces: pl.DataFrame) -> str:
    parts = []
    for reason, words in (REASONS | {"no_composer": "no composer"}).items():
        ids = pieces.filter(reason=reason)["piece_id"]
        if len(ids):
            parts.append(f"{words}: {len(ids)}, {'such as ' * (len(ids) > 1)}{ids[0]!r}")
    return "; ".join(parts)
