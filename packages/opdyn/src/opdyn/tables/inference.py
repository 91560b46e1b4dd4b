"""Read the tables that inference starts from: observations and earlier results."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from opdyn.arrays import Floats, Indices
from opdyn.checks import listing
from opdyn.errors import OpdynError
from opdyn.inference.inputs import Means, cell_name
from opdyn.inference.nesting import Observations
from opdyn.tables.table import Table


def read_observations(table: Table, means: Means, cluster_columns: Sequence[str]) -> Observations:
    """The rows behind the means, each at the first of their times that is not earlier."""
    path, panel, (counts, *others) = table.name, means.panel, means.counts
    if others:
        raise OpdynError(f"{path} can go with one trajectory only. Choose one with --where.")
    if not all(isinstance(time, int | float) for time in panel.times):
        raise OpdynError(f"To match {path} to the means, their times must be numbers, not dates.")
    grid = np.array(panel.times, dtype=float)
    times = _complete(table, [table.find("time", "year") or "time"])[:, 0]
    step = grid[1] - grid[0]
    position = np.searchsorted([grid[0] - step, *grid], times - 1e-9 * step) - 1
    inside = (position >= 0) & (position < len(grid))
    table = table.filter(pl.Series(inside))
    agent = _agent_numbers(table, panel.agents)
    has_weights = table.find("weight") and "weight" not in map(str.casefold, panel.dimensions)
    weights = _complete(table, ["weight"])[:, 0] if has_weights else np.ones(len(agent))
    for row in np.flatnonzero(weights <= 0).tolist():
        raise OpdynError(f"{table.place(row)}: the weight must be above 0, not {weights[row]:g}.")
    observations = Observations(
        shape=(len(grid), len(panel.agents)),
        cell=position[inside].astype(np.intp) * len(panel.agents) + agent,
        clusters=[_cluster_numbers(table, column) for column in cluster_columns],
        weights=weights,
        values=_complete(table, list(panel.dimensions)),
    )
    totals = observations.totals(weights)
    for time, number in np.argwhere(~np.isclose(totals, counts, rtol=1e-3, atol=0)):
        raise OpdynError(
            f"{path} has {totals[time, number]:g} observations of "
            f"{cell_name(panel, 0, time, number)}, but the means count {counts[time, number]:g}. "
            "A mean covers the step that ends at its time. Make both tables from the same data."
        )
    return observations


def read_keyed(table: Table, keys: Sequence[str], values: Sequence[str]) -> pl.DataFrame:
    """A table of results with one row for each combination of `keys`; empty values are null."""
    frame = pl.DataFrame({key: table.text(key) for key in keys})
    for row in frame.select(~pl.struct(keys).is_first_distinct()).to_series().arg_true():
        raise OpdynError(f"{table.place(row)} repeats {listing(frame.row(row))}. Delete one row.")
    numbers = table.matrix(list(values))
    return frame.hstack(pl.from_numpy(numbers, list(values), orient="row").fill_nan(None))


def _complete(table: Table, columns: list[str]) -> Floats:
    values = table.matrix(columns)
    for row, column in np.argwhere(np.isnan(values))[:1]:
        raise OpdynError(
            f"{table.place(row)}: the column {columns[column]!r} is empty. Fill it in."
        )
    return values


def _agent_numbers(table: Table, agents: Sequence[str]) -> Indices:
    names = table.text("agent")
    for row in (~names.is_in(agents)).arg_true():
        raise OpdynError(
            f"{table.place(row)}: {names[row]!r} is not an agent of the means ({listing(agents)}). "
            "Spell it as there."
        )
    return names.cast(pl.Enum(agents)).to_physical().to_numpy().astype(np.intp)


def _cluster_numbers(table: Table, column: str) -> Indices:
    """An observation without a label is a cluster of its own."""
    labels = table.text(column, required=False)
    numbers = labels.rank("dense").to_numpy().astype(np.intp)
    alone = (labels == "").to_numpy()
    numbers[alone] = -1 - np.arange(alone.sum())
    return np.unique(numbers, return_inverse=True)[1]
