"""Files and frames of every kind as a `Table`."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from opdyn.errors import OpdynError
from opdyn.panel import is_frame
from opdyn.tables import cells
from opdyn.tables.table import FORMAT_VERSION, GUARDED, Table

MAX_FILE_BYTES = 200_000_000


def read_table(
    source: Any,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read CSV, TSV, Excel or Parquet, told apart by content, or take a polars or pandas frame."""
    if decimal not in (None, ".", ","):
        raise OpdynError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
    if isinstance(source, Table):
        return source
    if is_frame(source):
        frame = source if isinstance(source, pl.DataFrame) else _from_pandas(source)
        table = Table(
            frame, "The frame", np.arange(frame.height), decimal, pandas=frame is not source
        )
    elif isinstance(source, (str, os.PathLike)):
        table = _read_file(Path(source), encoding, decimal, sheet)
    else:
        raise OpdynError(f"Expected a path or a data frame, not {type(source).__name__}.")
    if not table.frame.height:
        raise OpdynError(f"{table.name} has no rows of data.")
    return table


def _read_file(path: Path, encoding: str | None, decimal: str | None, sheet: str | None) -> Table:
    if (size := path.stat().st_size) > MAX_FILE_BYTES:
        raise OpdynError(
            f"{path} has {size / 1e6:,.0f} MB, and the limit is {MAX_FILE_BYTES / 1e6:.0f} MB. "
            "Keep only the columns and rows that you need."
        )
    data = path.read_bytes()
    if data.startswith(b"PAR1"):
        frame = _read_parquet(path)
        return Table(frame, str(path), np.arange(1, frame.height + 1), decimal)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        rows, separator = cells.split_workbook(path, sheet), ""
    else:
        rows, separator = cells.split_text(cells.decode(data, str(path), encoding), str(path))
    header, rows = cells.find_header(rows, str(path))
    columns: dict[str, pl.Series] = {}
    for at, name in enumerate(header):
        column = pl.Series([row[at] for _, row in rows], dtype=pl.String)
        name = re.sub(GUARDED, r"\1", " ".join(name.split()))
        if name in columns:
            raise OpdynError(f"{path} has two columns named {name!r}. Rename one.")
        if name or (column.str.strip_chars() != "").any():
            columns[name or f"(column {at + 1})"] = column
    lines = np.array([line for line, _ in rows], dtype=np.intp)
    return Table(pl.DataFrame(columns), str(path), lines, decimal, separator)


def _read_parquet(path: Path) -> pl.DataFrame:
    try:
        with path.open("rb") as file:
            version = pl.read_parquet_metadata(file).get("format_version", "1")
        with path.open("rb") as file:
            frame = pl.read_parquet(file)
    except pl.exceptions.PolarsError as error:
        raise OpdynError(f"{path} is a damaged Parquet file. Write it again.") from error
    if version.isdecimal() and int(version) > FORMAT_VERSION:
        raise OpdynError(f"{path} has the newer format version {version}. Upgrade opdyn.")
    return frame


def _from_pandas(frame: Any) -> pl.DataFrame:
    """Convert column by column, which needs no pyarrow. A meaningful index becomes columns."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(drop=set(frame.index.names) <= set(frame.columns))
    elif frame.index.nlevels == 1:
        frame = frame.rename_axis("(column 1)").reset_index()
    columns = {}
    for label, column in frame.items():
        if str(label) in columns:
            raise OpdynError(f"The frame has two columns named {label!r}. Rename one.")
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
            columns[str(label)] = pl.Series(column.to_numpy())
        else:
            pairs = zip(column, column.isna(), strict=True)
            columns[str(label)] = pl.Series(["" if absent else str(cell) for cell, absent in pairs])
    return pl.DataFrame(columns)
