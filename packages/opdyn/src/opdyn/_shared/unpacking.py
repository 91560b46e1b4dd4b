"""A file's bytes, out of gzip and within a limit."""

import gzip
import io
import zlib
from pathlib import Path

from ..errors import InputError


def read_unpacked(path: Path, limit: int) -> bytes:
    if path.stat().st_size <= limit:
        data = unpack(path.read_bytes(), str(path), limit + 1)
        if len(data) <= limit:
            return data
    raise InputError(
        f"{path} is too large: the limit is {limit / 1e6:.0f} MB. Keep only the columns and rows "
        "that you need."
    )


def unpack(data: bytes, name: str, at_most: int = -1) -> bytes:
    """The first `at_most` bytes of what gzip holds. Other data is returned as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        return gzip.GzipFile(fileobj=io.BytesIO(data)).read(at_most)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a damaged gzip file. Copy it again.") from error
