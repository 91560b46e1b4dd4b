"""Transposition by look-up, and the key in which a piece is embedded when keys must not count."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from chordrep.chords.table import Chord, ChordTable
from chordrep.chords.vocabulary import Ids, Vocabulary
from chordrep.errors import ChordrepError

_TONICS = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
# C major and A minor: the scale counts once, the tonic triad twice, the tonic three times.
# Minor's two sevenths share one count.
_PROFILES = np.array(
    [[3, 0, 1, 0, 2, 1, 0, 2, 0, 1, 0, 1], [2, 0, 1, 0, 2, 1, 0, 0.5, 0.5, 3, 0, 1]]
)
_CENTRED = _PROFILES - _PROFILES.mean(axis=1, keepdims=True)
_UNIT = _CENTRED / np.linalg.norm(_CENTRED, axis=1, keepdims=True)
# Whole numbers make the scores exact, so that a tie is a tie in every key.
_TEMPLATES = np.rint(1000 * _UNIT).astype(np.int64)


class Transposer:
    """Moves token ids by semitones. Tokens outside the chord table, such as tags, stay."""

    def __init__(self, vocabulary: Vocabulary, table: ChordTable) -> None:
        self.size = vocabulary.size
        known = [token for token in table.chords if token in vocabulary.ids]
        if not known:
            raise ChordrepError(
                "The chord table and the encoder share no token. Write the table with "
                "`heritage-data export --vocabulary` and this encoder's tokenizer.json."
            )
        known.sort(key=lambda token: (token not in table.canonical, token))
        self.chords = {vocabulary.ids[token]: table.chords[token] for token in known}
        self._spelling: dict[Chord, int] = {}
        for index, chord in self.chords.items():
            self._spelling.setdefault(chord, index)

    @cached_property
    def pitch_classes(self) -> NDArray[np.int64]:
        """(tokens, 12): one where the token holds the pitch class."""
        present = np.zeros((self.size, 12), dtype=np.int64)
        for index, chord in self.chords.items():
            present[index, list(chord.pitch_classes)] = 1
        return present

    def transpose(self, ids: Ids, semitones: int) -> Ids:
        """Transpose, in canonical spellings. A chord with no token becomes the nearest one."""
        return self._moves[semitones % 12, ids]

    def canonical(self, ids: Ids) -> Ids:
        """Transpose to C major or A minor; all transpositions of a piece give the same ids."""
        fit = self._fit(ids).max(axis=0)
        tied = [self.transpose(ids, int(shift)) for shift in np.flatnonzero(fit == fit.max())]
        return min(tied, key=lambda candidate: candidate.tolist())

    def homeward(self, ids: Ids) -> int:
        """The semitones that move the piece to C major or A minor."""
        return int(self._fit(ids).argmax()) % 12

    def key(self, ids: Ids) -> str:
        """The best-fitting key, like `F# minor`."""
        minor, shift = divmod(int(self._fit(ids).argmax()), 12)
        return f"{_TONICS[(9 * minor - shift) % 12]} {'minor' if minor else 'major'}"

    def _fit(self, ids: Ids) -> NDArray[np.int64]:
        """(2, 12): how well the piece fits C major and A minor after each shift."""
        histogram = self.pitch_classes[ids].sum(axis=0)
        return _TEMPLATES @ histogram[(np.arange(12)[:, None] - np.arange(12)) % 12]

    @cached_property
    def _moves(self) -> Ids:
        moves = np.tile(np.arange(self.size), (12, 1))
        found = dict(self._spelling)
        for index, chord in self.chords.items():
            for shift in range(12):
                moved = chord.transposed(shift)
                if moved not in found:
                    found[moved] = self._nearest(moved)
                moves[shift, index] = found[moved]
        return moves

    @cached_property
    def _candidates(self) -> tuple[Ids, Ids, Ids, NDArray[np.int64]]:
        ids = np.array(list(self._spelling.values()))
        roots, basses = np.array([(chord.root, chord.bass) for chord in self._spelling]).T
        return ids, roots, basses, self.pitch_classes[ids]

    def _nearest(self, chord: Chord) -> int:
        """Keep the root if possible, then as many pitch classes as possible, then the bass."""
        ids, roots, basses, present = self._candidates
        differing = present.sum(axis=1) - 2 * present[:, list(chord.pitch_classes)].sum(axis=1)
        other_bass = (basses != chord.bass) * (1 + (basses != roots))
        return int(ids[np.argmin(100 * (roots != chord.root) + 3 * differing + other_bass)])
