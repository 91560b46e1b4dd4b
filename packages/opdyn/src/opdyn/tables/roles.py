"""Which of a table's columns are its keys, and which its values."""

import fnmatch
import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from opdyn.checks import listing
from opdyn.errors import OpdynError, OpdynWarning
from opdyn.tables.table import Table

TIME_NAMES = ("time", "date", "year", "round", "wave", "step", "period", "month", "day", "t")
AGENT_NAMES = (
    "agent",
    "country",
    "subject",
    "participant",
    "person",
    "node",
    "name",
    "group",
    "id",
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
    time: str | None,
    agent: str | None,
    dimension: str | None,
    run: Names,
    time_columns: Names,
) -> Keys:
    named = [table.column(name) for name in (time, agent, dimension, *_as_list(run)) if name]
    if len(set(named)) < len(named) or (time and time_columns):
        raise OpdynError("Give each column one role, and either --time or --time-columns.")

    def choose(given: str | None, *usual: str) -> str | None:
        found = map(table.find, usual)
        return (
            table.column(given) if given else next((c for c in found if c and c not in named), None)
        )

    runs = [table.column(name) for name in _as_list(run)] or _as_list(
        choose(None, "run", "trajectory")
    )
    time = None if time_columns else choose(time, *TIME_NAMES)
    agent = choose(agent, *AGENT_NAMES)
    # R and pandas write row labels under an empty header. They are the times of a wide table.
    if not time and not agent and not time_columns:
        time = table.find("(column 1)")
    if not time and not agent:
        raise OpdynError(
            f"{table.name} has no column with a usual name for time or agent. Name them with "
            "--time and --agent, or opdyn.read_panel(..., time=, agent=); a wide table needs one "
            f"of the two. Its columns are {listing(table.frame.columns, 20)}."
        )
    return Keys(time, agent, choose(dimension, "dimension"), runs)


def value_columns(table: Table, wanted: Names, keys: Keys, filtered: list[str]) -> list[str]:
    taken = {*keys.columns, *map(table.column, filtered)}
    others = [name for name in table.frame.columns if name not in taken]
    chosen = [name for name in others if not re.fullmatch(r"\(column 1\)|Unnamed: 0", name)]
    if not wanted and (words := [name for name in chosen if table.holds_words(name)]):
        chosen = [name for name in chosen if name not in words]
        message = f"{table.name}: {listing(words)} set aside, as text without any number."
        warnings.warn(message, OpdynWarning, stacklevel=3)
    if wanted:
        chosen = []
        for pattern in _as_list(wanted):
            like = [name for name in others if fnmatch.fnmatchcase(name.lower(), pattern.lower())]
            chosen += like if like and not table.find(pattern) else [table.column(pattern)]
    if not chosen:
        raise OpdynError(f"{table.name} has no value column beside {listing(keys.columns)}.")
    return list(dict.fromkeys(chosen))


def _as_list(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())
