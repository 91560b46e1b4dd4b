"""Vocabularies of chord tokens, and the nearest token that a vocabulary has."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

import polars as pl

from heritage_data._shared.decoding import decode
from heritage_data.errors import HeritageDataError
from heritage_data.notation.chord import quality_distance
from heritage_data.notation.tokens import (
    ESTIMATOR_QUALITIES,
    QUALITIES,
    Token,
    parse_token,
    token_pitch_classes,
)

_QUALITY_RANK = {suffix: rank for rank, suffix in enumerate(QUALITIES)}
# On the scale of `quality_distance`: dearer than losing a colour tone, cheaper than a seventh.
_OTHER_ROOT = 4.5
_PER_CHANGED_TONE = 4


class Vocabulary:
    """The chord tokens among `tokens`. Special tokens and section tags are left out."""

    def __init__(self, tokens: Iterable[str]) -> None:
        self._meanings = {
            token: meaning for token in sorted(tokens) if (meaning := parse_token(token))
        }
        self._spellings: dict[Token, str] = {}
        for token, meaning in self._meanings.items():
            if meaning not in self._spellings or token == meaning.spell():
                self._spellings[meaning] = token
        self._tones = {meaning: meaning.chord.pitch_classes for meaning in self._spellings}

    def __len__(self) -> int:
        return len(self._meanings)

    def nearest(self, token: str) -> str | None:
        """The token itself, another spelling of it, or the nearest chord. None for a non-chord."""
        if token in self._meanings:
            return token
        wanted = parse_token(token)
        if wanted is None:
            return None
        if wanted in self._spellings:
            return self._spellings[wanted]
        tones = wanted.chord.pitch_classes
        intervals = _above(wanted.root, tones)

        def cost(offer: Token) -> tuple[float, ...]:
            distance: float
            if offer.root == wanted.root:
                distance = quality_distance(intervals, _above(offer.root, self._tones[offer]))
            else:
                distance = _OTHER_ROOT + _PER_CHANGED_TONE * len(tones ^ self._tones[offer])
            bass = 0 if offer.bass == wanted.bass else 0.25 if offer.bass == offer.root else 1.25
            # Ties are broken relative to the root, so that every key is treated alike.
            steps = ((offer.root - wanted.root) % 12, (offer.bass - wanted.root) % 12)
            kept_quality = offer.quality == wanted.quality
            return distance + bass, not kept_quality, _QUALITY_RANK[offer.quality], *steps

        return self._spellings[min(self._spellings, key=cost)]

    def table(self) -> pl.DataFrame:
        """One row a token: root, quality, bass, pitch classes and whether it is canonical."""
        rows = [
            (
                token,
                *meaning,
                " ".join(map(str, token_pitch_classes(token))),
                self._spellings[meaning] == token,
            )
            for token, meaning in self._meanings.items()
        ]
        columns = ["token", "root", "quality", "bass", "pitch_classes", "canonical"]
        return pl.DataFrame(rows, schema=columns, orient="row")


def _above(root: int, tones: frozenset[int]) -> frozenset[int]:
    return frozenset((tone - root) % 12 for tone in tones)


def common_vocabulary(counts: Mapping[str, int], min_count: int, max_size: int) -> Vocabulary:
    """The 108 estimator tokens, then the commonest of `counts`, each in all twelve keys."""
    tokens = {
        Token(root, suffix, root).spell() for root in range(12) for suffix in ESTIMATOR_QUALITIES
    }
    for token in sorted(counts, key=lambda token: (-counts[token], token)):
        meaning = parse_token(token)
        if meaning and counts[token] >= min_count:
            new = {token, *(meaning.transposed(step).spell() for step in range(12))} - tokens
            if len(tokens) + len(new) <= max_size:
                tokens |= new
    return Vocabulary(tokens)


def read_vocabulary(path: Path) -> Vocabulary | None:
    """Read tokenizer.json, vocab.json, a list of tokens or a checkpoint folder. None if empty."""
    if path.is_dir():
        files = (path / name for name in ("tokenizer.json", "vocab.json", "vocab.txt"))
        path = next((file for file in files if file.is_file()), path / "tokenizer.json")
    data = path.read_bytes()
    text = decode(data, str(path)) if data.strip() else ""
    if not text.strip():
        return None
    tokens = text.split()
    if path.suffix.lower() == ".json":
        try:
            entries = json.loads(text)
            if isinstance(entries, dict) and isinstance(entries.get("model"), dict):
                entries = entries["model"]["vocab"]
            tokens = [str(entry[0] if isinstance(entry, list) else entry) for entry in entries]
        except (ValueError, LookupError, TypeError) as error:
            raise HeritageDataError(
                f"{path} is not a tokenizer file. Give a tokenizer.json, or one token a line."
            ) from error
    vocabulary = Vocabulary(tokens)
    if not vocabulary:
        raise HeritageDataError(f"{path} holds no chord tokens. They look like C, Fsmin7 or Bb/D.")
    return vocabulary
