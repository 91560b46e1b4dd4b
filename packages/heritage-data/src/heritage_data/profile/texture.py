"""Texture: how many notes sound, how they are spaced, and which voices move together."""

import numpy as np

from heritage_data.profile.counting import INTERVALS, Features, pair_shares, share, shares
from heritage_data.profile.events import Events

_COUNTS = ("one note", *(f"{n} notes" for n in ("two", "three", "four", "five", "six", "more")))
_GAPS = (
    *(f"a {name}" for name in INTERVALS[1:]),
    "an octave",
    "a ninth or tenth",
    "up to two octaves",
    "more than two octaves",
)
_GAP_EDGES = (*range(2, 14), 17, 25)
_MOVERS = ("inner voices", "top voice", "bass", "both outer voices")
_ATTACKS = ("one note", "two notes", "a chord")


def texture(events: Events) -> Features:
    return _density(events) | _spacing(events) | _register(events) | _motion(events)


def _density(events: Events) -> Features:
    voices, struck = events.sounding.sum(axis=1), events.new.sum(axis=1)
    features = shares("{} sounding", _COUNTS, np.minimum(voices, 7) - 1)
    features |= shares("{} entering together", _COUNTS, np.minimum(struck, 7) - 1)
    features |= shares(
        "{} held over", ("no note", *_COUNTS[:3], "more notes"), np.minimum(voices - struck, 4)
    )
    doubled = np.minimum(voices - events.classes.sum(axis=1), 3)
    features |= shares("{} doubled at the octave", ("no note", *_COUNTS[:2], "more notes"), doubled)
    attack = np.minimum(struck, 3) - 1
    return features | pair_shares("{} entering, then {}", _ATTACKS, attack[:-1], attack[1:])


def _spacing(events: Events) -> Features:
    features = {}
    for what, roll in (("sounding", events.sounding), ("entering", events.new)):
        onset, pitch = np.nonzero(roll)
        within = np.diff(onset) == 0
        gap = np.digitize(np.diff(pitch), _GAP_EDGES)
        features |= shares(f"neighbouring {what} notes {{}} apart", _GAPS, gap[within])
        if what == "sounding":
            first, last = np.append(True, ~within[:-1]), np.append(~within[1:], True)
            features |= shares("lowest two notes {} apart", _GAPS, gap[within & first])
            features |= shares("highest two notes {} apart", _GAPS, gap[within & last])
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
    features = pair_shares("{} moving, then {}", _MOVERS, mover[:-1], mover[1:])
    top, bass = np.diff(events.top), np.diff(events.bass)
    full = (events.top > events.bass)[1:] & (events.top > events.bass)[:-1]
    top, bass = top[full], bass[full]
    kinds = ("strictly parallel", "similar", "contrary", "oblique", "no")
    kind = np.select(
        [(top == bass) & (top != 0), top * bass > 0, top * bass < 0, top != bass], range(4), 4
    )
    features |= shares("outer voices in {} motion", kinds, kind)
    # Pairs of notes that enter together, and are followed by the same interval.
    sizes = {"thirds": (3, 4), "fourths": (5,), "fifths": (7,), "sixths": (8, 9), "octaves": (12,)}
    for name, steps in sizes.items():
        pair = np.any([(events.new[:, n:] & events.new[:, :-n]).any(axis=1) for n in steps], axis=0)
        features[f"successive {name}"] = share(pair[1:] & pair[:-1])
    return features
