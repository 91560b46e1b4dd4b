"""Notes from tables of slices, as the Yale Classical Archives Corpus keeps music.

A slice lists the pitches that sound from its offset, and a new one starts wherever a note starts
or ends. There are no durations, rests or barlines. So each pitch is held until a slice lacks it:
a repeated note becomes one long note, and a note before a general rest lasts through it.
"""

import re
from functools import cache

import numpy as np
import polars as pl

from heritage_data.scores.limits import UnreadableScore
from heritage_data.scores.score import Score, notes_from_arrays

_LAST_SLICE = 1.0  # Quarter notes. The tables do not say when a piece ends.
_STEPS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
# A flat is written "-". Tables made from MIDI flatten only E and B, so "G-1" is in octave -1.
_PITCH = re.compile(r"([A-G])(#*|-*)(\d)")
_LOWEST_OCTAVE = re.compile(r"([ACDFG]#?|[EB]-)-1")


def read_slices(content: bytes) -> Score:
    """One piece in the short form: rows of `offset,pitches,...`, with no header."""
    table = _table(content, has_header=False)
    if table.width < 2:
        raise UnreadableScore("it lacks the columns offset and pitches. Fetch it again")
    return _score(table.to_series(0), table.to_series(1), from_midi=True)


def list_slice_pieces(content: bytes) -> list[str]:
    """The pieces in a table of the long form, which has the columns offset, Chord and file."""
    return _long_table(content)["file"].unique().sort().to_list()


def read_slice_piece(content: bytes, name: str) -> Score:
    """One piece of `list_slice_pieces`."""
    rows = _long_table(content).filter(file=name)
    pitches = rows["Chord"].str.strip_prefix("<music21.chord.Chord ").str.strip_suffix(">")
    return _score(rows["offset"], pitches, from_midi=False)


def _table(content: bytes, *, has_header: bool) -> pl.DataFrame:
    try:
        return pl.read_csv(content, has_header=has_header, infer_schema=False)
    except pl.exceptions.PolarsError as error:
        raise UnreadableScore("it is not a table of slices. Fetch it again") from error


def _long_table(content: bytes) -> pl.DataFrame:
    table = _table(content, has_header=True)
    if not {"offset", "Chord", "file"} <= set(table.columns):
        raise UnreadableScore("it lacks the columns offset, Chord and file. Fetch it again")
    return table


def _score(offsets: pl.Series, pitches: pl.Series, *, from_midi: bool) -> Score:
    times = _times(offsets)
    names = pitches.fill_null("").str.split(" ")
    written = names.explode()
    numbers = {name: _number(name, from_midi) for name in written.unique()}
    pitch = written.replace_strict(numbers, return_dtype=pl.Int16).to_numpy()
    row = np.repeat(np.arange(len(times)), names.list.len().to_numpy())
    sounding = np.zeros((128, len(times) + 2), np.int8)
    sounding[pitch[pitch >= 0], row[pitch >= 0] + 1] = 1
    # Along each pitch, starts and ends take turns.
    held, edge = np.nonzero(np.diff(sounding))
    edges = np.append(times, times[-1] + _LAST_SLICE)[edge]
    return Score(notes_from_arrays(edges[::2], edges[1::2], held[::2]))


def _times(offsets: pl.Series) -> np.ndarray:
    """Offsets in quarter notes, written as decimals or as fractions."""
    parts = offsets.str.split_exact("/", 1).struct.unnest()
    above, below = parts.to_series(0), parts.to_series(1).fill_null("1")
    times = (above.cast(float, strict=False) / below.cast(float, strict=False)).to_numpy()
    wrong = ~np.isfinite(times) | (np.diff(times, prepend=0) < 0)
    if wrong.any() or not len(times):
        raise UnreadableScore(
            f"the offset of slice {wrong.argmax() + 1 if len(times) else 1} is missing, or "
            "earlier than the one before. Correct it"
        )
    return times


@cache
def _number(name: str, from_midi: bool) -> int:
    """A MIDI number, or -1 for no pitch."""
    if not name:
        return -1
    if from_midi and (match := _LOWEST_OCTAVE.fullmatch(name)):
        return _number(f"{match[1]}0", from_midi) - 12
    if match := _PITCH.fullmatch(name):
        step, signs, octave = match.groups()
        number = 12 * (int(octave) + 1) + _STEPS[step] + signs.count("#") - signs.count("-")
        if number < 128:
            return number
    raise UnreadableScore(f"{name!r} is not a pitch such as C#4 or E-5. Correct it")
