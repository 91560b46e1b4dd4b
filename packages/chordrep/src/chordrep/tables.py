"""Tables of pieces in, tables of results out.

A table of pieces is Parquet or CSV with a `chords` column of tokens joined by spaces, or a `.txt`
file with one piece a line. `piece_id` defaults to the row's number and `work_id` to `piece_id`.
"""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import polars as pl

from chordrep._shared import parquet
from chordrep._shared.decoding import decode
from chordrep._shared.headers import find_header, split_table
from chordrep._shared.parquet import check_version as check_version
from chordrep._shared.rows import by_column, fit_to_header, text_column
from chordrep._shared.writing import FORMAT_VERSION as FORMAT_VERSION
from chordrep.errors import ChordrepError


def is_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == parquet.PARQUET_MARK


def scan_parquet(path: Path, required: Sequence[str]) -> pl.LazyFrame:
    """Check a Parquet file's footer and columns without reading its rows."""
    frame = parquet.scan_parquet(path, str(path))
    _require(path, frame.collect_schema().names(), required)
    return frame


def read_table(path: Path, required: Sequence[str]) -> pl.DataFrame:
    """Read Parquet or CSV, with a column `row` that locates each record in the file."""
    if not is_parquet(path):
        return _read_csv(path, required)
    frame = parquet.read_parquet(path, str(path))
    _require(path, frame.columns, required)
    return frame.drop("row", strict=False).with_row_index("row", offset=1)


def read_pieces(path: Path) -> pl.DataFrame:
    """Read a table of pieces; `piece_id`, `work_id` and `chords` come back as text."""
    if path.suffix.lower() == ".txt":
        lines = enumerate(decode(path.read_bytes(), str(path)).splitlines(), start=1)
        rows = [(number, line) for number, line in lines if line.strip()]
        frame = pl.DataFrame(rows, {"row": pl.Int64, "chords": pl.String}, orient="row")
    else:
        frame = read_table(path, ["chords"])
    if frame.is_empty():
        raise ChordrepError(f"{path} holds no pieces. Give a table with one piece a row.")
    if frame.schema["chords"] == pl.List(pl.String):
        frame = frame.with_columns(pl.col("chords").list.join(" "))
    if "piece_id" not in frame.columns:
        frame = frame.with_columns(piece_id=pl.int_range(1, pl.len() + 1))
    piece_id = pl.col("piece_id").cast(pl.String).fill_null("")
    work_id = pl.col("work_id").cast(pl.String) if "work_id" in frame.columns else piece_id
    frame = frame.with_columns(
        piece_id,
        pl.col("chords").cast(pl.String).fill_null(""),
        work_id=pl.when(work_id != "").then(work_id).otherwise(piece_id),
    )
    unusable = frame.filter((piece_id == "") | ~piece_id.is_first_distinct())
    if not unusable.is_empty():
        row, name = unusable.select("row", "piece_id").row(0)
        problem = f"piece_id {name!r} is used twice" if name else "piece_id is empty"
        raise ChordrepError(f"{path}, row {row}: {problem}. Give each piece an id of its own.")
    return frame


def places(path: Path, pieces: pl.DataFrame) -> list[str]:
    """How an error message names each piece."""
    return [f"{path}, row {row} ({name})" for row, name in pieces["row", "piece_id"].iter_rows()]


def check_table_name(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise ChordrepError(f"{path} names no table format. End it with .parquet or .csv.")


def _require(path: Path, columns: list[str], required: Sequence[str]) -> None:
    if missing := [name for name in required if name not in columns]:
        raise ChordrepError(
            f"{path} has no column {missing[0]!r}; it has {', '.join(columns)}. Add or rename one."
        )


def _column_names(cells: list[str]) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.strip().strip('"').strip().lower()) for cell in cells]


def _read_csv(path: Path, required: Sequence[str]) -> pl.DataFrame:
    find = partial(find_header, required=required, names=_column_names)
    rows = split_table(decode(path.read_bytes(), str(path)), str(path), find)
    found = find(rows)
    if not rows or found.score < len(set(required)):
        raise ChordrepError(
            f"{path} has no header row that names {', '.join(required)}. Add one, or give a "
            "Parquet file with these columns."
        )
    header, *body = rows[found.at :]
    names = _column_names(header[1])
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise ChordrepError(f"{path} has two columns named {twice[0]!r}. Rename one.")
    body = [row for row in body if row[1] != header[1]]  # Joined files repeat the header.
    fit_to_header(header, body, str(path), "Separate chords by spaces.", absent=None)
    columns = zip(names, by_column(body, len(names)), strict=True)
    texts = {name: text_column(name, cells) for name, cells in columns if name}
    return pl.DataFrame({**texts, "row": pl.Series([row for row, _ in body], dtype=pl.Int64)})
