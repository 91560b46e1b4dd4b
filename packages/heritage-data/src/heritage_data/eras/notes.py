"""The tables that every corpus of notes is read into."""

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from heritage_data._shared.writing import StrPath, write_table
from heritage_data.errors import HeritageDataError, HeritageDataWarning
from heritage_data.identity.composers import composer_key
from heritage_data.scores.score import Score

_NOTES = pl.Schema(
    dict.fromkeys(("piece_id", "composer", "encoding", "copy_of", "unit"), pl.String())
    | {"start": pl.List(pl.Float64()), "pitch": pl.List(pl.Int16())}
)
_PIECES = ("piece_id", "work_id", "composer", "title", "work_title", "source", "year_text", "era")
_PROBLEMS = pl.Schema(dict.fromkeys(("piece_id", "path", "reason"), pl.String()))

Problem = tuple[str | None, str | None, str]


class NoteCorpus(NamedTuple):
    """`pieces` describes the rows of `notes`, less the copies. `problems` lists what has none."""

    notes: pl.DataFrame
    pieces: pl.DataFrame
    problems: pl.DataFrame

    def save(self, folder: StrPath) -> None:
        """With no piece, it writes the problems alone and raises an error."""
        folder = Path(folder)
        problems = folder / "problems.csv"
        write_table(self.problems, problems)
        if self.pieces.is_empty():
            raise HeritageDataError(f"No piece of the corpus can be read. See {problems}.")
        write_table(self.pieces, folder / "pieces.parquet")
        write_table(self.notes, folder / "notes.parquet")
        if len(self.problems):
            message = f"{len(self.problems):,} piece(s) have no notes. {problems} says why."
            warnings.warn(message, HeritageDataWarning, stacklevel=2)


def note_row(score: Score, **about: str | None) -> pl.DataFrame:
    """One row of onsets and pitches. Grace notes have no onset of their own, and are left out."""
    sounding = score.notes.filter(pl.col("end") > pl.col("start"))
    row: dict[str, Any] = {name: [about.get(name)] for name in _NOTES}
    row |= {"unit": [score.unit], "start": [sounding["start"]], "pitch": [sounding["pitch"]]}
    return pl.DataFrame(row, _NOTES)


def assemble(
    rows: Iterable[pl.DataFrame], pieces: pl.DataFrame, problems: Sequence[Problem]
) -> NoteCorpus:
    """Join the rows, with one spelling a composer, so that folds can be made by name."""
    notes = pl.concat([pl.DataFrame(schema=_NOTES), *rows], rechunk=True).sort("piece_id")
    first: dict[str, str] = {}
    spellings = {
        name: first.setdefault(composer_key(name), name)
        for name in notes["composer"].drop_nulls().unique().sort()
    }
    absent = [pl.lit(None, pl.String).alias(name) for name in _PIECES if name not in pieces]
    described = pieces.with_columns(absent).select(_PIECES)
    return NoteCorpus(
        notes.with_columns(pl.col("composer").replace(spellings)),
        described.join(notes, on="piece_id", how="semi").sort("piece_id"),
        pl.DataFrame(problems, _PROBLEMS, orient="row"),
    )
