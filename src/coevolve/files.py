"""Writing, copying and hashing files so that an interruption leaves nothing half done."""

import hashlib
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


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
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def copy(source: Path, path: Path) -> None:
    with replacing(path) as scratch:
        if source.is_dir():
            shutil.copytree(source, scratch, copy_function=shutil.copyfile)
        else:
            shutil.copyfile(source, scratch)


def digest(path: Path) -> str:
    """The SHA-256 of a file, or of a folder's names and contents. Empty if there is neither."""
    if path.is_file():
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    if not path.is_dir():
        return ""
    children = (child for child in sorted(path.iterdir()) if child.name != "__pycache__")
    listing = repr([(child.name, digest(child)) for child in children])
    return hashlib.sha256(listing.encode()).hexdigest()
