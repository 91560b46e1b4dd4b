"""For each kind of replicate, the chunks of work that make it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from stylestate.resampling import draws
from stylestate.resampling.batch import Corpus, codes, composer_or_work
from stylestate.settings import KINDS

# Fixed, and each chunk has its own seed, so that the results do not depend on the workers.
CHUNK_SIZE = 100
SUBSETS = {
    "confident": pl.col("confidence").is_in(["low", "very low", "very_low"]).fill_null(False),
    "sourced": pl.col("model_labelled"),
}
"""The pieces that each of these kinds leaves out."""


@dataclass(frozen=True)
class Task:
    kind: str
    labels: list[str]
    make: Callable[[], draws.Chunk]


def clusters(cluster: str) -> pl.Expr:
    return composer_or_work() if cluster == "composer" else pl.col("work_id")


def random_tasks(
    kind: str, draw: Callable[[int, list[int]], draws.Chunk], replicates: int, seed: int
) -> Iterator[Task]:
    for first in range(0, replicates, CHUNK_SIZE):
        size = min(CHUNK_SIZE, replicates - first)
        labels = [str(first + number + 1) for number in range(size)]
        yield Task(kind, labels, partial(draw, size, [seed, KINDS.index(kind), first]))


def bootstrap_tasks(
    corpus: Corpus, table: pl.DataFrame, cluster: str, replicates: int, seed: int
) -> Iterator[Task]:
    draw = partial(draws.bootstrap, corpus, codes(table, clusters(cluster)))
    return random_tasks("bootstrap", draw, replicates, seed)


def year_tasks(corpus: Corpus, table: pl.DataFrame, replicates: int, seed: int) -> Iterator[Task]:
    first, last = table["year_start"].to_numpy(), table["year_end"].to_numpy()
    ranges = codes(table, "work_id", "year_start", "year_end")
    draw = partial(draws.redraw_years, corpus, ranges, first, last)
    return random_tasks("years", draw, replicates if (first < last).any() else 0, seed)


def leave_out_tasks(corpus: Corpus, table: pl.DataFrame, kind: str) -> Iterator[Task]:
    column = "work_id" if kind == "without_work" else "composer"
    names = table.filter(pl.col("year") <= corpus.window.end)[column].drop_nulls().unique().sort()
    places = {name: place for place, name in enumerate(names)}
    numbers = np.array([places.get(name, -1) for name in table[column]])
    for first in range(0, len(names), CHUNK_SIZE):
        labels = names[first : first + CHUNK_SIZE].to_list()
        left_out = first + np.arange(len(labels))
        yield Task(kind, labels, partial(draws.leave_out, corpus, numbers, left_out))


def subset_tasks(corpus: Corpus, table: pl.DataFrame, kind: str) -> Iterator[Task]:
    flagged = table.select(SUBSETS[kind]).to_series().to_numpy().astype(np.int64)
    yield Task(kind, [kind], partial(draws.leave_out, corpus, flagged, np.array([1])))


def sweep_tasks(corpus: Corpus, values: Sequence[float]) -> Iterator[Task]:
    for Q in sorted(set(values)):
        label = np.format_float_positional(Q, trim="-")
        yield Task("Q", [label], partial(draws.other_q, corpus, Q))
