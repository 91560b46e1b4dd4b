"""Bars that are read part by part, and then laid end to end."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import polars as pl

from heritage_data.scores.limits import check_note_count
from heritage_data.scores.score import float_rows, note_table
from heritage_data.scores.xml import Element

# Offset in the bar, duration, pitch, part, and whether it continues a tie.
BarNote = tuple[float, float, int, int, bool]


class Symbol(NamedTuple):
    """A chord symbol, and the steps and semitones from its written to its sounding pitch."""

    bar: int
    offset: float
    layer: int  # Of the bar: each voice or staff that is written after another adds one.
    harmony: Element
    transposition: tuple[int, int]


@dataclass
class Bar:
    """One bar of all parts. Without a `length`, it is as long as its time signature says."""

    notes: list[BarNote] = field(default_factory=list)
    length: float = 0.0
    signature: tuple[int, int] | None = None


def lay_out(bars: Sequence[Bar], movement_starts: Container[int]) -> pl.DataFrame:
    """The note table of bars that follow one another."""
    counts = [len(bar.notes) for bar in bars]
    check_note_count(sum(counts))
    places = []
    start, movement, previous_end = 0.0, 0, 0.0
    beats = beat_type = 0
    for index, bar in enumerate(bars):
        beats, beat_type = bar.signature or (beats, beat_type)
        full = 4 * beats / beat_type if beat_type else bar.length
        length = bar.length or full
        opens = index in movement_starts
        movement += opens
        # An upbeat, or the rest of a bar that a repeat sign divides, ends at the barline.
        upbeat = length < full and (opens or abs(previous_end + length - full) < 1e-3)
        skipped = full - length if upbeat else 0.0
        places.append((start, skipped, beats, beat_type, movement))
        start, previous_end = start + length, skipped + length
    place = float_rows(places, 5).repeat(counts, axis=0)
    notes = float_rows([note for bar in bars for note in bar.notes], 5)
    onset, position = (place[:, :2] + notes[:, :1]).T
    return note_table(np.column_stack([onset.round(6), notes[:, 1:], position, place[:, 2:]]))
