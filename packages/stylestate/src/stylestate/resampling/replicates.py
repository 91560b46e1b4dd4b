"""Make every kind of replicate, and say which could not be made."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from joblib import Parallel, delayed
from tqdm import tqdm

from stylestate._shared.results import Result, keeps_warnings
from stylestate._shared.writing import StrPath
from stylestate.errors import StylestateError, StylestateWarning
from stylestate.kalman import Floats, check_noise
from stylestate.observations import Observations, grid_frame, value_frame
from stylestate.resampling import plans
from stylestate.resampling.batch import Corpus
from stylestate.resampling.draws import Chunk
from stylestate.resampling.null import fit_null
from stylestate.settings import KINDS, Kalman, Resample
from stylestate.space import fit_space
from stylestate.states import choose_noise
from stylestate.tables.inputs import Source, as_table
from stylestate.tables.pieces import clean_vectors
from stylestate.tables.read import Table
from stylestate.tables.write import write_described, write_summary

_OFTEN_REDRAWN = 0.05


@dataclass(frozen=True)
class Replicates(Result):
    states: dict[str, Floats]
    """By kind: (replicate, time, agent, dimension)."""
    labels: dict[str, list[str]]
    summary: dict[str, Any]
    observations: Observations

    def to_frame(self) -> pl.DataFrame:
        """`kind, replicate, time, agent`, then a column a dimension."""
        names = [(kind, label) for kind, labels in self.labels.items() for label in labels]
        schema = {"kind": pl.String, "replicate": pl.String}
        rows = grid_frame(self.observations, len(names))
        each = len(self.observations.window.grid) * len(self.observations.agents)
        values = np.concatenate(list(self.states.values()))
        return (
            pl.DataFrame(names, schema, orient="row")[np.repeat(np.arange(len(names)), each)]
            .hstack(rows)
            .hstack(value_frame(values, self.observations.dimensions))
        )

    def save(self, replicates: StrPath, summary: StrPath | None = None) -> None:
        write_described(self.to_frame(), replicates, {"table": "replicates"})
        if summary:
            write_summary(self.summary, summary)

    def __str__(self) -> str:
        counts = (f"{kind} {len(labels)}" for kind, labels in self.labels.items())
        return f"Replicates: {', '.join(counts)}."


@keeps_warnings
def resample(
    observations: Observations,
    *,
    kinds: Sequence[str] = KINDS,
    replicates: int = Resample.replicates,
    year_replicates: int = Resample.year_replicates,
    cluster: str = Resample.cluster,
    sweep: Sequence[float] = Resample.sweep,
    refit: Source | None = None,
    Q: float = Kalman.Q,
    R0: float = Kalman.R0,
    bin_years: int = Kalman.bin_years,
    estimate: bool = Kalman.estimate,
    seed: int = Resample.seed,
    jobs: int | None = None,
    cache: StrPath | None = None,
) -> Replicates:
    """Make the states again from changed or simulated corpora.

    Args:
        observations: from `project` or `read_observations`.
        kinds: the kinds of replicate to make; by default, all. `bootstrap` draws with replacement
            within each group, and `null` simulates a corpus with no influence. `without_work` and
            `without_composer` leave each out in turn. `years` redraws each year within its range,
            and `Q` tries each value of `sweep`. `confident` and `sourced` leave out the years that
            are of low confidence or model-labelled.
        replicates: how many of `bootstrap`, and as many of `null`.
        year_replicates: how many of `years`.
        cluster: what the bootstrap draws whole, "work" or "composer".
        sweep: the values of Q to try.
        refit: the table of vectors, to fit the components and the scaling anew to each replicate.
            This is slower.
        Q, R0, bin_years, estimate: as in `filter_states`.
        seed: of the random kinds.
        jobs: workers; -1 for one a core. With None, joblib's `parallel_config` chooses them, such
            as a Dask cluster's. The results are the same.
        cache: a file to keep the slow part of the null model in, for runs with another filter.

    Returns:
        By kind, the `states` (replicate, time, agent, dimension) and their `labels`, with a
        `summary` and `warnings`. Its `to_frame()` gives them as one table.

    Example:
        >>> import polars as pl, stylestate
        >>> vectors = pl.DataFrame({"piece_id": list("abcd"), "x": [0.0, 0.2, 1.0, 0.8]})
        >>> dated = vectors.select("piece_id").with_columns(
        ...     year=pl.Series([1875, 1900] * 2), country=pl.Series(["A", "A", "B", "B"])
        ... )
        >>> found = stylestate.project(vectors, dated, groups=["A", "B"], rest="", pca=False)
        >>> made = stylestate.resample(found.observations, kinds=["Q"], sweep=[0, 100])
        >>> states = made.to_frame().filter(time=1900, agent="A")
        >>> states["x"].round(3).to_list()  # It goes from the mean of A's pieces to the latest.
        [0.1, 0.2]
    """
    if not kinds or set(kinds) - set(KINDS):
        raise StylestateError(f"kinds is {kinds!r}; list some of {', '.join(KINDS)}.")
    if cluster not in ("work", "composer"):
        raise StylestateError(f"cluster is {cluster!r}; give 'work' or 'composer'.")
    if min(replicates, year_replicates, seed) < 0:
        raise StylestateError("The numbers of replicates and the seed must be 0 or more.")
    Q, R0 = choose_noise(observations, Q, R0, bin_years, estimate)
    for value in sweep:
        check_noise(value, R0)
    vectors = (
        None
        if refit is None
        else _vectors_behind(observations, as_table(refit, "refit", "piece_id"))
    )
    corpus, table = Corpus.of(observations, Q, R0, bin_years, vectors), observations.table

    tasks: list[plans.Task] = []
    facts: dict[str, dict[str, Any]] = {kind: {} for kind in KINDS if kind in kinds}
    for kind, about in facts.items():
        if kind == "bootstrap":
            tasks += plans.bootstrap_tasks(corpus, table, cluster, replicates, seed)
            about |= {"cluster": cluster, "clusters": _cluster_counts(observations, cluster)}
        elif kind == "null" and replicates:
            model = fit_null(corpus, table, Path(cache) if cache else None)
            tasks += plans.random_tasks(kind, model.draw, replicates, seed)
            about |= {"variances": model.variances, "fitted_on_pieces": model.fitted_on_pieces}
        elif kind.startswith("without_"):
            tasks += plans.leave_out_tasks(corpus, table, kind)
        elif kind == "years":
            tasks += plans.year_tasks(corpus, table, year_replicates, seed)
            about["pieces_with_a_range"] = int((table["year_start"] < table["year_end"]).sum())
        elif kind == "Q":
            tasks += plans.sweep_tasks(corpus, sweep)
        elif kind in plans.SUBSETS:
            tasks += plans.subset_tasks(corpus, table, kind)
            used = pl.col("year") <= observations.window.end
            about["pieces_left_out"] = table.filter(plans.SUBSETS[kind], used).height

    running = Parallel(n_jobs=jobs, return_as="generator")(delayed(task.make)() for task in tasks)
    chunks = list(tqdm(running, "Resampling", len(tasks), leave=False, delay=3, unit="chunk"))
    states, labels = {}, {}
    for kind, about in facts.items():
        own = [pair for pair in zip(tasks, chunks, strict=True) if pair[0].kind == kind]
        states[kind], labels[kind] = _gather(observations, kind, own, about)
    settings = {"Q": Q, "R0": R0, "bin_years": bin_years, "seed": seed, "refit": refit is not None}
    return Replicates(states, labels, settings | {"kinds": facts}, observations)


def _gather(
    observations: Observations,
    kind: str,
    made: list[tuple[plans.Task, Chunk]],
    about: dict[str, Any],
) -> tuple[Floats, list[str]]:
    """Join one kind's chunks, less the incomplete replicates, which go on record in `about`."""
    agents, start = np.array(observations.agents), observations.window.start
    empty = np.empty((0, len(observations.window.grid), len(agents), len(observations.dimensions)))
    states = np.concatenate([empty, *(chunk[0] for _, chunk in made)])
    labels = [label for task, _ in made for label in task.labels]
    missing = np.isnan(states.sum(axis=1)).any(axis=2)
    complete = ~missing.any(axis=1)
    impossible = {labels[n]: agents[missing[n]].tolist() for n in np.flatnonzero(~complete)}
    about |= {"replicates": int(complete.sum()), "impossible": impossible}
    if impossible:
        named = [f"{label} ({', '.join(groups)})" for label, groups in impossible.items()]
        _warn(
            f"{kind}: {len(impossible)} of {len(labels)} replicates cannot be made, since a "
            f"group would have no state in {start}: {'; '.join(named[:5])}."
        )
    if kind in ("bootstrap", "years") and labels:
        redrawn = np.sum([chunk[1] for _, chunk in made], axis=0)
        about["redrawn"] = dict(zip(observations.agents, redrawn.tolist(), strict=True))
        shares = redrawn / (redrawn + len(labels))
        often = [f"{a} {s:.0%}" for a, s in zip(agents, shares, strict=True) if s > _OFTEN_REDRAWN]
        if often:
            _warn(
                f"{kind}: draws that left a group no piece by {start} were made again "
                f"({', '.join(often)}). The spread of these groups' first states is understated."
            )
    kept = states[complete] if impossible else states
    return kept, [label for label in labels if label not in impossible]


