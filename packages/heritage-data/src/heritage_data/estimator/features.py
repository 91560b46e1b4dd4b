"""Cut music into slices at its onsets, and describe each pitch class in each slice.

No feature depends on tempo, key, spelling or dynamics: durations count relative to the local
pace of onsets, and heights relative to the piece's median pitch.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from heritage_data.estimator.chords import exact_chords
from heritage_data.scores.metre import LEVELS
from heritage_data.scores.score import Unit

# Onsets this close are one event: less than a 64th note, or the spread of a played chord.
_TOGETHER = {"quarters": 0.06, "seconds": 0.05}
_BEAT = {"quarters": 1.0, "seconds": 0.6}
_PACE_SLICES = 33
_WINDOWS = ((-3, 0), (0, 3), (-10, 0), (0, 10), (-48, 48))  # In units of the local pace.
_BASS_SLICES = (4, 8)
_SILENT = 1000

FEATURES = 7 + len(_WINDOWS) + len(_BASS_SLICES) + 3 + LEVELS


@dataclass(frozen=True)
class Slices:
    """`edges` has shape (slices + 1,), `features` (slices, 12, FEATURES).

    `length` is each slice's duration in units of the local pace. `exact` is the chord that
    its notes spell with none missing and none over (else -1), and `held` is for how many beats
    they all sound. A beat is a quarter note, or 0.6 seconds.
    """

    edges: np.ndarray
    length: np.ndarray
    features: np.ndarray
    exact: np.ndarray
    held: np.ndarray


def slice_notes(notes: pl.DataFrame, unit: Unit, *, metre: bool = False) -> Slices:
    """Slice notes that are sorted by start. Grace notes are passed over."""
    start, end, pitch = (notes[name].to_numpy() for name in ("start", "end", "pitch"))
    lasts = end > start
    start, end, pitch = start[lasts], end[lasts], pitch[lasts].astype(int)
    onsets = _events(start, _TOGETHER[unit])
    of_note = np.searchsorted(onsets, start, side="right") - 1
    edges = np.append(onsets, end.max())
    duration = np.diff(edges)
    pace = np.exp(_running_mean(np.log(duration), _PACE_SLICES))

    # Piano rolls (octave, pitch class, slice): when a pitch struck in, or before, each slice ends.
    # Time comes last throughout, since numpy is fastest along long rows.
    floor = pitch.min() // 12 * 12
    struck_until = np.full(((pitch.max() - floor) // 12 + 1, 12, len(onsets)), -np.inf)
    np.maximum.at(struck_until.reshape(-1), (pitch - floor) * len(onsets) + of_note, end)
    remaining = np.maximum.accumulate(struck_until, axis=2) - onsets
    share = np.clip(remaining / duration, 0, 1).astype(np.float32)
    struck = struck_until > -np.inf
    # Legato playing overlaps the next note a little, which is not harmony.
    sounding = struck | (share > 0.4)

    heights = floor + np.arange(12 * len(sounding)).reshape(-1, 12, 1)
    lowest = np.where(sounding, heights, _SILENT).min(axis=0)
    present = lowest < _SILENT
    bass, top = lowest.min(axis=0), (sounding * heights).max(axis=(0, 1))
    middle = np.median(pitch)
    struck_for = np.maximum(struck_until.max(axis=0) - onsets, 0)
    cover = (share * sounding).max(axis=0)
    of_pitch_class = [
        struck.any(axis=0),
        cover,
        np.log1p(sounding.sum(axis=0)),
        _one_hot(bass % 12, 12),
        _one_hot(top % 12, 12),
        present * np.clip((middle - lowest) / 18, -2, 2),
        np.log1p(np.minimum(struck_for / pace, 32)),
        *_windows((cover + present) / 2, edges, pace),
        *(_one_hot(_recent_minimum(bass, n) % 12, 12) for n in _BASS_SLICES),
    ]
    level = np.full(len(onsets), -1)
    if metre:
        np.maximum.at(level, of_note, notes["level"].fill_null(-1).to_numpy()[lasts])
    of_slice = [
        np.clip(np.log(duration / pace), -2, 2),
        np.log(struck.sum(axis=(0, 1))),
        np.clip((middle - bass) / 18, -2, 2),
        *_one_hot(level, LEVELS),
    ]
    features = np.empty((12, FEATURES, len(onsets)), np.float32)
    for index, values in enumerate([*of_pitch_class, *of_slice]):
        features[:, index] = values
    held = duration * np.where(present, cover, 1).min(axis=0) / _BEAT[unit]
    exact = exact_chords(present.T, bass)
    return Slices(edges, duration / pace, features.transpose(2, 0, 1), exact, held)


def _events(start: np.ndarray, together: float) -> np.ndarray:
    """The first onset of each group. A group spans under twice `together`, so runs stay runs."""
    onsets = np.unique(start).tolist()
    events = onsets[:1]
    for before, onset in pairwise(onsets):
        if onset - before > together or onset - events[-1] > 1.6 * together:
            events.append(onset)
    return np.array(events)


def _running_mean(values: np.ndarray, width: int) -> np.ndarray:
    """The mean of the `width` values around each one, mirrored at the ends."""
    padded = np.pad(values, width // 2, mode="symmetric")
    gains = np.append(padded[:width], padded[width:] - padded[:-width])
    return np.cumsum(gains)[width - 1 :] / width


def _recent_minimum(values: np.ndarray, count: int) -> np.ndarray:
    """The least of the `count` values up to each one."""
    return values[np.maximum(np.arange(len(values)) - np.arange(count)[:, None], 0)].min(axis=0)


def _windows(weight: np.ndarray, edges: np.ndarray, pace: np.ndarray) -> list[np.ndarray]:
    """The mean weight of each pitch class over stretches of time around each onset."""
    total = np.hstack([np.zeros((12, 1)), np.cumsum(weight * np.diff(edges), axis=1)])

    def total_at(offset: int) -> np.ndarray:
        time = np.clip(edges[:-1] + offset * pace, edges[0], edges[-1])
        index = np.searchsorted(edges[1:-1], time, side="right")
        return total.take(index, axis=1) + (time - edges[index]) * weight.take(index, axis=1)

    totals = {offset: total_at(offset) for offset in set().union(*_WINDOWS)}
    sums = [totals[stop] - totals[begin] for begin, stop in _WINDOWS]
    return [values / (values.max(axis=0) + 0.1 * pace) for values in sums]


def _one_hot(values: np.ndarray, size: int) -> np.ndarray:
    return values == np.arange(size)[:, None]
