"""Read the notes of the corpus's files, once, for whatever is computed from them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import polars as pl

from heritage_data._shared.workers import in_parallel
from heritage_data.bundle.entries import Entry, list_entries
from heritage_data.bundle.identify import Rule, identify
from heritage_data.errors import HeritageDataError
from heritage_data.progress import progress
from heritage_data.scores.limits import UnreadableScore, read_limited
from heritage_data.scores.read import read_score
from heritage_data.scores.score import Score, split_movements
from heritage_data.scores.slices import read_slice_piece, read_slices
from heritage_data.scoring import scoring_of
from heritage_data.sources.file_names import stored_name

Measured = TypeVar("Measured")


def find_entries(folders: Mapping[str, Path], rules: Sequence[Rule]) -> list[Entry]:
    """Every file of the fetched sources, identified or with a reason to be left out."""
    listed = (entry for name, folder in folders.items() for entry in list_entries(name, folder))
    return identify(listed, rules)


def measure_pieces(
    entries: Sequence[Entry],
    folders: Mapping[str, Path],
    measure: Callable[[Score], Measured],
    jobs: int = 1,
) -> Iterator[tuple[Entry, Measured | None]]:
    """Each piece in the files with `measure` of its notes; None where it is left out."""
    results = in_parallel(partial(_measure, folders=folders, measure=measure), entries, jobs)
    for pieces in progress(results, len(entries), "Reading notes", "file"):
        yield from pieces


def _measure(
    entry: Entry, folders: Mapping[str, Path], measure: Callable[[Score], Measured]
) -> list[tuple[Entry, Measured | None]]:
    if entry.left_out:
        return [(entry, None)]
    path = folders[entry.source] / stored_name(entry.path)
    try:
        score = _read(entry, path)
    except HeritageDataError as error:
        why = str(error).removeprefix(f"{path}: ")
        return [(replace(entry, left_out=f"unreadable: {why}"), None)]
    entry = replace(entry, scoring=entry.scoring or scoring_of(score.instruments) or "")
    movements = split_movements(score) if entry.holds_movements and not entry.number else [score]
    if len(movements) == 1:
        return [(entry, measure(score))]
    return [
        (replace(entry, number=str(number)), measure(movement))
        for number, movement in enumerate(movements, start=1)
    ]


def _read(entry: Entry, path: Path) -> Score:
    if entry.encoding != "slices":
        score = read_score(path)
    elif entry.member:
        score = read_slice_piece(read_limited(path), entry.member)
    else:
        score = read_slices(read_limited(path))
    notes = score.notes.filter(pl.col("pitch").is_between(*entry.compass))
    if notes.is_empty():
        raise UnreadableScore("it holds no notes within its instrument's compass")
    return replace(score, notes=notes)
