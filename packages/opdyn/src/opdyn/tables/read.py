"""From a file or a frame to a panel: table, then roles of columns, then records, then grid."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from opdyn.checks import listing
from opdyn.errors import OpdynError, OpdynWarning
from opdyn.panel import Panel
from opdyn.tables.layout import Records, arrange
from opdyn.tables.missing_codes import likely_codes
from opdyn.tables.roles import Keys, Names, find_keys
from opdyn.tables.sources import read_table
from opdyn.tables.table import Table
from opdyn.tables.values import Values, find_values


def read_panel(
    source: Any,
    *,
    time: str | None = None,
    agent: str | None = None,
    values: Names = None,
    dimension: str | None = None,
    run: Names = None,
    time_columns: Names = None,
    where: Mapping[str, Any] | None = None,
    agents: Iterable[object] | None = None,
    missing_codes: Any = None,
    log: bool = False,
    step: float | str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Panel:
    r"""Read trajectories from a frame, or a CSV, TSV, Excel, Parquet, Stata or SPSS file.

    The layout follows from the columns. With a time and an agent column the table is long, and
    each value column is a dimension. With only a time column, each value column is an agent. With
    only an agent column, each is a time. The panel's `origin` says what was read as what.

    Args:
        time, agent: the columns, if they have no usual name such as "year" or "country".
        values: the value columns, by name or pattern ("pc*"). By default, all the others
            but text and what is plainly a count, a code or a duration.
        dimension: a column that names each row's dimension.
        run: the columns that tell apart trajectories that share one matrix.
        time_columns: the columns that are times, by name or pattern ("response_*").
        where: keeps the rows whose column has this value, or one of these values.
        agents: keeps these agents, in this order.
        missing_codes: numbers or words that stand for a missing value, such as -99; or a mapping
            from a column to its codes.
        log: takes the natural logarithm of the values, which must be positive.
        step: the time between states; "any" counts each time that occurs as one step.
        date_format: a `strptime` pattern, for dates that could be read two ways.
        decimal, encoding, sheet: for files that do not show these themselves.

    Example:
        >>> from pathlib import Path
        >>> import opdyn
        >>> _ = Path("poll.csv").write_text("year,Ann,Bo\n2000,1,6\n2002,2,5\n2004,3,4\n")
        >>> panel = opdyn.read_panel("poll.csv")
        >>> panel.agents, panel.times
        (('Ann', 'Bo'), [2000, 2002, 2004])
    """
    table = read_table(source, encoding=encoding, decimal=decimal, sheet=sheet)
    for column, wanted in (where or {}).items():
        table = table.where(column, wanted)
    table = replace(table, missing_codes=_by_column(table, missing_codes))
    keys = find_keys(table, time, agent, dimension, run, time_columns, values)
    if agents is not None:
        agents = [agents] if isinstance(agents, str) else list(agents)
        if keys.agent:
            table = table.where(keys.agent, agents)
    chosen = find_values(table, keys, time_columns or values, list(where or {}))
    records = records_of(table, keys, chosen)
    panel = arrange(records, step, date_format)
    _warn_of_codes(records, panel)
    if log:
        _require_positive(records)
        panel.values = np.log(panel.values)
    panel.form = "pandas" if table.pandas else "polars"
    panel.origin = _origin(table, keys, chosen)
    return panel if agents is None else panel.select(agents=dict.fromkeys(agents))


def records_of(table: Table, keys: Keys, chosen: Values) -> Records:
    labels = {name: table.text(name, required=False) for name in chosen.words}
    labels |= {n: table.text(n) if n == keys.time else table.labels(n) for n in keys.columns}
    # Read together, the values and the counts share one decimal mark.
    numbers = table.matrix([*chosen.columns, *filter(None, [chosen.sizes])])
    values, counts = numbers[:, : len(chosen.columns)], numbers[:, -1] if chosen.sizes else None
    return Records(
        table.name, table.lines, keys, pl.DataFrame(labels), chosen.columns, values, counts
    )


def _by_column(table: Table, codes: Any) -> dict[str | None, list[str]]:
    given = codes if isinstance(codes, Mapping) else {None: () if codes is None else codes}
    return {
        column and table.column(column): [
            str(code).strip() for code in ([each] if np.isscalar(each) else each)
        ]
        for column, each in given.items()
    }


def _warn_of_codes(records: Records, panel: Panel) -> None:
    found: dict[float, str] = {}
    for at, dimension in enumerate(panel.dimensions):
        for code in likely_codes(panel.values[..., at]):
            cells = records.values == code
            if records.keys.dimension:
                cells &= (records.labels[records.keys.dimension] == dimension).to_numpy()[:, None]
            elif len(panel.dimensions) > 1:
                cells &= np.arange(len(records.columns)) == at
            row, column = np.argwhere(cells)[0]
            place = f"row {records.lines[row]}, column {records.columns[column]!r}"
            found.setdefault(code, f"{_short(code)} ({place})")
    if found:
        options = " ".join(f"--missing-code={_short(code)}" for code in found)
        warnings.warn(
            f"{records.name}: {listing(found.values())} may stand for a missing value, but is "
            f"used as a number. If it does, give {options} (missing_codes=).",
            OpdynWarning,
            stacklevel=3,
        )


def _short(code: float) -> str:
    return f"{round(code, 2):.10g}"


def _require_positive(records: Records) -> None:
    for row, at in np.argwhere(records.values <= 0)[:1]:
        raise OpdynError(
            f"{records.place(row)}: {records.values[row, at]:g} in the column "
            f"{records.columns[at]!r} has no logarithm. Correct it, give it with --missing-code, "
            "or do without --log."
        )


def _origin(table: Table, keys: Keys, chosen: Values) -> str:
    spread = "values" if keys.time and keys.agent else "agents" if keys.time else "times"
    roles: dict[str, Sequence[str | None]] = {
        "runs": keys.run,
        "times": [keys.time],
        "agents": [keys.agent],
        "dimensions": [keys.dimension],
        "counts": [chosen.sizes],
        spread: chosen.columns,
    }
    used = {"(column 1)", *(name for names in roles.values() for name in names)}
    parts = [f"{role} from {listing(names, 30)}" for role, names in roles.items() if any(names)]
    if unused := [name for name in table.frame.columns if name not in used]:
        parts.append(f"not used: {listing(unused)}")
    return f"{table.name}: {'; '.join(parts)}."
