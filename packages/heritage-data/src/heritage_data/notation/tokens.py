"""ChordBERT tokens: a root, one of Chordonomicon's 56 suffixes and perhaps a bass (`Fsmin7/A`).

Sharps are `s`. `dim7` is the half-diminished seventh and `dimb7` the fully diminished one.
Sixth chords are `add13`.
"""

import re
from functools import cache
from typing import NamedTuple

from heritage_data.notation.chord import (
    LETTERS,
    MAJOR_SCALE,
    Chord,
    UnreadableChord,
    pitch_class,
    quality_distance,
)
from heritage_data.notation.harte import parse_harte

# Cross-Era's spelling, so that a source's taste in enharmonics cannot pass for a style.
ROOT_NAMES = ("C", "Cs", "D", "Eb", "E", "F", "Fs", "G", "Ab", "A", "Bb", "B")

# Semitones above the root. Of two suffixes that are equally near a chord, the earlier wins.
_TONES = {
    "": (0, 4, 7),
    "min": (0, 3, 7),
    "7": (0, 4, 7, 10),
    "min7": (0, 3, 7, 10),
    "maj7": (0, 4, 7, 11),
    "dim": (0, 3, 6),
    "dim7": (0, 3, 6, 10),
    "dimb7": (0, 3, 6, 9),
    "aug": (0, 4, 8),
    "no3d": (0, 7),
    "sus4": (0, 5, 7),
    "sus2": (0, 2, 7),
    "7sus4": (0, 5, 7, 10),
    "7sus2": (0, 2, 7, 10),
    "maj7sus4": (0, 5, 7, 11),
    "maj7sus2": (0, 2, 7, 11),
    "add13": (0, 4, 7, 9),
    "add9": (0, 4, 7, 2),
    "add11": (0, 4, 7, 5),
    "minadd13": (0, 3, 7, 9),
    "minadd9": (0, 3, 7, 2),
    "minadd11": (0, 3, 7, 5),
    "9": (0, 4, 7, 10, 2),
    "7b9": (0, 4, 7, 10, 1),
    "11": (0, 4, 7, 10, 2, 5),
    "11s": (0, 4, 7, 10, 2, 6),
    "11b9": (0, 4, 7, 10, 1, 5),
    "13": (0, 4, 7, 10, 2, 5, 9),
    "13b": (0, 4, 7, 10, 2, 5, 8),
    "13b9": (0, 4, 7, 10, 1, 5, 9),
    "maj9": (0, 4, 7, 11, 2),
    "majs9": (0, 4, 7, 11, 3),
    "maj11": (0, 4, 7, 11, 2, 5),
    "maj911s": (0, 4, 7, 11, 2, 6),
    "majs911s": (0, 4, 7, 11, 3, 6),
    "maj13": (0, 4, 7, 11, 2, 5, 9),
    "maj1311s": (0, 4, 7, 11, 2, 6, 9),
    "min9": (0, 3, 7, 10, 2),
    "minb9": (0, 3, 7, 10, 1),
    "min11": (0, 3, 7, 10, 2, 5),
    "min13": (0, 3, 7, 10, 2, 5, 9),
    "min1113b": (0, 3, 7, 10, 2, 5, 8),
    "minmaj7": (0, 3, 7, 11),
    "minmaj9": (0, 3, 7, 11, 2),
    "minmaj11": (0, 3, 7, 11, 2, 5),
    "minmaj13": (0, 3, 7, 11, 2, 5, 9),
    "dim9": (0, 3, 6, 10, 2),
    "dimb9": (0, 3, 6, 10, 1),
    "dim11": (0, 3, 6, 10, 2, 5),
    "dim11b9": (0, 3, 6, 10, 1, 5),
    "dim13b9": (0, 3, 6, 10, 1, 5, 9),
    "dimadd11": (0, 3, 6, 5),
    "dimadd13": (0, 3, 6, 9),
    "augmaj7": (0, 4, 8, 11),
    "augmaj9": (0, 4, 8, 11, 2),
    "augmaj11": (0, 4, 8, 11, 2, 5),
}
QUALITIES = {suffix: frozenset(tones) for suffix, tones in _TONES.items()}
ESTIMATOR_QUALITIES = tuple(QUALITIES)[:9]

