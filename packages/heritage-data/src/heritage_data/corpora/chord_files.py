"""One file of chords, in whichever notation it is written."""

import csv
import io
import os
import warnings
from contextlib import suppress
from pathlib import Path

from heritage_data._shared.decoding import decode
from heritage_data.errors import HeritageDataError, HeritageDataWarning
from heritage_data.notation import dcml
from heritage_data.notation.chart import read_chart
from heritage_data.notation.musicxml import read_chord_symbols
from heritage_data.notation.reading import Reading
from heritage_data.notation.romantext import MEASURE, read_romantext
from heritage_data.notation.timed import TIMED_LINE, read_jams, read_lab
from heritage_data.scores import limits
from heritage_data.tables import read_table

MAX_TEXT_BYTES = 8 * 2**20
_WITH_SYMBOLS = (".musicxml", ".mxl", ".xml", ".mscz", ".mscx", ".mei", ".abc")
_CHORDPRO = (".cho", ".chordpro", ".chopro", ".crd", ".pro")
TEXT_SUFFIXES = (".lab", ".jams", ".rntxt", ".tsv", ".txt", *_CHORDPRO)


def holds_labels(path: Path, chord_symbols: bool = False) -> bool:
    """Whether a file's chords are to be read as written, and not estimated from notes."""
    suffix = path.suffix.lower()
    if suffix == ".tsv" and path.is_file():  # DCML has tables of notes and of harmonies.
        with path.open("rb") as file:
            return "midi" not in limits.decode(file.read(2048)).lower().split()
    return chord_symbols if suffix in _WITH_SYMBOLS else suffix in TEXT_SUFFIXES


def read_chord_file(path: str | os.PathLike[str]) -> tuple[list[str], list[str]]:
    r"""Read the chords that a file names.

    Args:
        path: a .lab, JAMS or RomanText file, a DCML harmony table, a score with chord symbols or a
            typed lead sheet.

    Returns:
        The file's original labels, no-chords included, and its ChordBERT tokens.

    Raises:
        HeritageDataError: if more than a fifth of the labels are unreadable. A few give a warning.

    Example:
        >>> from pathlib import Path
        >>> import heritage_data
        >>> _ = Path("song.lab").write_text("0 1 N\n1 2 F#:min\n2 3 C#:7\n")
        >>> heritage_data.read_chord_file("song.lab")
        (['N', 'F#:min', 'C#:7'], ['Fsmin', 'Cs7'])
    """
    reading = read_chords(Path(path))
    return reading.labels, reading.tokens


def read_chords(path: Path) -> Reading:
    """The whole reading of a file, with errors and warnings that name it."""
    try:
        reading = load_chords(path)
    except HeritageDataError as error:
        reason = str(error).rstrip(".")
        cure = (
            ""
            if ". " in reason
            else " Correct the file; docs/reference/notation.md has the notations."
        )
        raise HeritageDataError(f"{path}: {reason}.{cure}") from error
    if reading.unread:
        warnings.warn(f"{path}: {reading.complaint()}.", HeritageDataWarning, stacklevel=2)
    for remark in reading.remarks:
        warnings.warn(f"{path}: {remark}.", HeritageDataWarning, stacklevel=2)
    return reading


def load_chords(path: Path) -> Reading:
    """The whole reading of a file. Errors give the reason only; the caller names the file."""
    suffix = path.suffix.lower()
    if suffix not in _WITH_SYMBOLS + TEXT_SUFFIXES:
        raise HeritageDataError(
            f"a chord file ends in one of {' '.join(TEXT_SUFFIXES + _WITH_SYMBOLS)}"
        )
    if not path.is_file():
        raise HeritageDataError("there is no such file")
    if suffix in _WITH_SYMBOLS:
        return read_chord_symbols(limits.read_limited(path), abc=suffix == ".abc").checked()
    with warnings.catch_warnings():
        # The chords are ASCII in every legacy code page but for the degree sign and the slashed o.
        warnings.simplefilter("ignore", HeritageDataWarning)
        text = decode(limits.read_limited(path, MAX_TEXT_BYTES), "the file")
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
    return read_chart(text)
