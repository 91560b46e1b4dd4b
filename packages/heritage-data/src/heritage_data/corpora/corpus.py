"""A corpus under construction: its pieces, and an account of all that went wrong."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

from heritage_data.corpora.chord_files import load_chords
from heritage_data.errors import HeritageDataError
from heritage_data.notation.reading import Reading
from heritage_data.pieces import SCHEMA
from heritage_data.progress import progress

_Item = TypeVar("_Item")


def slug(text: str) -> str:
    """Lower-case words joined by hyphens, without accents."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", "-", plain.casefold()).strip("-")


def tidy(text: str | None) -> str:
    return " ".join(unicodedata.normalize("NFC", text or "").split())


class Corpus:
    """Collects rows for the pieces table and for the problems table beside it."""

    def __init__(self, name: str, problems: list[tuple[str | None, str | None, str, str]]) -> None:
        self.name = name
        self.rows: list[dict[str, Any]] = []
        self.problems = problems

    def progress(self, items: Sequence[_Item]) -> Iterable[_Item]:
        return progress(items, len(items), f"Reading {self.name}", "piece")

    def report(self, piece_id: str | None, path: str | None, outcome: str, reason: str) -> None:
        self.problems.append((piece_id, path, outcome, reason))

    def load(self, piece_id: str, path: str, file: Path) -> Reading | None:
        """Read a chord file, or list it as failed."""
        try:
            return load_chords(file)
        except HeritageDataError as error:
            self.report(piece_id, path, "failed", str(error))
            return None

    def add(self, piece_id: str, path: str, reading: Reading, **columns: str | None) -> None:
        if reading.unread:
            self.report(piece_id, path, "labels skipped", reading.complaint())
        self.rows.append(
            {
                "piece_id": piece_id,
                "source": self.name,
                "labels": reading.labels,
                "chords": " ".join(reading.tokens),
                "key": reading.key,
                **{name: value or None for name, value in columns.items()},
                "path": path,
            }
        )

    def table(self) -> pl.DataFrame:
        names = dict.fromkeys([*SCHEMA, *(name for row in self.rows for name in row)])
        return pl.DataFrame(self.rows, schema={name: SCHEMA.get(name, pl.String) for name in names})
