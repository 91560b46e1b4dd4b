"""Users' arguments as panels and arrays. The readers of tables load only when given one."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from opdyn.arrays import Floats
from opdyn.labels import Names, is_series
from opdyn.models.settings import resolve_dimension_weights, resolve_state
from opdyn.panel import Panel, as_panel, is_frame


def any_panel(data: Any, known_values: Sequence[str] = ()) -> Panel:
    """An array, a list of trajectories, a frame or a file as a panel."""
    if type(data) is np.ndarray or not _is_table(data):
        return as_panel(data)
    from opdyn.tables.read import read_panel
    from opdyn.tables.sources import read_table

    return read_panel(replace(read_table(data), known_values=known_values))


def any_state(given: Any, agents: Names, dimensions: Names, what: str) -> Floats:
    if not is_frame(given):
        return resolve_state(given, agents, dimensions, what)
    from opdyn.tables.side import read_state

    return read_state(given, agents, dimensions)


def any_weights(given: Any, dimensions: Names) -> Floats | None:
    """Dimension weights, which may be a table of `dimension, weight`."""
    if _is_table(given) and "weight" in getattr(given, "columns", ["weight"]):
        from opdyn.tables.side import read_dimension_weights

        given = read_dimension_weights(given, dimensions)
    return resolve_dimension_weights(given, dimensions)


def read_means(data: Any, counts: Any) -> tuple[Panel, Any]:
    """The means as a panel, and the counts that go with them, if there are any."""
    panel = any_panel(data)
    if is_series(counts):
        counts = counts.to_frame("count")
    elif isinstance(counts, dict):
        import polars as pl

        counts = pl.DataFrame({str(agent): list(own) for agent, own in counts.items()})
    if _is_table(counts):
        from opdyn.tables.counts import read_counts

        counts = read_counts(counts, panel)
        counts = counts[0] if len(counts) == 1 else counts
    return panel, counts


def _is_table(data: Any) -> bool:
    return isinstance(data, (str, os.PathLike)) or is_frame(data)
