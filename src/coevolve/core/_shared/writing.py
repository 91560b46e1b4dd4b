"""Outputs that appear whole or not at all."""

import io
import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError

if TYPE_CHECKING:
    import polars as pl

StrPath = str | os.PathLike[str]
FORMAT_VERSION = 1
# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
FORMULA = r"'*[=+\-@\t\r]"


@contextmanager
def atomic_path(path: StrPath) -> Iterator[Path]:
    """Yield a scratch file that replaces `path` once the block ends without an error."""
    final = Path(path)
    final.parent.mkdir(parents=True, exist_ok=True)
    scratch = final.with_name(f".partial-{os.getpid()}-{final.name}")
    try:
        yield scratch
        scratch.replace(final)
    finally:
        scratch.unlink(missing_ok=True)


def write_bytes(content: bytes | memoryview, path: StrPath) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def write_json(document: Any, path: StrPath, indent: int = 2) -> None:
    write_bytes(f"{json.dumps(document, indent=indent, ensure_ascii=False)}\n".encode(), path)


def write_table(frame: "pl.DataFrame", path: StrPath, **metadata: str) -> None:
    """Write Parquet, TSV or CSV, by the suffix. In text, NaN is an empty cell."""
    import polars as pl

    suffix = Path(path).suffix.lower()
    if suffix in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path}: tables are written as .csv, .tsv or .parquet. Excel opens CSV.")
    # Through memory, since polars reports a full disk as a damaged file.
    content = io.BytesIO()
    if suffix in (".parquet", ".pq"):
        stamp = {"format_version": str(FORMAT_VERSION), **metadata}
        frame.write_parquet(content, compression="lz4", metadata=stamp)
    else:
        frame = guard_formulas(frame.with_columns(pl.selectors.float().fill_nan(None)))
        frame.write_csv(content, separator="\t" if suffix == ".tsv" else ",")
    write_bytes(content.getbuffer(), path)


def guard_formulas(frame: "pl.DataFrame") -> "pl.DataFrame":
    """Put an apostrophe before text that a spreadsheet would run. The readers take it off."""
    import polars as pl

    frame = frame.with_columns(pl.col(pl.String).str.replace(f"^({FORMULA})", "'${1}"))
    return frame.rename(lambda name: re.sub(f"^({FORMULA})", r"'\1", name))


def check_outputs(inputs: Iterable[Any], outputs: Iterable[Path | None]) -> None:
    """Refuse, before any work, to write over one of the paths in `inputs` or to write twice."""
    given = [path for path in inputs if isinstance(path, Path) and path.exists()]
    written: set[Path] = set()
    for path in filter(None, outputs):
        if path.exists() and any(map(path.samefile, given)):
            raise InputError(f"{path} is also an input, and would be overwritten. Rename one.")
        if path.resolve() in written:
            raise InputError(f"{path} is also another output of this command. Choose another name.")
        written.add(path.resolve())
