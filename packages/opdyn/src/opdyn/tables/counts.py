"""How many observations stand behind each state, from a table of their own."""

from typing import Any

import numpy as np

from opdyn.arrays import Floats
from opdyn.checks import listing
from opdyn.errors import OpdynError
from opdyn.labels import order
from opdyn.panel import Panel, is_numbering, positions
from opdyn.tables.layout import arrange
from opdyn.tables.read import records_of
from opdyn.tables.roles import TIME_NAMES, Keys, Names, as_list, find_keys
from opdyn.tables.sources import read_table
from opdyn.tables.table import Table
from opdyn.tables.values import Values

_ROW_LABELS = "(column 1)"


def read_counts(
    source: Any,
    panel: Panel,
    column: str | None = None,
    *,
    time: str | None = None,
    agent: str | None = None,
    run: Names = None,
    date_format: str | None = None,
) -> Floats:
    """(trajectory, time, agent), matched to `panel` by label.

    A long table has time, agent and the count, which is by default `count`, `n` or the first other
    column; a state that it does not list counts 0. A wide one has a column an agent, or a column a
    time. The key columns may go by the names that they have beside the trajectories.
    """
    table = read_table(source)
    time, agent = (name and table.find(name) for name in (time, agent))
    if column is None and _has_a_column_an_agent(table, panel):
        keys = Keys(time or table.find(*TIME_NAMES, _ROW_LABELS), None, None, [])
        if not _rows_are_times(table, keys, panel):
            return _by_position(table, keys, panel)
    elif not (agent or table.find(*TIME_NAMES)) and _rows_are_agents(table, panel):
        keys = Keys(None, _ROW_LABELS, None, [])
    else:
        keys = find_keys(table, time, agent, run=list(filter(table.find, as_list(run))))
    others = [name for name in table.frame.columns if name not in (*keys.columns, _ROW_LABELS)]
    if not others:
        raise OpdynError(f"{table.name} needs the columns time, agent and count.")
    long = bool(keys.time and keys.agent)
    if long:
        others = [table.column(column) if column else table.find("count", "n") or others[0]]
    records = records_of(table, keys, Values(others, None, []))
    for row, at in np.argwhere(records.values < 0)[:1]:
        raise OpdynError(f"{table.place(row)}: {others[at]} must be a number, 0 or more.")
    return _matched(arrange(records, "any", date_format), panel, table.name, long)


def _has_a_column_an_agent(table: Table, panel: Panel) -> bool:
    others = [name for name in table.frame.columns if name != _ROW_LABELS]
    if table.find(*TIME_NAMES) or table.find("agent"):
        return all(map(table.find, panel.agents))
    # A frame that was made from an array has numbers for names, or the panel has.
    made_up = is_numbering(panel.agents) or others[:1] in (["0"], ["column_0"])
    fits = (table.frame.height, len(others)) == panel.values.shape[1:3]
    return (made_up and fits) or all(map(table.find, panel.agents))


def _rows_are_agents(table: Table, panel: Panel) -> bool:
    return bool(table.find(_ROW_LABELS)) and set(panel.agents) <= set(table.text(_ROW_LABELS))


def _rows_are_times(table: Table, keys: Keys, panel: Panel) -> bool:
    if keys.time is None or panel.form in ("matrix", "array"):
        return False
    return keys.time != _ROW_LABELS or not is_numbering(table.text(keys.time).to_list())


def _by_position(table: Table, keys: Keys, panel: Panel) -> Floats:
    """Rows without times are in the order of the times. Columns are still matched by name."""
    columns = [name for name in table.frame.columns if name != keys.time]
    labels = [int(name) if name.isdecimal() else name for name in columns]
    if table.frame.height != panel.values.shape[1]:
        raise OpdynError(
            f"{table.name} has {table.frame.height} rows of counts for {panel.values.shape[1]} "
            "times. Give it a time column, or a row for each time."
        )
    counts = table.matrix([columns[at] for at in order(labels, panel.agents, "counts", "agent")])
    return np.broadcast_to(np.nan_to_num(counts), (len(panel.values), *counts.shape))


def _matched(given: Panel, panel: Panel, name: str, long: bool) -> Floats:
    try:
        agents = order(given.agents, panel.agents, "counts", "agent")
        runs = positions(panel.runs, given.runs, "run") if given.runs and panel.runs else [0]
    except OpdynError as error:
        raise OpdynError(f"{name}: {error}") from error
    listed = {str(time): at for at, time in enumerate(given.times)}
    times = [str(time) for time in panel.times]
    observed = np.asarray(~np.isnan(panel.values).all((0, 2, 3)))
    absent = [
        time for time, seen in zip(times, observed, strict=True) if seen and time not in listed
    ]
    if absent and (not long or len(absent) == observed.sum()):
        raise OpdynError(f"{name} has no counts for the times {listing(absent, 4)}. Add them.")
    counts = np.zeros((*panel.values.shape[:2], len(agents)))
    for here, time in enumerate(times):
        if time in listed:
            counts[:, here] = np.nan_to_num(given.values[runs, listed[time], :, 0][:, agents])
    return counts
