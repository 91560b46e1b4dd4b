"""Arrange the records of a long or wide table as a panel."""

import shlex
import unicodedata
import warnings
from typing import NamedTuple

import numpy as np
import polars as pl

from opdyn.arrays import Floats, Indices
from opdyn.checks import check_size, listing
from opdyn.errors import OpdynError, OpdynWarning
from opdyn.panel import Panel
from opdyn.tables.roles import Keys
from opdyn.tables.times import in_working_days, place_on_grid, read_times


class Records(NamedTuple):
    """All that a panel needs of a table: `values` (row, column), and its text in `labels`."""

    name: str
    lines: Indices
    keys: Keys
    labels: pl.DataFrame
    columns: list[str]
    values: Floats
    counts: Floats | None = None

    def place(self, row: int) -> str:
        return f"{self.name}, row {self.lines[row]}"


class Coded(NamedTuple):
    """A label for each record, as an index into the distinct labels in order of appearance."""

    codes: Indices
    labels: tuple[str, ...]


def arrange(records: Records, step: float | str | None, date_format: str | None) -> Panel:
    keys, columns = records.keys, records.columns

    # Each value is one record, labelled by its row's key columns and by its own column's name.
    def by_row(*names: str) -> Coded:
        coded = _code(records.labels.select(pl.concat_str(names, separator="/")).to_series())
        return Coded(coded.codes[:, None], coded.labels)

    by_column = Coded(np.arange(len(columns))[None], tuple(columns))
    single = Coded(np.zeros((1, 1), dtype=np.intp), ("value",))
    times = by_row(keys.time) if keys.time else by_column
    who = by_row(keys.agent) if keys.agent else by_column
    what = by_row(keys.dimension) if keys.dimension else single
    runs = by_row(*keys.run) if keys.run else single
    if keys.time and keys.agent and not keys.dimension:
        what = by_column
    elif keys.time and keys.agent and len(columns) > 1:
        raise OpdynError(
            f"{records.name} names its dimensions in {keys.dimension!r}, so it needs one value "
            f"column, not {listing(columns)}. Choose with --value."
        )

    def place_of_label(at: int) -> str:
        if keys.time:
            return records.place(int((times.codes == at).argmax()))
        return f"{records.name} has no time column (name it with --time), and in its header"

    reading = in_working_days(read_times(list(times.labels), place_of_label, date_format), step)
    ticks, run_of = np.broadcast_arrays(reading.ticks[times.codes], runs.codes)
    grid, timeline = place_on_grid(
        ticks.ravel(),
        run_of.ravel(),
        reading.timeline,
        step,
        lambda at: records.place(at) if keys.time else f"{records.name}, header",
    )
    index = (runs.codes, grid.reshape(ticks.shape), who.codes, what.codes)
    shape = (len(runs.labels), int(grid.max()) + 1, len(who.labels), len(what.labels))
    check_size(*shape)
    _warn_of_twins(records.name, who.labels)
    values = _fill(records, index, shape)
    counts = None
    if records.counts is not None:
        counts = np.full(shape[:3], np.nan)
        counts[index[:3]] = records.counts[:, None]
    names = runs.labels if keys.run else ()
    return Panel(values, who.labels, what.labels, names, timeline, counts=counts)


def _fill(records: Records, index: tuple[Indices, ...], shape: tuple[int, ...]) -> Floats:
    keys, matrix = records.keys, records.values
    flat = np.ravel_multi_index(np.broadcast_arrays(*index, matrix)[:-1], shape)
    taken = np.zeros(shape, dtype=bool)
    taken.reshape(-1)[flat] = True
    if np.count_nonzero(taken) < flat.size:
        order = np.argsort(flat, axis=None, kind="stable")
        repeats = np.flatnonzero(np.diff(flat.ravel()[order]) == 0)
        at = repeats[order[repeats + 1].argmin()]
        first, second = (int(order[side]) // matrix.shape[1] for side in (at, at + 1))
        if first == second:
            raise OpdynError(f"{records.name}: two columns of the header name the same time.")
        key = ", ".join(f"{name} {records.labels[name][second]!r}" for name in keys.columns)
        cure = "name the columns that tell trajectories apart with --run"
        labels = records.labels
        differ = [name for name in labels.columns if labels[name][first] != labels[name][second]]
        if differ and keys.agent:
            # The column that varies least is the likeliest to name a series or a unit.
            name = min(differ, key=lambda each: labels[each].n_unique())
            choice = shlex.quote(f"{name}={labels[name][first]}")
            cure = (
                f"since they differ in {name!r}, keep one kind with --where {choice}, or name "
                "that column with --dimension or --run"
            )
        elif not (keys.time and keys.agent):
            cure += ", or both --time and --agent if the table is long"
        raise OpdynError(
            f"{records.place(second)}: {key} is a duplicate of row {records.lines[first]}. "
            f"Delete one, or {cure}."
        )
    values = np.full(shape, np.nan)
    values.reshape(-1)[flat] = matrix
    return values


def _code(labels: pl.Series) -> Coded:
    distinct = labels.unique(maintain_order=True)
    codes = labels.replace_strict(distinct, range(len(distinct)), return_dtype=pl.Int64)
    return Coded(codes.to_numpy().astype(np.intp), tuple(distinct))


def _warn_of_twins(name: str, agents: tuple[str, ...]) -> None:
    seen: dict[str, str] = {}
    for agent in agents:
        plain = unicodedata.normalize("NFKC", agent).casefold().rstrip(".")
        twin = seen.setdefault(" ".join(plain.split()), agent)
        if twin != agent:
            message = f"{name}: {twin!r} and {agent!r} count as two agents. Are they one?"
            warnings.warn(message, OpdynWarning, stacklevel=3)
            return
