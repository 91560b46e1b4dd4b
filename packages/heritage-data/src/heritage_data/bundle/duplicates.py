"""Keep one copy of each piece: by its catalogue entry first, then by its notes and chords."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from heritage_data.bundle import ids
from heritage_data.bundle.entries import Entry
from heritage_data.bundle.passages import shared_passages
from heritage_data.errors import HeritageDataWarning
from heritage_data.identity.content import find_matches, similarity
from heritage_data.identity.works import same_work

SAME_CHORDS = 0.5
# A theme and its variation share their chords, so one edition of a work needs a closer match.
SAME_CHORDS_IN_A_WORK = 0.7
# Slices are too loosely named to merge by name, so less must do: the share of their passages,
# or the similarity of their chords. The second value is for a work that a better source holds.
SLICES_SAME_NOTES = (0.15, 0.02)
SLICES_SAME_CHORDS = (0.4, 0.2)


@dataclass(frozen=True)
class Piece:
    """An entry, its estimated Harte labels, and the numbers of its passages."""

    entry: Entry
    labels: tuple[str, ...]
    passages: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint64), compare=False)


@dataclass(frozen=True)
class Merge:
    """A copy that gave way. `kept_as` is a piece's id, or a work's id for a whole work."""

    entry: Entry
    reason: str
    kept_as: str
    similarity: float


def merge_duplicates(pieces: Sequence[Piece]) -> tuple[list[Piece], list[Merge]]:
    """Return the preferred copy of each piece, and what became of the others."""
    merges: list[Merge] = []
    kept = sorted(pieces, key=lambda piece: piece.entry.rank)
    by_name = (_merge_same_piece, _merge_whole_works, _merge_into_wholes)
    for step in (*by_name, _merge_same_notes, _merge_same_chords):
        kept, merged = step(kept)
        merges += merged
    return kept, merges


def _merge_same_piece(pieces: list[Piece]) -> tuple[list[Piece], list[Merge]]:
    best: dict[str, Piece] = {}
    merges = []
    for piece in pieces:
        key = ids.piece_id(piece.entry)
        if best.setdefault(key, piece) is not piece:
            alike = similarity(piece.labels, best[key].labels)
            merges.append(Merge(piece.entry, "same piece", key, alike))
    return list(best.values()), merges


def _merge_whole_works(pieces: list[Piece]) -> tuple[list[Piece], list[Merge]]:
    movements: dict[str, list[str]] = defaultdict(list)
    for piece in pieces:
        if piece.entry.number and piece.entry.encoding != "slices":
            movements[ids.work_id(piece.entry)] += piece.labels
    kept, merges = [], []
    for piece in pieces:
        key = ids.work_id(piece.entry)
        if piece.entry.number or key not in movements:
            kept.append(piece)
        else:
            alike = similarity(piece.labels, movements[key])
            merges.append(Merge(piece.entry, "several movements in one file", key, alike))
    return kept, merges


def _merge_into_wholes(pieces: list[Piece]) -> tuple[list[Piece], list[Merge]]:
    """Slices give way even to a whole work in one file, which has its durations and rests."""
    wholes = {
        ids.work_id(piece.entry): piece
        for piece in pieces
        if not piece.entry.number and piece.entry.encoding != "slices"
    }
    kept, merges = [], []
    for piece in pieces:
        if piece.entry.encoding == "slices" and (key := ids.work_id(piece.entry)) in wholes:
            alike = similarity(piece.labels, wholes[key].labels)
            merges.append(Merge(piece.entry, "its work is held in one file", key, alike))
        else:
            kept.append(piece)
    return kept, merges


def _merge_same_notes(pieces: list[Piece]) -> tuple[list[Piece], list[Merge]]:
    pairs = shared_passages([piece.passages for piece in pieces])
    merges: dict[int, Merge] = {}
    for first, second, share in pairs.sort("second", -pairs["share"], "first").iter_rows():
        better, other = pieces[first].entry, pieces[second].entry
        if other.encoding != "slices" or better.composer != other.composer:
            continue
        enough = share >= SLICES_SAME_NOTES[_held_better(better, other)]
        if enough and first not in merges and second not in merges:
            merges[second] = Merge(other, "same notes", ids.piece_id(better), share)
    return [piece for i, piece in enumerate(pieces) if i not in merges], list(merges.values())


def _merge_same_chords(pieces: list[Piece]) -> tuple[list[Piece], list[Merge]]:
    matches = find_matches([piece.labels for piece in pieces], threshold=min(SLICES_SAME_CHORDS))
    merges: dict[int, Merge] = {}
    for first, second, alike in matches.select("query", "reference", "similarity").iter_rows():
        better, other = pieces[first].entry, pieces[second].entry
        if alike < _least_similarity(better, other) or first in merges or second in merges:
            continue
        if better.composer == other.composer:
            merges[second] = Merge(other, "same chords", ids.piece_id(better), alike)
        else:
            _warn(
                f"{ids.piece_id(other)} and {ids.piece_id(better)} share their chords "
                f"(similarity {alike:.2f}), but not their composer"
            )
    return [piece for i, piece in enumerate(pieces) if i not in merges], list(merges.values())


def _least_similarity(better: Entry, other: Entry) -> float:
    if better.source == other.source and ids.work_id(better) == ids.work_id(other):
        return SAME_CHORDS_IN_A_WORK
    if other.encoding == "slices" and better.composer == other.composer:
        return SLICES_SAME_CHORDS[_held_better(better, other)]
    return SAME_CHORDS


def _held_better(better: Entry, other: Entry) -> bool:
    return better.encoding != "slices" and ids.work_id(better) == ids.work_id(other)


def warn_of_split_works(entries: Sequence[Entry]) -> None:
    """Warn where two sources seem to hold one work under two ids.

    This only warns, since an id that followed a fuzzy match would change with the matcher.
    """
    works: dict[str, dict[str, Entry]] = defaultdict(dict)
    for entry in sorted(entries, key=lambda entry: entry.rank):
        works[entry.composer].setdefault(ids.work_id(entry), entry)
    for composer, by_id in sorted(works.items()):
        for (first, a), (second, b) in combinations(by_id.items(), 2):
            if a.source != b.source and same_work((composer, a.work), (composer, b.work)):
                _warn(f"{first} ({a.source}) and {second} ({b.source}) look like one work")


def _warn(finding: str) -> None:
    warnings.warn(
        f"{finding}. Both are kept; if that is wrong, correct one with a rule in --rules.",
        HeritageDataWarning,
        stacklevel=3,
    )
