"""What a model keeps of its training data: where each trajectory began and ended."""

import math
from typing import NamedTuple

import numpy as np

from opdyn.arrays import Floats
from opdyn.panel import Form, Panel
from opdyn.timeline import Timeline


class Ends(NamedTuple):
    """`first` and `last` are (trajectory, agent, dimension); `stops` are the last positions."""

    first: Floats
    last: Floats
    stops: tuple[int, ...]
    agents: tuple[str, ...]
    dimensions: tuple[str, ...]
    runs: tuple[str, ...]
    timeline: Timeline
    form: Form

    @classmethod
    def of(cls, panel: Panel) -> "Ends":
        values = panel.values
        first, last = values[:, 0].copy(), values[:, -1].copy()
        stops = (values.shape[1] - 1,) * len(values)
        if math.isnan(np.vdot(first, last)):
            stops = tuple(panel.spans()[1].tolist())
            first, last = panel.first_states(), values[np.arange(len(values)), stops]
        return cls(
            first,
            last,
            stops,
            panel.agents,
            panel.dimensions,
            panel.runs,
            panel.timeline,
            panel.form,
        )

    @property
    def named(self) -> bool:
        return self.form in ("polars", "pandas")

    @property
    def columns(self) -> tuple[str, ...]:
        """The names that a table's value columns may have had."""
        return self.dimensions + self.agents if self.named else ()

    def start(self) -> Panel:
        return self._panel(self.first[:, None], self.timeline)

    def continued(self, path: Floats) -> Panel:
        """Date `path` (trajectory, step, agent, dimension) from each trajectory's own end."""
        earliest = min(self.stops)
        if self.named and max(self.stops) > earliest:
            runs, steps, *state = path.shape
            staggered = np.full((runs, steps + max(self.stops) - earliest, *state), np.nan)
            for run, stop in enumerate(self.stops):
                staggered[run, stop - earliest :][:steps] = path[run]
            path = staggered
        return self._panel(path, self.timeline.after(earliest + 1))

    def _panel(self, values: Floats, timeline: Timeline) -> Panel:
        return Panel(values, self.agents, self.dimensions, self.runs, timeline, self.form)
