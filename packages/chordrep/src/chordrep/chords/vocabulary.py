"""Tokens and their ids: every chord or section tag is one token."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from chordrep.errors import ChordrepError

SPECIAL_TOKENS = ("[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]")

# The s of Fsus4 is no sharp.
_NOTE = re.compile(r"(?:^|(?<=/))([A-G])((?:s(?!us)|[#♯])+|[b♭]*)")

Ids = NDArray[np.int64]
Piece = str | Sequence[str]


def is_tag(token: str) -> bool:
    """Whether the token marks a section, like `<verse_1>`."""
    return re.fullmatch(r"<\w+>", token) is not None


def _sound(token: str) -> str:
    """The token with its root and bass as pitch classes, so that Db7/F and Cs7/Es are one."""

    def pitch_class(note: re.Match[str]) -> str:
        shift = -len(note[2]) if note[2].startswith(("b", "♭")) else len(note[2])
        return f" {('C D EF G A B'.index(note[1]) + shift) % 12} "

    return _NOTE.sub(pitch_class, token)


@dataclass(frozen=True)
class Vocabulary:
    """`ids` holds the ordinary tokens; `size` counts the special ones too."""

    ids: Mapping[str, int]
    size: int
    pad: int
    first: int
    last: int
    mask: int

    @classmethod
    def of(cls, tokens: Iterable[str]) -> "Vocabulary":
        ordinary = sorted(set(tokens) - set(SPECIAL_TOKENS))
        ids = {token: index for index, token in enumerate(ordinary, len(SPECIAL_TOKENS))}
        return cls(ids, len(ids) + len(SPECIAL_TOKENS), pad=0, first=2, last=3, mask=4)

    @cached_property
    def tokens(self) -> dict[int, str]:
        return {index: token for token, index in self.ids.items()}

    @cached_property
    def ordinary(self) -> Ids:
        return np.array(sorted(self.ids.values()))

    @cached_property
    def _by_sound(self) -> dict[str, int]:
        return {_sound(token): self.ids[token] for token in sorted(self.ids, reverse=True)}

    def _id(self, token: str) -> int:
        index = self.ids.get(token)
        if index is None and (index := self._by_sound.get(_sound(str(token)))) is None:
            raise KeyError(token)
        return index

    def encode(self, piece: Piece | None, place: str) -> Ids:
        """The ids of a piece's chords, in any enharmonic spelling; `place` names the piece."""
        tokens = piece.split() if isinstance(piece, str) else list(() if piece is None else piece)
        if not tokens:
            raise ChordrepError(f"{place} has no chords. Give at least one, or remove the piece.")
        try:
            return np.array([self._id(token) for token in tokens], dtype=np.int64)
        except KeyError as error:
            token = error.args[0]
            raise ChordrepError(
                f"{place}: chord {tokens.index(token) + 1}, {token!r}, is not in the encoder's "
                f"vocabulary.{self._suggestion(str(token))} Chords are separated by spaces and "
                "spelled like C, Fsmin, Bb7 or G/B; `heritage-data export --vocabulary` rewrites "
                "a corpus to fit an encoder."
            ) from None

    def frame(self, ids: Ids) -> Ids:
        """Add the two boundary tokens."""
        return np.concatenate(([self.first], ids, [self.last]))

    def _suggestion(self, token: str) -> str:
        respelled = re.sub(r"m(?![ia])", "min", token[:1].upper() + token[1:].replace("#", "s"))
        close = difflib.get_close_matches(respelled, self.ids, n=1)
        return f" Did you mean {close[0]!r}?" if close else ""
