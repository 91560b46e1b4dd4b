"""Read any supported file into notes, choosing the reader by the file's ending."""

import os
import warnings
from pathlib import Path

import polars as pl

from heritage_data.errors import HeritageDataError, HeritageDataWarning
from heritage_data.scores import limits
from heritage_data.scores.abc import read_abc
from heritage_data.scores.dcml import read_dcml_notes
from heritage_data.scores.kern import read_kern
from heritage_data.scores.limits import UnreadableScore
from heritage_data.scores.mei import read_mei
from heritage_data.scores.midi import read_midi
from heritage_data.scores.musescore import read_musescore
from heritage_data.scores.musicxml import read_musicxml
from heritage_data.scores.score import Score
from heritage_data.scores.xml import MEI_ROOTS, MUSESCORE_ROOT, parse_score

MIDI_SUFFIXES = (".mid", ".midi", ".kar", ".rmi")
MUSESCORE_SUFFIXES = (".mscz", ".mscx")


def _read_xml(content: bytes) -> Score:
    root = parse_score(content)
    if root.tag in MEI_ROOTS:
        return read_mei(root)
    return read_musescore(root) if root.tag == MUSESCORE_ROOT else read_musicxml(root)


_WRITTEN = {
    **dict.fromkeys((".musicxml", ".xml", ".mxl", *MUSESCORE_SUFFIXES, ".mei"), _read_xml),
    ".abc": read_abc,
    ".krn": read_kern,
    ".kern": read_kern,
    ".tsv": read_dcml_notes,
}
SCORE_SUFFIXES = (*_WRITTEN, *MIDI_SUFFIXES)


def read_score(path: str | os.PathLike[str], *, grid: bool = True, pedal: bool = False) -> Score:
    """Read a file with one of `SCORE_SUFFIXES` (see `read_midi` for the options).

    Raises `HeritageDataError`, naming the file, if it cannot be read or has no pitched notes.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    try:
        if not path.is_file():
            raise UnreadableScore("there is no such file. Check the path")
        if suffix in MIDI_SUFFIXES:
            content = limits.read_limited(path, limits.MAX_MIDI_BYTES)
            score = read_midi(content, grid=grid, pedal=pedal)
        elif suffix in _WRITTEN:
            score = _WRITTEN[suffix](limits.read_limited(path))
        else:
            raise UnreadableScore(
                f"its ending is none of {', '.join(SCORE_SUFFIXES)}. Export it as MusicXML or MIDI"
            )
        if not (score.notes["end"] > score.notes["start"]).any():
            raise UnreadableScore(
                "it holds no pitched notes (drums and slashes are none). "
                "Check that it is the right file"
            )
    except UnreadableScore as error:
        raise HeritageDataError(f"{path}: {error}.") from error
    except OSError as error:
        raise HeritageDataError(f"{path}: {error.strerror}. Check its permissions.") from error
    for remark in score.remarks:
        warnings.warn(f"{path}: {remark}.", HeritageDataWarning, stacklevel=2)
    return score


def read_notes(path: str | os.PathLike[str]) -> pl.DataFrame:
    """A file's notes: start, end, pitch, level and movement, as `Score` describes them."""
    return read_score(path).notes
