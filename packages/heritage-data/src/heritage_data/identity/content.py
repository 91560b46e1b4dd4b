"""Find the same piece by its chords, whatever its title or key.

Each chord is reduced to its root and third, and repeats of a chord collapse. Shared runs of three
chords then pick each piece's likeliest partners and their transposition, and an alignment decides.
Any two tonal pieces align in part, so only the gain over chance counts, chance being the alignment
with one piece read backwards.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl
from rapidfuzz.distance import LCSseq
from scipy import sparse

from heritage_data.settings import Roles

THRESHOLD = Roles.content_threshold
_CANDIDATES = 30
# Fewer shared runs than this are a stock progression, not a piece.
_MIN_RUNS = 10
# Added to the length, so that short pieces must agree more closely than long ones.
_DAMPING = 10
_BLOCK = 512
_THREADS = 2
_PAIRS_AT_ONCE = 2**24
_SCHEMA = pl.Schema(
    {
        "query": pl.Int64(),
        "reference": pl.Int64(),
        "similarity": pl.Float64(),
        "semitones": pl.Int64(),
    }
)
_CHORD = re.compile(r"([A-G])((?:#|b|s(?!us))*):?(min|dim|hdim)?")
_LETTERS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_RUNS = 24**3
_RUN_CHORDS = np.array(np.unravel_index(np.arange(_RUNS), (24, 24, 24)))
# For each transposition downwards, what each run and each chord becomes.
_LOWER_RUNS = [
    np.ravel_multi_index(tuple((_RUN_CHORDS - 2 * s) % 24), (24, 24, 24)) for s in range(12)
]
_LOWER_CHORDS = [bytes((code - 2 * s) % 24 for code in range(256)) for s in range(12)]

Chords = str | Sequence[str] | None


class Fingerprint(NamedTuple):
    chords: bytes  # root * 2, plus 1 for a minor third
    runs: np.ndarray  # the distinct runs of three


def similarity(first: Chords, second: Chords) -> float:
    """How alike two pieces are, from 0 (no more than by chance) towards 1, in any key."""
    found = find_matches([first], [second], threshold=0)
    return float(found["similarity"][0]) if len(found) else 0.0


def find_matches(
    queries: Iterable[Chords],
    references: Iterable[Chords] | None = None,
    threshold: float = THRESHOLD,
) -> pl.DataFrame:
    """Pairs at least `threshold` alike: query, reference (positions), similarity, semitones.

    A piece is a list of Harte labels or ChordBERT tokens, or those joined by spaces. Without
    `references`, the queries are matched among themselves, each pair once. `semitones` is how far
    the query lies above the reference. A query has at most 30 matches.
    """
    ours = [fingerprint(chords) for chords in queries]
    theirs = ours if references is None else [fingerprint(chords) for chords in references]
    found = match_fingerprints(ours, theirs, threshold)
    return found.filter(pl.col("query") < pl.col("reference")) if references is None else found


def fingerprint(chords: Chords) -> Fingerprint:
    labels = chords.split() if isinstance(chords, str) else ([] if chords is None else chords)
    codes = np.frombuffer(b"".join(map(_code, labels)), np.uint8)
    codes = codes[_differs_from_last(codes)]
    wide = codes.astype(np.int32)
    runs = np.sort((wide[:-2] * 24 + wide[1:-1]) * 24 + wide[2:])
    return Fingerprint(codes.tobytes(), runs[_differs_from_last(runs)])


def _differs_from_last(values: np.ndarray) -> np.ndarray:
    differs = np.ones(len(values), bool)
    differs[1:] = values[1:] != values[:-1]
    return differs


def match_fingerprints(
    queries: Sequence[Fingerprint], references: Sequence[Fingerprint], threshold: float = THRESHOLD
) -> pl.DataFrame:
    """`find_matches` on fingerprints. A query's matches do not depend on the other queries."""
    found = []
    for query, reference, semitones in _candidates(queries, references):
        ours = queries[query].chords.translate(_LOWER_CHORDS[semitones])
        if (score := _gain(ours, references[reference].chords, threshold)) >= threshold:
            found.append((query, reference, score, semitones))
    return pl.DataFrame(sorted(found), _SCHEMA, orient="row")


