"""Texture: how many notes sound, how they are spaced, and which voices move together."""

import numpy as np

from heritage_data.profile.counting import INTERVALS, Features, share, shares
from heritage_data.profile.events import Events

_COUNTS = ("no note", "one note", *(f"{n} notes" for n in ("two", "three", "four", "five", "six")))
_GAPS = (
    *(f"a {name}" for name in INTERVALS[1:]),
    "an octave",
    "a ninth or tenth",
    "up to two octaves",
    "more than two octaves",
)
_GAP_EDGES = (*range(2, 14), 17, 25)
_MOVERS = (
    "inner voices alone",
    "top voice over a held bass",
    "bass under a held top voice",
    "two outer voices at once",
)


def texture(events: Events) -> Features:
    return _density(events) | _spacing(events) | _register(events) | _motion(events)


def _density(events: Events) -> Features:
    voices, struck = events.sounding.sum(axis=1), events.new.sum(axis=1)
    features = _how_many("{} sounding", voices, 1, 6)
    features |= _how_many("{} entering together", struck, 1, 6)
    features |= _how_many("{} held over", voices - struck, 0, 3)
    doubled = voices - events.classes.sum(axis=1)
    return features | _how_many("{} doubled at the octave", doubled, 0, 2)


def _how_many(template: str, counts: np.ndarray, least: int, most: int) -> Features:
    labels = (*_COUNTS[least : most + 1], f"more than {_COUNTS[most]}")
    return shares(template, labels, np.minimum(counts, most + 1) - least)


def _gaps(roll: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The size of each gap between neighbouring notes, from the bass up, and its onset."""
    onset, pitch = np.nonzero(roll)
    within = np.diff(onset) == 0
    return np.digitize(np.diff(pitch)[within], _GAP_EDGES), onset[1:][within]


def _spacing(events: Events) -> Features:
    features = shares("notes entering together {} apart", _GAPS, _gaps(events.new)[0])
    gap, onset = _gaps(events.sounding)
    features |= shares("lowest two notes {} apart", _GAPS, gap[np.diff(onset, prepend=-1) != 0])
    features |= shares("highest two notes {} apart", _GAPS, gap[np.diff(onset, append=-1) != 0])
    spans = [f"{n} to {n + 5} semitones" for n in range(0, 54, 6)] + ["54 semitones or more"]
    span = np.minimum((events.top - events.bass) // 6, 9)
    return features | shares("sonority spanning {}", spans, span)


def _register(events: Events) -> Features:
    pitch = np.nonzero(events.new)[1]
    middle = np.median(pitch)
    edges = (-24, -18, -12, -6, 0, 6, 12, 18, 24)
    bands = [
        "over 24 semitones below",
        *(f"{n - 5} to {n} semitones below" for n in (24, 18, 12, 6)),
        *(f"{n} to {n + 5} semitones above" for n in (0, 6, 12, 18)),
        "24 or more semitones above",
    ]
    features = shares("notes {} the middle pitch", bands, np.digitize(pitch - middle, edges))
    low, high = np.quantile(pitch, (0.01, 0.99))
    features["width of the compass"] = (high - low) / 88
    for voice, line in (("top voice", events.top), ("bass", events.bass)):
        features[f"range of the {voice}"] = float(line.std()) / 88
    return features


def _motion(events: Events) -> Features:
    mover = events.top_moves + 2 * events.bass_moves
    features = shares("movement in the {}", _MOVERS, mover)
    top, bass = np.diff(events.top), np.diff(events.bass)
    full = (events.top > events.bass)[1:] & (events.top > events.bass)[:-1]
    top, bass = top[full], bass[full]
    kinds = [
        f"in {kind} motion" for kind in ("strictly parallel", "similar", "contrary", "oblique")
    ]
    kind = np.select(
        [(top == bass) & (top != 0), top * bass > 0, top * bass < 0, top != bass], range(4), 4
    )
    features |= shares("outer voices {}", (*kinds, "both staying"), kind)
    # Pairs of notes that enter together, and are followed by the same interval.
    sizes = {"thirds": (3, 4), "fourths": (5,), "fifths": (7,), "sixths": (8, 9), "octaves": (12,)}
    for name, steps in sizes.items():
        pair = np.any([(events.new[:, n:] & events.new[:, :-n]).any(axis=1) for n in steps], axis=0)
        features[f"successive onsets in {name}"] = share(pair[1:] & pair[:-1])
    return features
