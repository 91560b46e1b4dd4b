"""Writing, copying and hashing files so that an interruption leaves nothing half done."""

import hashlib
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from coevolve.core._shared.writing import write_bytes

_LITTER = ("__pycache__", ".partial-", ".DS_Store")
_TICK = 2 * 10**9


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a name for a file or folder that takes the place of `path` once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".partial-{path.name}")
    remove(scratch)
    try:
        yield scratch
        if scratch.is_dir():
            remove(path)
        scratch.replace(path)
    finally:
        remove(scratch)


def write_text(path: Path, text: str) -> None:
    write_bytes(text.encode(), path)


def copy(source: Path, path: Path) -> None:
    with replacing(path) as scratch:
        if source.is_dir():
            scratch.mkdir()
            for child in source.iterdir():
                copy(child, scratch / child.name)
        else:
            shutil.copyfile(source, scratch)


def digest(path: Path) -> str:
    """The SHA-256 of a file, or of a folder's names and contents. Empty if there is neither."""
    if path.is_file():
        status = path.stat()
        state = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        # A file's times are coarse, so one that has just changed could change again unseen.
        settled = time.time_ns() - status.st_ctime_ns > _TICK
        return (_file_digest if settled else _file_digest.__wrapped__)(path.absolute(), state)
    if not path.is_dir():
        return ""
    children = sorted(child for child in path.iterdir() if not child.name.startswith(_LITTER))
    listing = repr([(child.name, digest(child)) for child in children])
    return hashlib.sha256(listing.encode()).hexdigest()


@lru_cache(maxsize=4096)
def _file_digest(path: Path, state: tuple[int, ...]) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
