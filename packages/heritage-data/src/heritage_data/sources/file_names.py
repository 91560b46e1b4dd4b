"""Upstream's file names on a disk that forbids some of them."""

import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

ON_WINDOWS = os.name == "nt"
# As in Cygwin and WSL, a forbidden character is stored as its twin in a private-use block.
_PRIVATE = 0xF000
_FORBIDDEN = re.compile(
    r'[<>:"|?*\x01-\x1f]|[. ](?=/|$)|(?<![^/])(?=(?:con|prn|aux|nul|com\d|lpt\d) *(?:[./]|$)).',
    re.IGNORECASE,
)
_RESTORED = {_PRIVATE + code: code for code in range(1, 128)}


def stored_name(name: str) -> str:
    """The relative path under which this system can keep upstream's `name`."""
    return _FORBIDDEN.sub(lambda m: chr(_PRIVATE + ord(m[0])), name) if ON_WINDOWS else name


def upstream_name(file: Path, folder: Path) -> str:
    """A stored file's path within `folder`, the same on every system."""
    return unicodedata.normalize("NFC", file.relative_to(folder).as_posix()).translate(_RESTORED)


def in_order(files: Iterable[Path]) -> list[Path]:
    """Sorted by upstream's names. Windows' own order ignores letter case."""
    return sorted(files, key=lambda file: [part.translate(_RESTORED) for part in file.parts])


def allowing_long_paths(folder: Path) -> Path:
    """Windows refuses paths of over 260 characters unless they bear a prefix."""
    if os.name != "nt" or (text := str(folder.resolve())).startswith("\\\\?\\"):
        return folder
    return Path(f"\\\\?\\UNC{text[1:]}" if text.startswith("\\\\") else f"\\\\?\\{text}")
