"""The estimator's 108 chords: Cross-Era's nine qualities on twelve roots."""

from functools import cache

import numpy as np

ROOTS = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
QUALITIES = {
    "maj": (0, 4, 7),
    "min": (0, 3, 7),
    "dim": (0, 3, 6),
    "aug": (0, 4, 8),
    "7": (0, 4, 7, 10),
    "maj7": (0, 4, 7, 11),
    "min7": (0, 3, 7, 10),
    "hdim7": (0, 3, 6, 10),
    "dim7": (0, 3, 6, 9),
}
# A chord's number is 9 * root + quality.
LABELS = tuple(f"{root}:{quality}" for root in ROOTS for quality in QUALITIES)
# TONES[chord, pitch class] says whether the chord holds it.
TONES = np.array(
    [
        [(step - root) % 12 in tones for step in range(12)]
        for root in range(12)
        for tones in QUALITIES.values()
    ]
)
_BITS = 1 << np.arange(12)


def exact_chords(present: np.ndarray, bass: np.ndarray) -> np.ndarray:
    """The chord with just the pitch classes of each row of `present` (rows, 12), or else -1.

    The bass names the root of an augmented triad or a diminished seventh.
    """
    return _chord_by_set_and_bass()[present @ _BITS, bass % 12]


@cache
def _chord_by_set_and_bass() -> np.ndarray:
    table = np.full((2**12, 12), -1)
    numbers = np.arange(len(LABELS))
    table[TONES @ _BITS] = numbers[:, None]
    table[TONES @ _BITS, numbers // len(QUALITIES)] = numbers
    return table
