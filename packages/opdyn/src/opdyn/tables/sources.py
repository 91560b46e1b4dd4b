"""Files and frames of every kind as a `Table`."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from opdyn._shared.parquet import PARQUET_MARK, read_parquet
from opdyn._shared.rows import by_column, unguard
from opdyn._shared.unpacking import read_unpacked
from opdyn._shared.workbooks import is_workbook
from opdyn.errors import OpdynError
from opdyn.panel import is_frame
from opdyn.tables import cells, exports
from opdyn.tables.table import Table

MAX_FILE_BYTES = 200_000_000
# Before version 13, a Stata file begins with its format's number, its byte order and a 1.
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
_SPSS = (b"$FL2", b"$FL3")


def read_table(
    source: Any,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    hints: bool = False,
) -> Table:
    """Read a file, whose kind is told by its content, or take a polars or pandas frame.

    With `hints`, the options may have been meant for another file, and count only where this one
    leaves the matter open.
    """
    if decimal not in (None, ".", ","):
        raise OpdynError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
    if isinstance(source, Table):
        return source
    if is_frame(source):
        frame = source if isinstance(source, pl.DataFrame) else _from_pandas(source)
        table = Table(frame, "The frame", np.arange(frame.height), pandas=frame is not source)
    elif isinstance(source, (str, os.PathLike)):
        table = _read_file(Path(source), encoding, sheet, hints)
    else:
        raise OpdynError(f"Expected a path or a data frame, not {type(source).__name__}.")
    if not table.frame.height:
        raise OpdynError(f"{table.name} has no rows of data.")
    return replace(table, decimal_hint=decimal) if hints else replace(table, decimal=decimal)


def _read_file(path: Path, encoding: str | None, sheet: str | None, hints: bool) -> Table:
    data = read_unpacked(path, MAX_FILE_BYTES)
    if data.startswith(PARQUET_MARK):
        frame = read_parquet(data, str(path))
        return Table(frame, str(path), np.arange(1, frame.height + 1))
    if data.startswith(_SPSS) or _STATA.match(data):
        return _read_statistical(path, "SPSS" if data.startswith(_SPSS) else "Stata", encoding)
    if is_workbook(data):
        rows, separator = cells.split_workbook(data, str(path), sheet, hints), ""
    else:
        rows, separator = cells.split_text(data, str(path), encoding, hints)
    header, rows = exports.plain(*cells.find_header(exports.without_footer(rows), str(path)))
    columns: dict[str, pl.Series] = {}
    for at, texts in enumerate(by_column(rows, len(header))):
        column = pl.Series(texts, dtype=pl.String)
        name = unguard(" ".join(header[at].split()))
        if name in columns:
            raise OpdynError(f"{path} has two columns named {name!r}. Rename one.")
        if name or (column.str.strip_chars() != "").any():
            columns[name or f"(column {at + 1})"] = column
    lines = np.array([line for line, _ in rows], dtype=np.intp)
    return Table(pl.DataFrame(columns), str(path), lines, separator=separator)


def _read_statistical(path: Path, program: str, encoding: str | None) -> Table:
    """Values that the file itself declares to be missing are missing."""
    import pyreadstat

    read: Any = pyreadstat.read_sav if program == "SPSS" else pyreadstat.read_dta
    try:
        # The reader sets memory aside for as many rows as the file claims to have.
        _, about = read(str(path), metadataonly=True, encoding=encoding, output_format="dict")
        if (about.number_rows or 0) * about.number_columns > MAX_FILE_BYTES:
            raise ValueError("it claims more cells than the limit allows")
        columns, about = read(str(path), encoding=encoding, output_format="dict")
        frame = pl.DataFrame({name: list(each) for name, each in columns.items()}, strict=False)
    except (MemoryError, OSError):
        raise
    except Exception as error:  # A damaged file raises errors of many kinds.
        raise OpdynError(
            f"{path} could not be read as {program} data ({error}). Give --encoding, or save it "
            f"from {program} as CSV."
        ) from error
    lines = np.arange(1, frame.height + 1)
    return Table(frame, str(path), lines, value_labels=about.variable_value_labels)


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