def _gain(ours: bytes, theirs: bytes, threshold: float) -> float:
    """Exact from `threshold` up. Below it the alignment gives up early, and the gain is too low."""
    chance = LCSseq.similarity(ours, theirs[::-1])
    possible = (len(ours) * len(theirs)) ** 0.5 + _DAMPING
    least = int(chance + threshold * (possible - chance))
    return (LCSseq.similarity(ours, theirs, score_cutoff=least) - chance) / (possible - chance)


def _candidates(
    queries: Sequence[Fingerprint], references: Sequence[Fingerprint]
) -> Iterator[tuple[int, int, int]]:
    """For each query, the references that share the most runs with it, and the transposition."""
    if not references:
        return
    sizes = np.sqrt([len(reference.runs) + 1 for reference in references])
    step = max(_PAIRS_AT_ONCE // max(len(references), _BLOCK), 1)
    for start in range(0, len(queries), step):
        shared, shifts = _shared_runs(queries[start : start + step], references)
        for row, counts in enumerate(shared):
            enough = np.flatnonzero(counts >= _MIN_RUNS)
            ranks = counts[enough] / -sizes[enough]
            if len(enough) > _CANDIDATES:
                near = ranks <= np.partition(ranks, _CANDIDATES)[_CANDIDATES]
                enough, ranks = enough[near], ranks[near]
            best = enough[np.argsort(ranks, kind="stable")[:_CANDIDATES]]
            for column, semitones in zip(best.tolist(), shifts[row, best].tolist(), strict=True):
                yield start + row, column, semitones


def _shared_runs(
    queries: Sequence[Fingerprint], references: Sequence[Fingerprint]
) -> tuple[np.ndarray, np.ndarray]:
    """The most runs that each pair shares in any transposition, and the first such one."""
    ours = _matrix(queries)
    moved = [
        sparse.csr_array((ours.data, lower[ours.indices], ours.indptr), ours.shape)
        for lower in _LOWER_RUNS
    ]

    theirs = _matrix(references)
    shared = np.empty((len(references), len(queries)), np.uint16)
    shifts = np.empty(shared.shape, np.uint8)

    def count(rows: np.ndarray, counter: type[np.unsignedinteger]) -> None:
        # Most pairs share some runs, so dense rows that fit the processor's cache are fastest.
        # Counts that fit a byte are added two at a time, which needs an even number of them.
        rows = np.resize(rows, len(rows) + len(rows) % 2)
        dense = theirs[rows].astype(counter).T.toarray(order="C").view(np.uint16)
        most = (moved[0] @ dense).view(counter)
        shift = np.zeros(most.shape, np.uint8)
        for semitones in range(1, 12):
            counts = (moved[semitones] @ dense).view(counter)
            np.maximum(shift, (counts > most).view(np.uint8) * np.uint8(semitones), out=shift)
            np.maximum(most, counts, out=most)
        shared[rows], shifts[rows] = most.T, shift.T

    fits_a_byte = np.diff(theirs.indptr) < 256
    kinds = ((np.flatnonzero(fits_a_byte), np.uint8), (np.flatnonzero(~fits_a_byte), np.uint16))
    blocks = [
        (rows[start : start + _BLOCK], counter)
        for rows, counter in kinds
        for start in range(0, len(rows), _BLOCK)
    ]
    with ThreadPoolExecutor(_THREADS) as pool:
        list(pool.map(lambda block: count(*block), blocks))
    return np.ascontiguousarray(shared.T), shifts.T


def _matrix(prints: Sequence[Fingerprint]) -> sparse.csr_array:
    runs = np.concatenate([piece.runs for piece in prints])
    starts = np.cumsum([0, *(len(piece.runs) for piece in prints)])
    return sparse.csr_array((np.ones(len(runs), np.uint16), runs, starts), (len(prints), _RUNS))


@cache
def _code(label: str) -> bytes:
    """One byte, or none for anything that is not a chord."""
    if not (match := _CHORD.match(label)):
        return b""
    letter, signs, minor = match.groups()
    root = _LETTERS[letter] + len(signs) - 2 * signs.count("b")
    return bytes([root % 12 * 2 + bool(minor)])
