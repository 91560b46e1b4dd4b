"""From fetched sources to the corpus, its style profiles, and a table of what is not in it."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from heritage_data.bundle import ids
from heritage_data.bundle.duplicates import Merge, Piece, merge_duplicates, warn_of_split_works
from heritage_data.bundle.entries import Entry
from heritage_data.bundle.identify import Rule
from heritage_data.bundle.passages import passages
from heritage_data.bundle.reading import find_entries, measure_pieces
from heritage_data.errors import HeritageDataWarning
from heritage_data.estimator.api import estimate_score
from heritage_data.profile.measure import TooShort, profile_score
from heritage_data.scores.score import Score

MIN_CHORDS = 4
_TOO_SHORT = f"too short: under {MIN_CHORDS} chords"

_TEXT = ("piece_id", "work_id", "composer", "title", "work_title", "source", "path", "encoding")
_CORPUS = pl.Schema(
    [*((name, pl.String()) for name in (*_TEXT, "scoring")), ("labels", pl.List(pl.String))]
)
_OMITTED = pl.Schema(
    [(name, pl.String()) for name in ("source", "path", "number", "reason", "detail", "kept_as")]
    + [("similarity", pl.Float64())]
)


class Bundle(NamedTuple):
    """Every file of the sources is in `corpus` or `omitted`. `profiles` goes by piece_id."""

    corpus: pl.DataFrame
    omitted: pl.DataFrame
    profiles: dict[str, dict[str, float]]


class _Measures(NamedTuple):
    labels: tuple[str, ...]
    passages: np.ndarray
    profile: dict[str, float] | None


def build_corpus(folders: Mapping[str, Path], rules: Sequence[Rule], jobs: int = 1) -> Bundle:
    """Read each file once, for its chords, its passages and its style profile."""
    pieces, profiles = [], {}
    for entry, found in measure_pieces(find_entries(folders, rules), folders, _measure, jobs):
        if found is None:
            pieces.append(Piece(entry, ()))
        elif found.profile is None:
            pieces.append(Piece(replace(entry, left_out=_TOO_SHORT), ()))
        else:
            pieces.append(Piece(entry, found.labels, found.passages))
            profiles[ids.piece_id(entry), entry.source, entry.path] = found.profile
    corpus, omitted = assemble(pieces)
    kept = corpus.select("piece_id", "source", "path").rows()
    return Bundle(corpus, omitted, {place[0]: profiles[place] for place in kept})


def _measure(score: Score) -> _Measures:
    labels = tuple(estimate_score(score)["chord"])
    try:
        profile = profile_score(score)
    except TooShort:
        profile = None
    return _Measures(labels, passages(score), profile)


def assemble(pieces: Sequence[Piece]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Merge estimated pieces into the corpus and its omissions."""
    usable, omitted = [], []
    for piece in pieces:
        if piece.entry.left_out:
            omitted.append(_left_out(piece.entry, piece.entry.left_out))
        elif len(piece.labels) < MIN_CHORDS:
            omitted.append(_left_out(piece.entry, _TOO_SHORT))
        else:
            usable.append(piece)
    if unreadable := [row for row in omitted if row["reason"] == "unreadable"]:
        warnings.warn(
            f"{len(unreadable)} files cannot be read, such as {unreadable[0]['path']}. The table "
            "of omissions says why.",
            HeritageDataWarning,
            stacklevel=2,
        )
    kept, merges = merge_duplicates(usable)
    warn_of_split_works([piece.entry for piece in kept])
    omissions = pl.DataFrame([*omitted, *map(_merged, merges)], _OMITTED)
    return _corpus(kept, usable), omissions.sort(pl.all())


def _corpus(kept: Sequence[Piece], copies: Sequence[Piece]) -> pl.DataFrame:
    # The best copy that has a title lends it: a score's table may give only a number.
    work_titles: dict[str, str] = {}
    titles: dict[str, str] = {}
    for entry in sorted((piece.entry for piece in copies), key=lambda entry: entry.rank):
        work_titles.setdefault(ids.work_id(entry), entry.work)
        if entry.title:
            titles.setdefault(ids.piece_id(entry), entry.title)
    rows = []
    for piece in kept:
        entry = piece.entry
        key, work = ids.piece_id(entry), ids.work_id(entry)
        title = titles.get(key) or (f"No. {entry.number}" if entry.number else work_titles[work])
        names = (key, work, entry.composer, title, work_titles[work])
        origin = (entry.source, entry.path, entry.encoding)
        rows.append((*names, *origin, entry.scoring or None, list(piece.labels)))
    return pl.DataFrame(rows, _CORPUS, orient="row").sort("piece_id")


def _place(entry: Entry) -> dict[str, object]:
    return {"source": entry.source, "path": entry.path, "number": entry.number or None}


def _left_out(entry: Entry, why: str) -> dict[str, object]:
    reason, _, detail = why.partition(": ")
    return _place(entry) | {"reason": reason, "detail": detail or None}


def _merged(merge: Merge) -> dict[str, object]:
    return _place(merge.entry) | {
        "reason": "duplicate",
        "detail": merge.reason,
        "kept_as": merge.kept_as,
        "similarity": round(merge.similarity, 2),
    }
