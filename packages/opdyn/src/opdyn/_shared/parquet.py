"""Parquet files, checked for damage and for a format that is too new."""

import errno
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from ..errors import InputError
from .writing import FORMAT_VERSION

PARQUET_MARK = b"PAR1"
_PROGRAM = __name__.partition(".")[0].replace("_", "-")


def read_parquet(source: Path | bytes, name: str) -> pl.DataFrame:
    with _explained(name):
        return scan_parquet(source, name).collect()


def scan_parquet(source: Path | bytes, name: str) -> pl.LazyFrame:
    """Check the footer, without reading the rows."""

    def opened() -> Path | io.BytesIO:
        return io.BytesIO(source) if isinstance(source, bytes) else source

    with _explained(name):
        version = pl.read_parquet_metadata(opened()).get("format_version", "")
        frame = pl.scan_parquet(opened(), glob=False)
        frame.collect_schema()
    if version.isdecimal():  # Other programs use the same key in their own ways.
        check_version(version, name)
    return frame


def check_version(found: object, source: object) -> None:
    if not str(found).isdecimal() or int(str(found)) > FORMAT_VERSION:
        raise InputError(
            f"{source} has format version {found}, and this {_PROGRAM} reads up to "
            f"{FORMAT_VERSION}. Upgrade {_PROGRAM}."
        )


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        # polars gives the system's failures as its own. EINVAL is a seek that a bad footer led to.
        failed = re.search(r"\(os error (\d+)\)", str(error))
        if failed and (code := int(failed[1])) != errno.EINVAL:
            raise OSError(code, os.strerror(code), name) from error
        if re.search("out of memory|not enough memory", str(error)):
            raise MemoryError from error
        raise InputError(f"{name} is a damaged Parquet file. Write or copy it again.") from error
