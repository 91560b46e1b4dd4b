"""Harmony from the notes: sonorities, intervals, scales and keys."""

from functools import cache

import numpy as np

from heritage_data.estimator.chords import ROOTS
from heritage_data.profile.counting import (
    DEGREES,
    INTERVALS,
    Features,
    named,
    recurring,
    shares,
    window_sums,
)
from heritage_data.profile.events import Events
from heritage_data.profile.pitch_classes import colours, keys, pitch_set

_BITS = 1 << np.arange(12)
_SONORITIES: dict[tuple[int, ...], str] = {
    (0,): "a single note or octaves",
    **{(0, step): f"a bare {INTERVALS[step]} or its inversion" for step in range(1, 6)},
    (0, 6): "a bare tritone",
    (0, 4, 7): "a major triad",
    (0, 3, 7): "a minor triad",
    (0, 3, 6): "a diminished triad",
    (0, 4, 8): "an augmented triad",
    (0, 5, 7): "a suspended fourth",
    (0, 4, 10): "a dominant seventh without its fifth",
    (0, 7, 10): "a dominant seventh without its third",
    (0, 3, 10): "a minor seventh chord without its fifth",
    (0, 4, 11): "a major seventh chord without its fifth",
    (0, 7, 11): "a major seventh chord without its third",
    (0, 6, 10): "a half-diminished seventh without its third",
    (0, 4, 7, 10): "a dominant seventh",
    (0, 3, 7, 10): "a minor seventh or added-sixth chord",
    (0, 4, 7, 11): "a major seventh chord",
    (0, 3, 6, 10): "a half-diminished seventh",
    (0, 3, 6, 9): "a diminished seventh",
    (0, 3, 7, 11): "a minor triad with a major seventh",
    (0, 4, 8, 11): "an augmented triad with a major seventh",
    (0, 4, 8, 10): "a dominant seventh with a raised fifth",
    (0, 4, 6, 10): "a French sixth",
    (0, 5, 7, 10): "a seventh chord with a suspended fourth",
    (0, 2, 4, 7): "a major triad with an added ninth",
    (0, 2, 3, 7): "a minor triad with an added ninth",
    (0, 4, 5, 7): "a major triad with an added fourth",
    (0, 3, 5, 7): "a minor triad with an added fourth",
    (0, 2, 4, 10): "a dominant ninth without its fifth",
    (0, 3, 4, 7): "a triad with both thirds",
    (0, 2, 4, 7, 10): "a dominant ninth",
    (0, 1, 4, 7, 10): "a dominant minor ninth",
    (0, 2, 3, 7, 10): "a minor ninth chord",
    (0, 2, 4, 7, 11): "a major ninth chord",
    (0, 2, 4, 7, 9): "a pentatonic chord",
    (0, 2, 4, 6, 8): "a five-note whole-tone chord",
}
_SCALES = {
    "pentatonic": (0, 2, 4, 7, 9),
    "diatonic": (0, 2, 4, 5, 7, 9, 11),
    "harmonic minor": (0, 2, 3, 5, 7, 8, 11),
    "melodic minor or acoustic": (0, 2, 3, 5, 7, 9, 11),
    "whole-tone": (0, 2, 4, 6, 8, 10),
    "octatonic": (0, 1, 3, 4, 6, 7, 9, 10),
}
_POSITIONS = {
    "major triad in root position": (0, 4, 7),
    "major triad in first inversion": (0, 3, 8),
    "major triad in second inversion": (0, 5, 9),
    "minor triad in root position": (0, 3, 7),
    "minor triad in first inversion": (0, 4, 9),
    "minor triad in second inversion": (0, 5, 8),
    "dominant seventh in root position": (0, 4, 7, 10),
    "dominant seventh in first inversion": (0, 3, 6, 8),
    "dominant seventh in second inversion": (0, 3, 5, 9),
    "dominant seventh in third inversion": (0, 2, 6, 9),
}
_POSITION_BITS = np.array([pitch_set(*tones) @ _BITS for tones in _POSITIONS.values()])
_SCALE_ONSETS = 8
_KEY_ONSETS = 32


@cache
def _sets() -> tuple[np.ndarray, list[str], np.ndarray]:
    """For each of the 4,096 sets: its kind, the kinds' names, and the scales that hold it."""
    bits = np.arange(4096)
    moved = np.array([(bits >> step | bits << 12 - step) & 4095 for step in range(12)])
    prime = moved.min(axis=0)
    known = {prime[_BITS[list(tones)].sum()]: name for tones, name in _SONORITIES.items()}
    names = {}
    for form in np.unique(prime).tolist():
        notes = [note for step, note in enumerate(ROOTS) if form >> step & 1]
        other = {5: "another set of five notes", 6: "six notes"}.get(len(notes), "over six notes")
        names[form] = known.get(form, f"the type {'-'.join(notes)}" if len(notes) < 5 else other)
    labels, kind = np.unique([names[form] for form in prime.tolist()], return_inverse=True)
    scales = [_BITS[list(tones)].sum() for tones in _SCALES.values()]
    inside = np.array([(moved & ~scale == 0).any(axis=0) for scale in scales]).T
    return kind, labels.tolist(), inside


def harmony(events: Events) -> Features:
    return _sonorities(events) | _stretches(events) | _tonality(events)


def _sonorities(events: Events) -> Features:
    kind, labels, _ = _sets()
    classes = events.classes
    bits = classes @ _BITS
    features = shares("sonority of {}", labels, kind[bits])
    del features["sonority of the type "]
    features |= recurring("series of {} sonorities that recurs", bits, (2, 4, 8))
    above = np.take_along_axis(classes, (events.bass[:, None] + np.arange(12)) % 12, axis=1)
    features |= named("{} above the bass", INTERVALS[1:], above[:, 1:].mean(axis=0))
    positions = (above @ _BITS)[:, None] == _POSITION_BITS
    features |= named("{}", list(_POSITIONS), positions.mean(axis=0))
    pairs = np.array([(classes & np.roll(classes, step, axis=1)).sum() for step in range(1, 7)])
    template = "{}s or their inversions sounding together"
    return features | named(template, INTERVALS[1:7], pairs / max(pairs.sum(), 1))


def _stretches(events: Events) -> Features:
    features = colours(events.classes, "of single sonorities")
    for width in (4, 16, 128):
        features |= colours(window_sums(events.classes, width), f"over {width} onsets")
    inside = _sets()[2][(window_sums(events.classes, _SCALE_ONSETS) > 0) @ _BITS]
    template = f"{_SCALE_ONSETS} onsets within one {{}} scale"
    return features | named(template, list(_SCALES), inside.mean(axis=0))


def _tonality(events: Events) -> Features:
    counts = window_sums(events.classes, _KEY_ONSETS)
    centre = np.clip(np.arange(len(events)) - _KEY_ONSETS // 2, 0, len(counts) - 1)
    key = keys(counts)[centre]
    onset, tone = np.nonzero(events.new)
    features = shares("any voice on the {} of the local key", DEGREES, (tone - key[onset]) % 12)
    features |= shares("bass on the {} of the local key", DEGREES, (events.bass - key) % 12)
    signature = (key + 3 * (key >= 12)) * 7 % 12
    fifths = (signature - np.bincount(signature).argmax() + 6) % 12 - 6
    distances = ("the main", "a neighbouring", "a more distant", "a remote")
    distance = np.digitize(np.abs(fifths), (1, 2, 4))
    return features | shares("passage in {} key signature", distances, distance)
