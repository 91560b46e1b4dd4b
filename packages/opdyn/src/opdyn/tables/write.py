"""Write tables and JSON whole or not at all."""

import json
import os
import re
from pathlib import Path
from typing import Any

import polars as pl
import polars.selectors as cs

from opdyn.errors import OpdynError
from opdyn.tables.atomic import atomic_path
from opdyn.tables.table import FORMAT_VERSION

# A spreadsheet would run such text. An apostrophe keeps it text, and the reader takes it off.
_FORMULA = r"^('*[=+\-@])"


def write_table(frame: pl.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write Parquet, TSV or CSV, by the suffix. NaN is written as an empty cell."""
    suffix = Path(path).suffix.lower()
    if suffix in (".xlsx", ".xls", ".ods"):
        raise OpdynError(f"{path}: tables are written as .csv, .tsv or .parquet. Excel opens CSV.")
    frame = frame.with_columns(cs.float().fill_nan(None))
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        if suffix == ".parquet":
            frame.write_parquet(file, metadata={"format_version": str(FORMAT_VERSION)})
            return
        frame = frame.with_columns(cs.string().str.replace(_FORMULA, "'$1"))
        frame = frame.rename(lambda name: re.sub(_FORMULA, r"'\1", name))
        frame.write_csv(file, separator="\t" if suffix == ".tsv" else ",")


def write_json(document: Any, path: str | os.PathLike[str]) -> None:
    text = json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False)
    with atomic_path(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")
