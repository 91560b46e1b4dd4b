"""Random and systematic versions of a corpus.

Each function makes one chunk. It returns the chunk's states, and for each group the number of
draws that were made again because they left it no piece by the first grid year.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from stylestate.kalman import Floats, Ints
from stylestate.resampling.batch import Corpus

Chunk = tuple[Floats, Ints]
_MOST_ATTEMPTS = 1000


def bootstrap(corpus: Corpus, clusters: Ints, size: int, seed: list[int]) -> Chunk:
    """Within each group, draw as many clusters as it has, with replacement."""
    rng = np.random.default_rng(seed)
    copies = np.zeros((size, len(clusters)), order="F")
    redrawn = _none_redrawn(corpus)
    for agent in range(corpus.agent_count):
        own = (corpus.agents == agent) & (corpus.years <= corpus.window.end)
        early = corpus.years[own] <= corpus.window.start
        copies[:, own], redrawn[agent] = _until_started(
            partial(_draw_copies, rng, clusters[own]), partial(_holds_any, early), size
        )
    return corpus.states(copies), redrawn


def redraw_years(
    corpus: Corpus, ranges: Ints, first: Ints, last: Ints, size: int, seed: list[int]
) -> Chunk:
    """Draw a year uniformly from each range; pieces with one number in `ranges` move together."""
    rng = np.random.default_rng(seed)
    years = np.zeros((size, len(ranges)), dtype=np.int64)
    redrawn = _none_redrawn(corpus)
    for agent in range(corpus.agent_count):
        own = corpus.agents == agent
        years[:, own], redrawn[agent] = _until_started(
            partial(_draw_years, rng, ranges[own], first[own], last[own]),
            lambda drawn: drawn.min(axis=1) <= corpus.window.start,
            size,
        )
    return corpus.states(np.ones(years.shape), years), redrawn


def leave_out(corpus: Corpus, numbers: Ints, left_out: Ints) -> Chunk:
    """For each of `left_out`, the corpus without the pieces of that number."""
    copies = (numbers[:, None] != left_out).astype(np.float64).T
    return corpus.states(copies), _none_redrawn(corpus)


def other_q(corpus: Corpus, Q: float) -> Chunk:
    changed = replace(corpus, Q=Q, vectors=None)
    return changed.states(np.ones((1, len(corpus.years)))), _none_redrawn(corpus)


def _none_redrawn(corpus: Corpus) -> Ints:
    return np.zeros(corpus.agent_count, dtype=np.int64)


def _draw_copies(rng: np.random.Generator, clusters: Ints, size: int) -> Ints:
    distinct, slots = np.unique(clusters, return_inverse=True)
    return rng.multinomial(len(distinct), np.full(len(distinct), 1 / len(distinct)), size)[:, slots]


def _holds_any(pieces: np.ndarray, copies: Ints) -> np.ndarray:
    return copies[:, pieces].sum(axis=1) > 0


def _draw_years(rng: np.random.Generator, ranges: Ints, first: Ints, last: Ints, size: int) -> Ints:
    _, leaders, slots = np.unique(ranges, return_index=True, return_inverse=True)
    drawn = rng.integers(first[leaders], last[leaders], (size, len(leaders)), endpoint=True)
    return drawn[:, slots]


def _until_started(
    draw: Callable[[int], Ints], started: Callable[[Ints], np.ndarray], size: int
) -> tuple[Ints, int]:
    """Groups are drawn independently, so drawing again only the one that failed gives the same
    distribution as throwing the whole replicate away."""
    drawn, redrawn = draw(size), 0
    for _ in range(_MOST_ATTEMPTS):
        failed = ~started(drawn)
        if not failed.any():
            break
        drawn[failed] = draw(int(failed.sum()))
        redrawn += int(failed.sum())
    return drawn, redrawn
