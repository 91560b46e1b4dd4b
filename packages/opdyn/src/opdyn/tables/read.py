"""From a file or a frame to a panel: table, then roles of columns, then records, then grid."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import polars as pl

from opdyn.errors import OpdynError
from opdyn.panel import Panel
from opdyn.tables.layout import Records, arrange
from opdyn.tables.roles import Names, find_keys, value_columns
from opdyn.tables.sources import read_table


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
    log: bool = False,
    step: float | str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Panel:
    """Read trajectories from a CSV, TSV, Excel or Parquet file, or a polars or pandas frame.

    The layout follows from the columns. With a time and an agent column the table is long, and
    each value column is a dimension. With only a time column, each value column is an agent. With
    only an agent column, each is a time.

    Args:
        time, agent: the columns, if they have no usual name such as "year" or "country".
        values: the value columns, by name or pattern ("pc*"). By default, all the others
            but those that hold only words.
        dimension: a column that names each row's dimension.
        run: the columns that tell apart trajectories that share one matrix.
        time_columns: the columns that are times, by name or pattern ("response_*").
        where: keeps the rows whose column has this value, or one of these values.
        agents: keeps these agents, in this order.
        log: takes the natural logarithm of the values, which must be positive.
        step: the time between states; "any" counts each time that occurs as one step.
        date_format: a `strptime` pattern, for dates that could be read two ways.
        decimal, encoding, sheet: for files that do not show these themselves.
    """
    table = read_table(source, encoding=encoding, decimal=decimal, sheet=sheet)
    for column, wanted in (where or {}).items():
        table = table.where(column, wanted)
    keys = find_keys(table, time, agent, dimension, run, time_columns)
    if agents is not None:
        agents = [agents] if isinstance(agents, str) else list(agents)
        if keys.agent:
            table = table.where(keys.agent, agents)
    columns = value_columns(table, time_columns or values, keys, list(where or {}))
    matrix = table.matrix(columns)
    if log:
        for row, at in np.argwhere(matrix <= 0)[:1]:
            raise OpdynError(
                f"{table.place(row)}: {matrix[row, at]:g} in the column {columns[at]!r} has no "
                "logarithm. Correct it, leave the cell empty, or do without --log."
            )
        matrix = np.log(matrix)

    labels = pl.DataFrame({name: table.text(name) for name in keys.columns})
    records = Records(table.name, table.lines, keys, labels, columns, matrix)
    panel = arrange(records, step, date_format)
    panel.form = "pandas" if table.pandas else "polars"
    return panel if agents is None else panel.select(agents=dict.fromkeys(agents))
