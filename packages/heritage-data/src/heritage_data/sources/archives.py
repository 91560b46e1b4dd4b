"""Safe unpacking, and a checksum over content that does not depend on the packing."""

import hashlib
import lzma
import re
import shutil
import stat
import tarfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Generator, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from heritage_data.errors import HeritageDataError
from heritage_data.sources.file_names import stored_name, upstream_name
from heritage_data.sources.registry import listed_files

MAX_UNPACKED_BYTES = 8 * 2**30
MAX_FILES = 200_000
# Kept with the data, but outside the checksum.
_LICENCE = re.compile(r"(LICEN[CS]E|COPYRIGHT)(\.\w+)?")
_Member = tuple[str, int, Callable[[], Any]]


def selector(patterns: Sequence[str]) -> Callable[[str], bool]:
    """A test for paths. `*` stays within a folder, `**/` spans folders, `@name` is a list."""
    listed = {path for p in patterns if p.startswith("@") for path in listed_files(p[1:])}
    wildcards = "|".join(
        re.escape(pattern).replace(r"\*\*/", "(?:.+/)?").replace(r"\*", "[^/]*")
        for pattern in patterns
    )
    matches = re.compile(wildcards or ".+").fullmatch
    return lambda path: path in listed or matches(path) is not None


def file_digest(path: Path) -> str:
    with path.open("rb") as handle:
        return hashlib.file_digest(handle, "sha256").hexdigest()


def content_digest(folder: Path) -> str:
    """SHA-256 of the lines `<file's SHA-256>  <path>`, sorted by path, without licence files."""
    files = {upstream_name(path, folder): path for path in folder.rglob("*") if path.is_file()}
    lines = (
        f"{file_digest(files[name])}  {name}\n"
        for name in sorted(files)
        if not _LICENCE.fullmatch(name)
    )
    return hashlib.sha256("".join(lines).encode(errors="surrogateescape")).hexdigest()


def _members(archive: Path) -> Generator[_Member, None, None]:
    """Regular files only: links and devices are never created."""
    if archive.is_dir():
        for path in sorted(archive.rglob("*")):
            if path.is_file() and not path.is_symlink():
                yield upstream_name(path, archive), path.stat().st_size, partial(path.open, "rb")
        return
    with archive.open("rb") as handle:
        is_zip = handle.read(2) == b"PK"
    if is_zip:
        with zipfile.ZipFile(archive) as zipped:
            for info in zipped.infolist():
                if not info.is_dir() and not stat.S_ISLNK(info.external_attr >> 16):
                    yield info.filename, info.file_size, partial(zipped.open, info)
    else:
        with tarfile.open(archive) as tar:
            for member in tar:
                if member.isfile():
                    yield member.name, member.size, partial(tar.extractfile, member)


def unpack(archive: Path, folder: Path, select: Sequence[str], *, strip_top: bool) -> None:
    """Copy the selected files of a tar, a zip or a folder into `folder`.

    `strip_top` drops the `<name>-<commit>/` that GitHub wraps around an archive's content.
    """
    wanted = selector(select)
    files = size = 0
    members = _members(archive)
    try:
        for name, length, open_member in members:
            path = PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/"))
            if path.is_absolute() or ".." in path.parts or re.match("[A-Za-z]:", name):
                raise HeritageDataError(f"it holds {name!r}, which points outside its folder")
            relative = "/".join(path.parts[strip_top and not archive.is_dir() :])
            if not (wanted(relative) or _LICENCE.fullmatch(relative)):
                continue
            files, size = files + 1, size + length
            if files > MAX_FILES or size > MAX_UNPACKED_BYTES:
                raise HeritageDataError(
                    f"it unpacks to more than {MAX_FILES:,} files or {MAX_UNPACKED_BYTES:,} bytes"
                )
            with open_member() as reader:
                _copy(reader, folder / stored_name(relative))
    except (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError) as error:
        raise HeritageDataError("it is not a whole tar or zip archive") from error
    finally:
        members.close()  # Windows cannot delete an archive that is still open.
    if not files:
        raise HeritageDataError("it holds none of the expected files")


def _copy(reader: IO[bytes], target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with target.open("wb") as writer:
        shutil.copyfileobj(reader, writer)
