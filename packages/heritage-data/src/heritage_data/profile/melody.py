"""Melody: how the top voice, the bass and the figuration move. No part is read from the file."""

import numpy as np

from heritage_data.profile.counting import (
    INTERVALS,
    Features,
    named,
    pair_shares,
    recurring,
    share,
    shares,
)
from heritage_data.profile.events import Events

_SIZES = (*(f"a {name}" for name in INTERVALS[1:]), "an octave", "more than an octave")
_STEPS = [f"{way} {size}" for way in ("falling", "rising") for size in _SIZES]
_MOVES = [
    f"{size} {way}" for way in ("down", "up") for size in ("semitone", "tone", "third", "leap")
]


def melody(events: Events) -> Features:
    top = events.top[events.top_moves]
    features = _line("top voice", top) | _turns(top)
    features |= _line("bass", events.bass[events.bass_moves])
    # Voices are unknown, so every note is compared with the notes just before it.
    onset, pitch = np.nonzero(events.new[1:])
    before = np.pad(events.sounding[:-1], ((0, 0), (7, 7)))
    offsets = np.array([step * way for step in range(1, 8) for way in (1, -1)])
    near = before[onset[:, None], pitch[:, None] + 7 + offsets]
    ways = [f"{way} {size}" for size in _SIZES[:7] for way in ("falling", "rising")]
    nearest = np.where(near.any(axis=1), near.argmax(axis=1), len(ways))
    features |= shares("any voice {}", (*ways, "entering far from all others"), nearest)
    lags = (2, 3, 4, 6, 8, 12, 16)
    again = [(events.new[lag:] & events.new[:-lag]).sum() / events.new.sum() for lag in lags]
    return features | named("pitch that returns after {} onsets", lags, np.array(again))


def _turns(pitches: np.ndarray) -> Features:
    steps = np.diff(pitches)
    turns = np.flatnonzero(np.diff(steps[steps != 0] > 0))
    runs = ("one move", "two moves", "three moves", "four or five moves", "six or more moves")
    return shares("top voice turning after {}", runs, np.digitize(np.diff(turns), (2, 3, 4, 6)))


def _line(voice: str, pitches: np.ndarray) -> Features:
    steps = np.diff(pitches)
    steps = steps[steps != 0]
    size, rises = np.abs(steps), steps > 0
    features = shares(f"{voice} {{}}", _STEPS, np.minimum(size, 13) - 1 + 13 * rises)
    move = np.digitize(size, (2, 3, 5)) + 4 * rises
    features |= pair_shares(f"{voice} moving a {{}}, then a {{}}", _MOVES, move[:-1], move[1:])
    features[f"{voice} returning to the note before"] = share(steps[1:] == -steps[:-1])
    return features | recurring(f"{voice} repeating a figure of {{}} moves", steps, (2, 4, 8))
