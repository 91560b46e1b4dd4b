"""Harmony from a sequence of chords: all that a file without notes can give."""

from collections.abc import Iterable
from functools import cache
from itertools import groupby

import numpy as np

from heritage_data.estimator.chords import ROOTS
from heritage_data.notation.chord import quality_distance
from heritage_data.notation.tokens import ESTIMATOR_QUALITIES, QUALITIES, parse_token
from heritage_data.profile.counting import DEGREES, Features, named, share, shares, window_sums
from heritage_data.profile.pitch_classes import colours, keys, pitch_set, transpositions

# In the order of ESTIMATOR_QUALITIES, each with the family under which its progressions count.
_QUALITIES = {
    "major triad": 0,
    "minor triad": 1,
    "dominant seventh": 2,
    "minor seventh chord": 1,
    "major seventh chord": 0,
    "diminished triad": 3,
    "half-diminished seventh": 3,
    "diminished seventh": 3,
    "augmented triad": 3,
}
_FAMILIES = ("major chord", "minor chord", "dominant seventh")
_UNSTABLE = len(_FAMILIES)
_FAMILY = np.array(list(_QUALITIES.values()))
_TONES = np.array([transpositions(pitch_set(*QUALITIES[name])) for name in ESTIMATOR_QUALITIES])
_MOTIONS = (
    "changing on the same root",
    "rising a semitone",
    "rising a whole tone",
    "rising a minor third",
    "rising a major third",
    "falling a fifth",
    "moving a tritone",
    "rising a fifth",
    "falling a major third",
    "falling a minor third",
    "falling a whole tone",
    "falling a semitone",
)
_PROGRESSIONS = [
    f"{first} {motion} to a {second}"
    for first in _FAMILIES
    for motion in _MOTIONS
    for second in _FAMILIES
]


def plain_chords(tokens: Iterable[str]) -> np.ndarray:
    """Rows of root and quality, as the estimator would give them: no bass, and no repetition."""
    chords = (chord for chord, _ in groupby(filter(None, map(_plain, tokens))))
    return np.array(list(chords), int).reshape(-1, 2)


@cache
def _plain(token: str) -> tuple[int, int] | None:
    chord = parse_token(token)
    if chord is None:
        return None
    tones = QUALITIES[chord.quality]
    distances = [quality_distance(tones, QUALITIES[name]) for name in ESTIMATOR_QUALITIES]
    return chord.root, distances.index(min(distances))


def main_key(chords: str) -> str | None:
    """The key that best fits a piece's ChordBERT tokens, or None if there is no chord among them.

    Example:
        >>> import heritage_data
        >>> heritage_data.main_key("Fsmin Bmin Cs7 Fsmin")
        'F# minor'
    """
    plain = plain_chords(chords.split())
    if not len(plain):
        return None
    first = plain[0, 0]
    key = int(keys(_TONES[plain[:, 1], (plain[:, 0] - first) % 12].sum(axis=0)))
    return f"{ROOTS[(key + first) % 12]} {'minor' if key >= 12 else 'major'}"


def progressions(chords: np.ndarray) -> Features:
    # Counting from the first root breaks ties between keys alike in every transposition.
    root, quality = (chords[:, 0] - chords[0, 0]) % 12, chords[:, 1]
    family, motion, tones = _FAMILY[quality], np.diff(root) % 12, _TONES[quality, root]
    features = shares("{}s among the chords", list(_QUALITIES), quality)
    features |= shares("any chord {}", _MOTIONS, motion)
    pairs = np.zeros((_UNSTABLE + 1, 12, _UNSTABLE + 1))
    np.add.at(pairs, (family[:-1], motion, family[1:]), 1 / max(len(motion), 1))
    features |= named("{}", _PROGRESSIONS, pairs[:_UNSTABLE, :, :_UNSTABLE].ravel())
    features |= named("diminished or augmented chord {}", _MOTIONS, pairs[_UNSTABLE].sum(axis=1))
    del features["dominant seventh changing on the same root to a dominant seventh"]
    common = (tones[1:] & tones[:-1]).sum(axis=1)
    kept = ("no note", "one note", "two notes", "three notes")
    features |= shares("chord change that keeps {}", kept, np.minimum(common, 3))
    degree = (root - keys(tones.sum(axis=0))) % 12
    features |= shares("chord on the {} of the main key", DEGREES, degree)
    chord = root * len(_QUALITIES) + quality
    for lag in (2, 3, 4):
        features[f"chord that returns after {lag} changes"] = share(chord[lag:] == chord[:-lag])
    for width in (4, 32):
        features |= colours(window_sums(tones, width), f"over {width} chords")
    return features
