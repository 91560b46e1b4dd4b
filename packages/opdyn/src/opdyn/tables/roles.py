"""Which of a table's columns are its keys: the time, the agent, the dimension and the run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from opdyn.arrays import Floats
from opdyn.checks import listing
from opdyn.errors import OpdynError
from opdyn.tables.table import Table

TIME_NAMES = (
    *("time", "date", "year", "round", "wave", "step", "period", "month", "day", "t"),
    "time_period",
)
AGENT_NAMES = (
    *("agent", "country", "subject", "participant", "person", "node", "name", "group", "id"),
    *("country name", "geo", "ref_area", "entity", "respondent"),
)
Names = str | Sequence[str] | None


class Keys(NamedTuple):
    time: str | None
    agent: str | None
    dimension: str | None
    run: list[str]

    @property
    def columns(self) -> list[str]:
        return [name for name in (*self.run, *self[:3]) if name]


def find_keys(
    table: Table,
    time: str | None = None,
    agent: str | None = None,
    dimension: str | None = None,
    run: Names = None,
    time_columns: Names = None,
    values: Names = None,
) -> Keys:
    """The keys that are named, and for the others, columns that have a usual name and fit it."""
    named = [table.column(name) for name in (time, agent, dimension, *as_list(run)) if name]
    if len(set(named)) < len(named) or (time and time_columns):
        raise OpdynError("Give each column one role, and either --time or --time-columns.")
    taken = {*named, *map(table.find, as_list(values)), *table.known_values}

    def options(given: str | None, *usual: str) -> list[str]:
        if given:
            return [table.column(given)]
        return [column for column in map(table.find, usual) if column and column not in taken]

    def first(given: str | None, *usual: str) -> str | None:
        found = options(given, *usual)
        return next((c for c in found if given or not _is_measurement(table, c)), None)

    runs = [table.column(name) for name in as_list(run)] or as_list(first("", "run", "trajectory"))
    dimension = first(dimension, "dimension")
    times = [] if time_columns else options(time, *TIME_NAMES)
    agents = options(agent, *AGENT_NAMES)
    beside = [*runs, *as_list(dimension)]
    # R and pandas write row labels under an empty header. They are the times of a wide table.
    unnamed = [] if time_columns else as_list(table.find("(column 1)"))
    if unnamed and times == ["T"] and not (time or agents or runs):
        # Among agents that go by letters, T is the time only if it rises.
        times = times if table.frame["T"].cast(pl.Float64, strict=False).is_sorted() else []
    marks = times or unnamed
    if agents and marks and not agent and all(_tell_rows_apart(table, [m, *beside]) for m in marks):
        # With one row a time, the table is wide: ID may be Indonesia, and GEO Georgia.
        headed_by_times = any(c.isdigit() for name in table.frame.columns[1:] for c in name)
        agents = [c for c in agents if not _is_series(table, c, bool(times) or not headed_by_times)]
    agent = next(iter(agents), None)
    time = next(iter(times or ([] if agent else unnamed)), None)
    if agent and len(times) > 1:
        # Of a wave and the date of each interview, the wave is the time.
        fitting = [each for each in times if _tell_rows_apart(table, [each, agent, *beside])]
        time = min(fitting, key=lambda each: table.frame[each].n_unique(), default=time)
    if not time and not agent:
        raise OpdynError(
            f"{table.name} has no column with a usual name for time or agent. Name them with "
            "--time and --agent, or opdyn.read_panel(..., time=, agent=); a wide table needs one "
            f"of the two. Its columns are {listing(table.frame.columns, 20)}."
        )
    return Keys(time, agent, dimension, runs)


def glance(table: Table, column: str) -> Floats | None:
    """A column's numbers, or None if it holds anything else."""
    try:
        return table.numbers(column)
    except OpdynError:
        return None


def whole(numbers: Floats) -> bool:
    return not (np.floor(numbers) < numbers).any()


def _tell_rows_apart(table: Table, columns: list[str]) -> bool:
    if table.frame[list(set(columns))].head(100).is_duplicated().any():
        return False
    keys = pl.DataFrame({name: table.text(name, required=False) for name in columns})
    return keys.n_unique() == keys.height


def _is_measurement(table: Table, column: str) -> bool:
    """Fractions that hardly repeat label nothing."""
    numbers = glance(table, column)
    return numbers is not None and not whole(numbers) and len(set(numbers)) > len(numbers) / 2


def _is_series(table: Table, column: str, sure: bool) -> bool:
    """Whether a column holds one agent's values. Unless `sure`, the rows may be agents."""
    numbers = glance(table, column)
    if numbers is None or np.isnan(numbers).all():
        return False
    if not whole(numbers) or np.isnan(numbers).any():
        return True
    if not sure:
        return len(set(numbers)) < len(numbers)
    short = len(column) <= 3 and table.frame.width > 3
    return len(set(numbers)) > (1 if short else max(len(numbers) / 2, 1))


def as_list(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())