_NOTE = r"[A-G](?:b|s(?!us))?"
_TOKEN = re.compile(rf"({_NOTE})([a-z0-9]*)(?:/({_NOTE}))?")
# Letter steps from the root to a bass that lies so many semitones above it.
_LETTER_STEPS = (0, 1, 1, 2, 2, 3, 4, 4, 5, 5, 6, 6)


class Token(NamedTuple):
    """What a token means, whatever its spelling. Root and bass are pitch classes."""

    root: int
    quality: str
    bass: int

    @property
    def chord(self) -> Chord:
        return Chord(self.root, QUALITIES[self.quality], self.bass)

    def transposed(self, semitones: int) -> "Token":
        return Token((self.root + semitones) % 12, self.quality, (self.bass + semitones) % 12)

    def spell(self) -> str:
        """The canonical spelling. A bass is named as a degree of its chord: `E/Gs`, `Fmin/Ab`."""
        name = ROOT_NAMES[self.root] + self.quality
        if self.bass == self.root:
            return name
        interval = (self.bass - self.root) % 12
        steps = 4 if interval == 8 and self.quality.startswith("aug") else _LETTER_STEPS[interval]
        letter = (LETTERS.index(name[0]) + steps) % 7
        accidental = {1: "s", 11: "b"}.get((self.bass - MAJOR_SCALE[letter]) % 12)
        if accidental is None or self.bass in MAJOR_SCALE:
            return f"{name}/{ROOT_NAMES[self.bass]}"
        return f"{name}/{LETTERS[letter]}{accidental}"


def parse_token(token: str) -> Token | None:
    """Split a token; None for anything that is no chord, such as `<verse_1>` or `[MASK]`."""
    match = _TOKEN.fullmatch(token)
    if not match or match[2] not in QUALITIES:
        return None
    root, bass = (pitch_class(name.replace("s", "#")) for name in (match[1], match[3] or match[1]))
    return Token(root, match[2], bass)


@cache
def _nearest(intervals: frozenset[int], bass: int) -> tuple[int, str]:
    """The distance to the nearest suffix, and that suffix. The slash takes care of the bass."""
    wanted = intervals | {0}

    def distances(suffix: str) -> tuple[int, int]:
        offered = QUALITIES[suffix]
        return quality_distance(wanted | {bass}, offered | {bass}), quality_distance(
            wanted, offered
        )

    best = min(QUALITIES, key=distances)
    return distances(best)[0], best


def _fit(chord: Chord) -> tuple[int, str]:
    return _nearest(chord.intervals, (chord.bass - chord.root) % 12)


@cache
def chord_to_token(chord: Chord) -> str:
    """The token with the chord's root and bass, and the nearest suffix."""
    return Token(chord.root, _fit(chord)[1], chord.bass).spell()


@cache
def as_chord_symbol(chord: Chord) -> Chord:
    """Give an analyst's chord the root that a lead sheet would give it; the notes stay.

    V(64) in C has the root G, but sounds as C/G; a German sixth on A flat sounds as Ab7. A chord
    moves only if its own root is silent, or has no suffix where another root has a plain one.
    """
    tones = sorted(chord.pitch_classes, key=lambda tone: (tone - chord.bass) % 12)
    others = [chord.on_root(tone) for tone in tones]
    if chord.root in tones:
        if _fit(chord)[0] <= 1:
            return chord
        others = [c for c in others if _fit(c)[0] <= 1 and _fit(c)[1] in ESTIMATOR_QUALITIES]
    return min(others, key=lambda other: _fit(other)[0], default=chord)


@cache
def harte_to_token(label: str) -> str | None:
    """Convert a Harte label; None for a no-chord.

    Example:
        >>> import heritage_data
        >>> [heritage_data.harte_to_token(label) for label in ("F#:min7/b3", "B:hdim7", "N")]
        ['Fsmin7/A', 'Bdim7', None]
    """
    chord = parse_harte(label)
    return None if chord is None else chord_to_token(chord)


def token_pitch_classes(token: str) -> tuple[int, ...]:
    """The sorted pitch classes (C = 0) of a token, its bass included.

    Example:
        >>> import heritage_data
        >>> heritage_data.token_pitch_classes("Bb9")
        (0, 2, 5, 8, 10)
    """
    parsed = parse_token(token)
    if parsed is None:
        raise UnreadableChord(f"{token!r} is not a chord token such as C, Fsmin7 or Bb/D")
    return tuple(sorted(parsed.chord.pitch_classes))
