"""Limits that keep an oversized or malformed file from exhausting time and memory."""

import re
from contextlib import suppress
from pathlib import Path

from heritage_data.errors import HeritageDataError

MAX_BYTES = 64 * 2**20  # Of a file, and of the score inside a compressed one.
MAX_MIDI_BYTES = 8 * 2**20
MAX_ABC_BYTES = 8 * 2**20
MAX_NOTES = 200_000
MAX_ARCHIVE_MEMBERS = 1_000
MAX_XML_TAGS = 4_000_000
MAX_XML_DEPTH = 256  # libxml2 enforces it.
MAX_SPINES = 256
CONVERSION_SECONDS = 60.0  # For an MEI file or an ABC tune, and as much again for each MiB of it.
CONVERSION_BYTES = 4 * 2**30  # Of memory. Only Linux enforces it.

# Known by their byte-order marks, or by the zeros in their first two characters.
_WIDE_ENCODINGS = (
    (rb"\xff\xfe\0\0|[^\0]\0\0\0[^\0]\0\0\0", "utf-32-le"),
    (rb"\0\0\xfe\xff|\0\0\0[^\0]\0\0\0[^\0]", "utf-32-be"),
    (rb"\xff\xfe|[^\0]\0[^\0]\0", "utf-16-le"),
    (rb"\xfe\xff|\0[^\0]\0[^\0]", "utf-16-be"),
)
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}


class UnreadableScore(HeritageDataError):
    """What is wrong with a score, and the cure. `read_score` adds the file's name."""


def check_size(size: int, limit: int = MAX_BYTES, what: str = "it") -> None:
    if size > limit:
        raise UnreadableScore(
            f"{what} takes {size / 2**20:,.1f} MiB, above the limit of {limit // 2**20} MiB. "
            "Save each movement as a file of its own"
        )


def check_note_count(count: int) -> None:
    if count > MAX_NOTES:
        raise UnreadableScore(
            f"it holds more than {MAX_NOTES:,} notes. Save each movement as a file of its own"
        )


def read_limited(path: Path, limit: int = MAX_BYTES) -> bytes:
    """A file's content, if it is neither empty nor too large."""
    size = path.stat().st_size
    check_size(size, limit)
    if size == 0:
        raise UnreadableScore("it is empty. Copy or export it again")
    return path.read_bytes()


def decode(content: bytes, declared: str = "") -> str:
    """Text whose music is ASCII, so that a wrong guess can only garble a title.

    A `declared` encoding counts only if the bytes are not Unicode.
    """
    for pattern, encoding in _WIDE_ENCODINGS:
        if re.match(pattern, content):
            return content.decode(encoding, errors="replace").lstrip("\ufeff")
    with suppress(UnicodeError):
        return content.decode("utf-8").lstrip("\ufeff")
    with suppress(ValueError, LookupError):
        if b"<a>".decode(declared) == "<a>":
            return content.decode(declared)
    # Only the stray bytes are taken for Windows' code page, so that UTF-8 around them survives.
    text = content.decode("utf-8-sig", errors="surrogateescape")
    return text.translate(_STRAY_BYTES)
