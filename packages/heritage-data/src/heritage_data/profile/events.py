"""Reduce notes to what every encoding of a piece agrees on: which pitches sound at each onset.

Barlines, parts, spelling, dynamics, rests and grace notes are dropped, and a pitch that is struck
again at once counts as held. Note slices and performances do not give these reliably.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from heritage_data.profile.counting import local_mean
from heritage_data.scores.score import Score, notes_from_arrays

# Two onsets are one if their gap is under these shares of the local pace and of both notes.
_TOGETHER_OF_PACE = 0.35
_TOGETHER_OF_LENGTH = 0.45
_PACE_ONSETS = 33
# Legato playing overlaps the next onset a little, which is not harmony.
_HELD_SHARE = 0.4
_USUAL_QUARTERS = 0.5


@dataclass(frozen=True)
class Events:
    """`sounding` and `new` are (onset, pitch), counting from the piece's lowest pitch."""

    time: np.ndarray
    sounding: np.ndarray
    new: np.ndarray

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def bass(self) -> np.ndarray:
        return _lowest(self.sounding)

    @cached_property
    def top(self) -> np.ndarray:
        return _highest(self.sounding)

    @cached_property
    def bass_moves(self) -> np.ndarray:
        return self.bass == _lowest(self.new)

    @cached_property
    def top_moves(self) -> np.ndarray:
        return self.top == _highest(self.new)

    @cached_property
    def classes(self) -> np.ndarray:
        """The sounding pitch classes, (onset, 12)."""
        return np.asarray(self.sounding.reshape(len(self), -1, 12).any(axis=1))

    def as_score(self) -> Score:
        """The same music at a standard pace and pitch, for the chord estimator.

        Given the notes as written, it would hear more chords where the note values are longer.
        """
        gap = np.diff(self.time)
        beats = np.append(gap / np.median(gap), 4) * _USUAL_QUARTERS
        edges = np.append(0, np.cumsum(np.maximum(beats.round(3), 0.001)))
        pitch, change = np.nonzero(np.diff(self.sounding.T, prepend=False, append=False))
        return Score(notes_from_arrays(edges[change[::2]], edges[change[1::2]], pitch[::2]))


def _lowest(roll: np.ndarray) -> np.ndarray:
    return roll.argmax(axis=1)


def _highest(roll: np.ndarray) -> np.ndarray:
    return roll.shape[1] - 1 - roll[:, ::-1].argmax(axis=1)


def find_events(notes: pl.DataFrame) -> Events:
    """The onsets at which a new pitch enters. Nothing depends on the unit of time or on the key."""
    start, end, pitch = (notes[name].to_numpy() for name in ("start", "end", "pitch"))
    lasts = end > start
    start, end, pitch = start[lasts], end[lasts], pitch[lasts].astype(int)
    if not len(start):
        return Events(np.empty(0), np.empty((0, 12), bool), np.empty((0, 12), bool))
    pitch -= pitch.min()
    time, event = _group_onsets(start, end)
    until = np.full((len(time), pitch.max() // 12 * 12 + 12), -np.inf)
    np.maximum.at(until, (event, pitch), end)
    held_to = time + _HELD_SHARE * np.diff(time, append=end.max())
    sounding = (until > -np.inf) | (np.maximum.accumulate(until) > held_to[:, None])
    new = sounding.copy()
    new[1:] &= ~sounding[:-1]
    kept = new.any(axis=1)
    return Events(time[kept], sounding[kept], new[kept])


def _group_onsets(start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The times of the groups, and each note's group. A spread or rolled chord is one group."""
    onsets, of_note = np.unique(start, return_inverse=True)
    if len(onsets) == 1:
        return onsets, of_note
    length = np.zeros(len(onsets))
    np.maximum.at(length, of_note, end - start)
    gap = np.diff(onsets)
    # Weighted by time, so that the tiny gaps inside played chords do not set the pace.
    pace = np.exp(local_mean(gap * np.log(gap), _PACE_ONSETS) / local_mean(gap, _PACE_ONSETS))
    shorter = np.minimum(length[:-1], length[1:])
    apart = gap > np.minimum(_TOGETHER_OF_PACE * pace, _TOGETHER_OF_LENGTH * shorter)
    first = np.append(True, apart)
    return onsets[first], np.cumsum(first)[of_note] - 1
