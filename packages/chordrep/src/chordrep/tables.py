"""Tables of pieces in, tables of results out.

A table of pieces is Parquet or CSV with a `chords` column of tokens joined by spaces, or a `.txt`
file with one piece a line. `piece_id` defaults to the row's number and `work_id` to `piece_id`.
"""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from chordrep.errors import ChordrepError, ChordrepWarning

FORMAT_VERSION = 1
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TITLE_ROWS = 20


def is_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def check_version(found: object, source: object) -> None:
    if not str(found).isdigit() or int(str(found)) > FORMAT_VERSION:
        raise ChordrepError(
            f"{source} has format version {found}, and this chordrep reads up to "
            f"{FORMAT_VERSION}. Upgrade chordrep."
        )


def scan_parquet(path: Path, required: Sequence[str]) -> pl.LazyFrame:
    """Check a Parquet file's footer and columns without reading its rows."""
    try:
        frame = pl.scan_parquet(path, glob=False)
        columns = frame.collect_schema().names()
        version = pl.read_parquet_metadata(path).get("format_version", "1")
    except pl.exceptions.PolarsError as error:
        raise ChordrepError(f"{path} is damaged ({error}). Write it again.") from error
    check_version(version, path)
    if missing := [name for name in required if name not in columns]:
        raise ChordrepError(
            f"{path} has no column {missing[0]!r}; it has {', '.join(columns)}. Add or rename one."
        )
    return frame


def read_table(path: Path, required: Sequence[str]) -> pl.DataFrame:
    """Read Parquet or CSV, with a column `row` that locates each record in the file."""
    if is_parquet(path):
        frame = scan_parquet(path, required).collect()
        return frame.drop("row", strict=False).with_row_index("row", offset=1)
    return _read_csv(path, required)


def read_pieces(path: Path) -> pl.DataFrame:
    """Read a table of pieces; `piece_id`, `work_id` and `chords` come back as text."""
    if path.suffix.lower() == ".txt":
        lines = enumerate(_decode(path).splitlines(), start=1)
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


def _decode(path: Path) -> str:
    data = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding).rstrip("\x1a")
    except UnicodeDecodeError as error:
        if b"\0" in data:
            raise ChordrepError(f"{path} is not text. Save it as CSV or Parquet.") from error
    warnings.warn(
        f"{path} is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8.",
        ChordrepWarning,
        stacklevel=2,
    )
    return data.decode("cp1252", errors="replace")


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().strip('"').strip().lower())


def _read_csv(path: Path, required: Sequence[str]) -> pl.DataFrame:
    lines = io.StringIO(_decode(path), newline=None).readlines()
    first, separator = _find_header(path, lines, required)
    csv.field_size_limit(2**31 - 1)
    reader = csv.reader(lines[first:], delimiter=separator, skipinitialspace=True)
    header = [_column_name(cell) for cell in next(reader)]
    if twice := [name for name in header if name and header.count(name) > 1]:
        raise ChordrepError(f"{path} has two columns named {twice[0]!r}. Rename one.")
    records = []
    for cells in reader:
        row, values = first + reader.line_num, [cell.strip() for cell in cells]
        if any(values[len(header) :]):
            raise ChordrepError(
                f"{path}, row {row}: more cells than the header's {len(header)}. Separate chords "
                f"by spaces, and put text that holds {separator!r} in double quotes."
            )
        if any(values):
            records.append({**dict(zip(header, values, strict=False)), "row": row})
    schema = {name: pl.String for name in header if name}
    return pl.DataFrame(records, schema={**schema, "row": pl.Int64})


def _find_header(path: Path, lines: list[str], required: Sequence[str]) -> tuple[int, str]:
    for number, line in enumerate(lines[:_TITLE_ROWS]):
        for separator in sorted(",;\t|", key=line.count, reverse=True):
            if set(required) <= {_column_name(cell) for cell in line.split(separator)}:
                return number, separator
    raise ChordrepError(
        f"{path} has no header row that names {', '.join(required)}. Add one, or give a Parquet "
        "file with these columns."
    )
