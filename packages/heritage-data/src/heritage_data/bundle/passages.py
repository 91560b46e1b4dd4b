"""Find copies by the short passages of notes that they share.

Chords miss a copy that plays the repeats which a score only marks, or that holds a prelude without
its fugue. Passages find both, in any key, because only their presence counts and not their order.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from heritage_data.scores.score import Score

_ONSETS = 6  # in a passage
_COMMONPLACE = 12  # A passage in more pieces than this is a scale or a stock figure.
_MIN_SHARED = 12
_DAMPING = 40  # Added to the count of passages, so that a short piece must share more.


def passages(score: Score) -> np.ndarray:
    """A number for each distinct run of onsets, from the pitch classes that enter at each."""
    notes = score.notes.filter(pl.col("end") > pl.col("start")).sort("pitch", "start")
    start, end, pitch = (notes[name].to_numpy() for name in ("start", "end", "pitch"))
    times, onset = np.unique(start.round(2), return_inverse=True)
    # Slices cannot tell a repeated note from a held one, so neither enters.
    held_until = np.searchsorted(times, end - 0.01)
    enters = np.ones(len(pitch), bool)
    enters[1:] = (pitch[1:] != pitch[:-1]) | (onset[1:] > held_until[:-1])
    sets, lowest = np.zeros(len(times), np.uint64), np.full(len(times), 127)
    np.bitwise_or.at(sets, onset[enters], (1 << pitch[enters] % 12).astype(np.uint64))
    np.minimum.at(lowest, onset[enters], pitch[enters])
    sets, lowest = sets[sets > 0], lowest[sets > 0]
    count = max(len(sets) - _ONSETS + 1, 0)
    down, codes = (lowest[:count] % 12).astype(np.uint64), np.zeros(count, np.uint64)
    for step in range(_ONSETS):
        moved = (sets[step : step + count] * np.uint64(4097)) >> down & np.uint64(4095)
        codes = codes * np.uint64(1_000_003) + moved
    return np.unique(codes)


def shared_passages(pieces: Sequence[np.ndarray]) -> pl.DataFrame:
    """Positions `first` and `second`, in order, and the `share` of the shorter that both have."""
    owners = np.repeat(np.arange(len(pieces)), [len(piece) for piece in pieces])
    codes = np.concatenate([np.zeros(0, np.uint64), *pieces])
    order = np.argsort(codes)
    codes, owners = codes[order], owners[order]
    counts = np.unique(codes, return_counts=True)[1]
    holders = np.repeat(counts, counts)
    sizes = np.bincount(owners[holders <= _COMMONPLACE], minlength=len(pieces))
    telling = (holders > 1) & (holders <= _COMMONPLACE)
    table = pl.DataFrame({"code": codes[telling], "first": owners[telling]})
    pairs = (
        table.join(table.rename({"first": "second"}), on="code")
        .filter(pl.col("first") < pl.col("second"))
        .group_by("first", "second")
        .len("shared")
        .filter(pl.col("shared") >= _MIN_SHARED)
        .sort("first", "second")
    )
    shorter = np.minimum(sizes[pairs["first"].to_numpy()], sizes[pairs["second"].to_numpy()])
    return pairs.select("first", "second", share=pairs["shared"] / (shorter + _DAMPING))
