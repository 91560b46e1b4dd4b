"""The pieces table: one row a piece, with its original labels and its ChordBERT tokens."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import polars as pl

from heritage_data._shared.writing import atomic_path
from heritage_data.errors import HeritageDataError

FORMAT_VERSION = 1
SCHEMA = pl.Schema(
    {
        "piece_id": pl.String(),
        "work_id": pl.String(),
        "composer": pl.String(),
        "title": pl.String(),
        "work_title": pl.String(),
        "source": pl.String(),
        "labels": pl.List(pl.String()),
        "chords": pl.String(),
    }
)
Pieces = pl.DataFrame | str | os.PathLike[str]
OPTIONAL_COLUMNS = ("key", "year_text", "date_kind", "year_source", "confidence", "country")


def conform(frame: pl.DataFrame) -> pl.DataFrame:
    """Put the fixed columns first and in their types. Missing metadata becomes null."""
    _require(frame.columns, ("piece_id", "labels", "chords"), "A pieces table")
    fixed = [
        (pl.col(name) if name in frame.columns else pl.lit(None)).cast(dtype).alias(name)
        for name, dtype in SCHEMA.items()
    ]
    others = [
        pl.col(name).cast(pl.String) if name in OPTIONAL_COLUMNS else pl.col(name)
        for name in frame.columns
        if name not in SCHEMA
    ]
    return frame.select(*fixed, *others).with_columns(
        pl.col("work_id").fill_null(pl.col("piece_id"))
    )


def write_pieces(frame: pl.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a pieces table to Parquet, whole or not at all."""
    write_piece_batches([frame], path)


def write_piece_batches(batches: Iterable[pl.DataFrame], path: str | os.PathLike[str]) -> int:
    """Write a pieces table that arrives in parts, and return its number of rows."""
    seen: set[str] = set()

    def checked(batch: pl.DataFrame) -> pl.DataFrame:
        batch = conform(batch)
        for piece_id in batch["piece_id"]:
            if not piece_id or piece_id in seen:
                raise HeritageDataError(
                    f"{path}: the piece_id {piece_id!r} is empty or occurs twice. "
                    "Give each piece an id of its own."
                )
            seen.add(piece_id)
        return batch

    return write_batches(map(checked, batches), path)


def write_batches(
    batches: Iterable[pl.DataFrame], path: str | os.PathLike[str], **metadata: str
) -> int:
    """Write one or more frames of one schema as a versioned Parquet file, a frame at a time."""
    import pyarrow.parquet as pq  # here, so that readers of the table do not pay for the import

    parts = (batch.to_arrow(compat_level=pl.CompatLevel.oldest()) for batch in batches)
    first = next(parts)
    schema = first.schema.with_metadata({"format_version": str(FORMAT_VERSION), **metadata})
    rows = first.num_rows
    with atomic_path(path) as scratch, pq.ParquetWriter(scratch, schema, compression="zstd") as out:
        out.write_table(first)
        for part in parts:
            out.write_table(part)
            rows += part.num_rows
    return rows


def scan_pieces(path: str | os.PathLike[str], required: Sequence[str] = ()) -> pl.LazyFrame:
    """Open a pieces table lazily, having checked its version and columns."""
    if not Path(path).is_file():
        raise HeritageDataError(
            f"{path} is not a file. Pieces tables come from `heritage-data ingest` or `collect`."
        )
    try:
        with Path(path).open("rb") as handle:
            version = pl.read_parquet_metadata(handle).get("format_version", "1")
        table = pl.scan_parquet(Path(path), glob=False)
        columns = table.collect_schema().names()
    except pl.exceptions.PolarsError as error:
        raise HeritageDataError(
            f"{path} is not a readable Parquet file ({error}). Write it again."
        ) from error
    if not version.isdigit() or int(version) > FORMAT_VERSION:
        raise HeritageDataError(
            f"{path} has format version {version}, and this heritage-data reads up to "
            f"{FORMAT_VERSION}. Upgrade heritage-data."
        )
    _require(columns, required, str(path))
    return table


def read_pieces(path: str | os.PathLike[str], columns: Sequence[str] | None = None) -> pl.DataFrame:
    """Read a pieces table.

    Args:
        path: a Parquet file.
        columns: read only these, since `labels` is by far the largest.

    Example:
        >>> import heritage_data, polars as pl
        >>> pl.DataFrame({"piece_id": ["a"], "chords": ["C G7 C"]}).write_parquet("pieces.parquet")
        >>> heritage_data.read_pieces("pieces.parquet", ["chords"]).rows()
        [('C G7 C',)]
    """
    table = scan_pieces(path, ("piece_id", "chords") if columns is None else columns)
    return (table if columns is None else table.select(columns)).collect()


def piece_columns(
    pieces: Pieces, required: Sequence[str], optional: Sequence[str] = ()
) -> pl.DataFrame:
    """These columns of a pieces table, which is a frame or a Parquet file."""
    if isinstance(pieces, pl.DataFrame):
        _require(pieces.columns, required, "The table of pieces")
    table = pieces.lazy() if isinstance(pieces, pl.DataFrame) else scan_pieces(pieces, required)
    return table.select(
        pl.selectors.by_name(*dict.fromkeys([*required, *optional]), require_all=False)
    ).collect()


def _require(columns: Sequence[str], required: Sequence[str], what: str) -> None:
    if missing := [name for name in required if name not in columns]:
        raise HeritageDataError(
            f"{what} lacks the column(s) {', '.join(missing)}; it has {', '.join(columns)}."
        )