def _cluster_counts(observations: Observations, cluster: str) -> dict[str, int]:
    used = observations.table.filter(pl.col("year") <= observations.window.end)
    found = dict(used.group_by("agent").agg(plans.clusters(cluster).n_unique()).iter_rows())
    counts = {agent: found[agent] for agent in observations.agents}
    if few := [f"{agent} {count}" for agent, count in counts.items() if count < 5]:
        _warn(
            f"bootstrap: too few {cluster}s to resample well ({', '.join(few)}). "
            "Intervals will be too narrow."
        )
    return counts


def _vectors_behind(observations: Observations, table: Table) -> Floats:
    """The vectors of the observations' pieces, checked by projecting them again."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StylestateWarning)  # Projection has given these.
        ids, matrix, _ = clean_vectors(table)
    rows = {piece: row for row, piece in enumerate(ids)}
    if all(piece in rows for piece in observations.table["piece_id"]):
        matrix = matrix[[rows[piece] for piece in observations.table["piece_id"]]]
        sample = observations.space.fitting_sample(observations.years, observations.window)
        space = fit_space(matrix[sample], observations.weights[sample], observations.space)
        again, values = space.transform(matrix), observations.values
        if again.shape == values.shape and np.allclose(again, values, atol=1e-6):
            return matrix
    raise StylestateError(
        f"{table.name} does not hold the vectors that the observations were made from. "
        "Give the table that `stylestate project` read."
    )


def _warn(message: str) -> None:
    warnings.warn(message, StylestateWarning, stacklevel=4)
