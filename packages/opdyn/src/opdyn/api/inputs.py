"""Users' arguments as panels and arrays. The readers of tables load only when given one."""

import os
from typing import Any

from opdyn.arrays import Floats
from opdyn.models.settings import Names, resolve_state
from opdyn.panel import Panel, as_panel, is_frame


def any_panel(data: Any) -> Panel:
    """An array, a list of trajectories, a frame or a file as a panel."""
    if not (isinstance(data, (str, os.PathLike)) or is_frame(data)):
        return as_panel(data)
    from opdyn.tables.read import read_panel

    return read_panel(data)


def any_state(given: Any, agents: Names, dimensions: Names, what: str) -> Floats:
    if not is_frame(given):
        return resolve_state(given, agents, dimensions, what)
    from opdyn.tables.side import read_state

    return read_state(given, agents, dimensions)


def read_means(data: Any, counts: Any) -> tuple[Panel, Any]:
    """The means as a panel, and the counts that go with them, if there are any."""
    return any_panel(data), counts
