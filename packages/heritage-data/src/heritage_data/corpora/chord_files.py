"""One file of chords, in whichever notation it is written."""

import csv
import io
import os
import warnings
from contextlib import suppress
from pathlib import Path

from heritage_data.decoding import decode
from heritage_data.errors import HeritageDataError, HeritageDataWarning
from heritage_data.notation import dcml
from heritage_data.notation.lead_sheet import read_lead_sheet
from heritage_data.notation.musicxml import read_chord_symbols
from heritage_data.notation.reading import Reading
from heritage_data.notation.romantext import MEASURE, read_romantext
from heritage_data.notation.timed import TIMED_LINE, read_jams, read_lab
from heritage_data.scores.limits import read_limited
from heritage_data.tables import read_table

MAX_TEXT_BYTES = 8 * 2**20
MUSICXML_SUFFIXES = (".musicxml", ".mxl", ".xml")
TEXT_SUFFIXES = (".lab", ".jams", ".rntxt", ".tsv", ".txt", ".cho", ".chordpro")


def read_chord_file(path: str | os.PathLike[str]) -> tuple[list[str], list[str]]:
    """Return a file's original labels, no-chords included, and its ChordBERT tokens.

    Reads .lab, JAMS, RomanText, DCML harmony tables, MusicXML chord symbols and typed lead
    sheets. A few unreadable labels give a warning; more than a fifth are an error.
    """
    try:
        reading = load_chords(Path(path))
    except HeritageDataError as error:
        reason = str(error).rstrip(".")
        cure = "" if ". " in reason else " Correct the file; docs/reference/notation.md has the notations."
        raise HeritageDataError(f"{path}: {reason}.{cure}") from error
    if reading.unread:
        warnings.warn(f"{path}: {reading.complaint()}.", HeritageDataWarning, stacklevel=2)
    if lines := reading.header.get("text lines"):
        message = f"{path}: line(s) {lines[:80]} were taken for text, not chords."
        warnings.warn(message, HeritageDataWarning, stacklevel=2)
    return reading.labels, reading.tokens


def load_chords(path: Path) -> Reading:
    """The whole reading of a file. Errors give the reason only; the caller names the file."""
    suffix = path.suffix.lower()
    if suffix not in MUSICXML_SUFFIXES + TEXT_SUFFIXES:
        raise HeritageDataError(
            f"a chord file ends in one of {' '.join(TEXT_SUFFIXES + MUSICXML_SUFFIXES)}"
        )
    if not path.is_file():
        raise HeritageDataError("there is no such file")
    if suffix in MUSICXML_SUFFIXES:
        return read_chord_symbols(read_limited(path)).checked()
    with warnings.catch_warnings():
        # The chords are ASCII in every legacy code page but for the degree sign and the slashed o.
        warnings.simplefilter("ignore", HeritageDataWarning)
        text = decode(read_limited(path, MAX_TEXT_BYTES), "the file")
        return _read_text(text, path).checked()


def _read_dcml_table(text: str, path: Path) -> Reading:
    # A table as DCML publishes it needs no tidying, which would take five times as long.
    if set(dcml.COLUMNS) <= set(text.partition("\n")[0].rstrip().split("\t")):
        with suppress(csv.Error):
            lines = io.StringIO(text, newline=None)
            return dcml.read_dcml(csv.DictReader(lines, delimiter="\t", restval="", strict=True))
    try:
        table = read_table(path, dcml.COLUMNS)
    except HeritageDataError as error:
        raise HeritageDataError(str(error).replace(str(path), "the DCML table")) from error
    return dcml.read_dcml(table.fill_null("").iter_rows(named=True))


def _read_text(text: str, path: Path) -> Reading:
    suffix = path.suffix.lower()
    lines = [line.strip()[:200] for line in text.splitlines() if line.strip()]
    timed = sum(bool(TIMED_LINE.fullmatch(line)) for line in lines[:20]) > len(lines[:20]) / 2
    if suffix == ".jams":
        return read_jams(text)
    if suffix == ".lab" or (
        timed and suffix in (".txt", ".tsv") and "globalkey" not in text.lower()
    ):
        return read_lab(text)
    if suffix == ".tsv":
        return _read_dcml_table(text, path)
    if suffix == ".rntxt" or any(map(MEASURE.match, lines)):
        return read_romantext(text)
    return read_lead_sheet(text)
