"""Trajectories with their names: the one form that every input is turned into."""

import math
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from opdyn.arrays import Floats, Indices
from opdyn.checks import MAX_MAGNITUDE, as_floats, check_size, listing
from opdyn.errors import OpdynError
from opdyn.timeline import Time, Timeline, locate

if TYPE_CHECKING:
    import polars as pl

# How the user gave the data, so that results go back the same way.
Form = Literal["matrix", "array", "polars", "pandas"]
_COUNTING = Timeline()


@dataclass(repr=False, eq=False, slots=True)
class Panel:
    """Trajectories on an even grid of times. `read_panel` makes one from a file or a frame.

    Attributes:
        values: (trajectory, time, agent, dimension), NaN where nothing was observed.
        agents, dimensions: their names.
        runs: the trajectories' names; empty where there is just the one.
        counts: (trajectory, time, agent), from a table's column `count` or `n`, if it has one.
        origin: in words, which columns of a table were read as what.

    Example:
        >>> import opdyn, polars as pl
        >>> table = pl.DataFrame({"year": [2000, 2001, 2002], "Ann": [1, 2, 3], "Bo": [6, 5, 4]})
        >>> panel = opdyn.read_panel(table).select(agents=["Bo"], start=2001)
        >>> panel.times, panel.states.ravel().tolist()
        ([2001, 2002], [5.0, 4.0])
    """

    values: Floats
    agents: tuple[str, ...]
    dimensions: tuple[str, ...]
    runs: tuple[str, ...] = ()
    timeline: Timeline = _COUNTING
    form: Form = "polars"
    counts: Floats | None = None
    origin: str = ""

    def __repr__(self) -> str:
        runs, times, agents, dimensions = self.values.shape
        span = f"{self.timeline.label(0)} to {self.timeline.label(times - 1)}"
        return f"<Panel: {runs=}, {times=} ({span}), {agents=}, {dimensions=}>"

    @property
    def times(self) -> list[Time]:
        return [self.timeline.label(position) for position in range(self.values.shape[1])]

    @property
    def states(self) -> Floats:
        """(time, agent, dimension), for a panel of one trajectory."""
        if len(self.values) != 1:
            raise OpdynError(f"This needs one trajectory, and there are {len(self.values)}.")
        return np.asarray(self.values[0])

    def select(
        self,
        *,
        agents: Iterable[object] | None = None,
        dimensions: Iterable[object] | None = None,
        start: Time | None = None,
        end: Time | None = None,
    ) -> "Panel":
        """The named agents and dimensions, in that order, from `start` to `end` inclusive."""
        panel = self
        if start is not None or end is not None:
            first = 0 if start is None else self.position(start, "after")
            last = self.values.shape[1] - 1 if end is None else self.position(end, "before")
            if last < first:
                raise OpdynError(f"No time lies from {start} to {end}.")
            panel = self.window(first, last + 1)
        if agents is not None:
            chosen = positions(agents, self.agents, "agent")
            names = tuple(self.agents[i] for i in chosen)
            panel = replace(panel._part(np.s_[:, :, chosen]), agents=names)
        if dimensions is not None:
            chosen = positions(dimensions, self.dimensions, "dimension")
            names = tuple(self.dimensions[i] for i in chosen)
            panel = replace(panel, values=panel.values[..., chosen], dimensions=names)
        return panel

    def window(self, first: int, stop: int) -> "Panel":
        """The times at positions `first` to `stop - 1`."""
        return replace(self._part(np.s_[:, first:stop]), timeline=self.timeline.after(first))

    def _part(self, index: tuple[Any, ...]) -> "Panel":
        counts = None if self.counts is None else self.counts[index]
        return replace(self, values=self.values[index], counts=counts)

    def position(self, time: Time, side: Literal["before", "after"] = "before") -> int:
        """The position of `time`, or of the nearest time on the given side of it."""
        return locate(self.timeline, self.values.shape[1], time, side)

    def spans(self) -> tuple[Indices, Indices]:
        """Each trajectory's first and last position that has an observation."""
        seen = np.asarray(~np.isnan(self.values).all((2, 3)))
        return seen.argmax(1), seen.shape[1] - 1 - seen[:, ::-1].argmax(1)

    def first_states(self) -> Floats:
        """(trajectory, agent, dimension): each agent's earliest observed value."""
        first = self.values[:, 0].copy()
        if not math.isnan(np.vdot(first, first)):
            return first
        earliest = np.isnan(self.values).argmin(1)[:, None]
        return np.take_along_axis(self.values, earliest, 1)[:, 0]

    def to_frame(self) -> "pl.DataFrame":
        """A long table: run (if several), time, agent, then a column a dimension."""
        from opdyn.frames import nullable, product

        keys = self._keys()
        columns = dict(zip(self.dimensions, np.moveaxis(self.values, 3, 0), strict=True))
        if self.counts is not None:
            columns.setdefault("count", self.counts)
        frame = product(**keys).hstack(
            [nullable(f"{name}_value" if name in keys else name, c) for name, c in columns.items()]
        )
        # Where nobody has a value, a trajectory has not begun, has paused or has ended.
        seen = ~np.isnan(self.values).all((2, 3))
        return frame.filter(np.repeat(seen.ravel(), len(self.agents)))

    def _keys(self) -> dict[str, Sequence[Any]]:
        runs: dict[str, Sequence[Any]] = {"run": self.runs} if self.runs else {}
        return runs | {"time": self.times, "agent": self.agents}

    def as_given(self) -> Any:
        """The values as an array or frame, like the input that they came from."""
        if self.form in ("matrix", "array"):
            values = self.values if self.runs else self.values[0]
            return values[..., 0] if self.form == "matrix" else values
        frame = self.to_frame()
        if self.form == "polars":
            return frame
        import pandas as pd

        return pd.DataFrame({column.name: column.to_numpy() for column in frame})


def path_frame(panel: Panel, predicted: Floats, origin: int) -> "pl.DataFrame":
    """Observed and predicted values side by side; `phase` is "test" after position `origin`."""
    import polars as pl

    from opdyn.frames import nullable, product

    held_out = np.arange(predicted.shape[1])[:, None, None] > origin
    phases = np.broadcast_to(held_out, predicted.shape).ravel().astype(np.uint32)
    frame = product(**panel._keys(), dimension=panel.dimensions).hstack(
        [
            pl.Series("phase", ["train", "test"])[phases],
            nullable("observed", panel.values),
            nullable("predicted", predicted),
        ]
    )
    return frame.filter(pl.any_horizontal(pl.col("observed", "predicted").is_not_null()))


def as_panel(data: Any) -> Panel:
    """Turn an array or a list of trajectories into a panel."""
    if type(data) is not np.ndarray:
        if isinstance(data, Panel):
            return data
        if isinstance(data, (list, tuple)) and data:
            data = _stack(data)
    values = as_floats(data, "X")
    if not 2 <= values.ndim <= 4 or not values.size:
        raise OpdynError(
            "X must be (time, agent), (time, agent, dimension) or (trajectory, time, agent, "
            f"dimension), and not empty. Its shape is {values.shape}."
        )
    form: Form = "matrix" if values.ndim == 2 else "array"
    runs = numbered(len(values)) if values.ndim == 4 else ()
    given = values
    if values.ndim < 4:
        values = values[None] if values.ndim == 3 else values[None, :, :, None]
    check_size(*values.shape)
    if not math.sqrt(np.vdot(given, given)) < MAX_MAGNITUDE:
        _refuse_huge(given)
    agents, dimensions = values.shape[2:]
    return Panel(values, numbered(agents), numbered(dimensions, "x"), runs, _COUNTING, form)


def is_frame(data: Any) -> bool:
    libraries = (sys.modules.get(name) for name in ("polars", "pandas"))
    return any(library and isinstance(data, library.DataFrame) for library in libraries)


@lru_cache(maxsize=32)
def numbered(count: int, prefix: str = "") -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(count))


def is_numbering(names: Sequence[str]) -> bool:
    """Whether these are the names that the agents or dimensions of an array get."""
    return tuple(names) in (numbered(len(names)), numbered(len(names), "x"))


def positions(wanted: Iterable[object], names: Sequence[str], what: str) -> list[int]:
    """Where each wanted name stands in `names`. Letter case decides only between twins."""
    index = {name.casefold(): at for at, name in enumerate(names)}
    exact = {name: at for at, name in enumerate(names)}
    found = []
    for name in map(str, [wanted] if isinstance(wanted, str) else wanted):
        at = exact.get(name, index.get(name.strip().casefold()))
        if at is None:
            raise OpdynError(f"There is no {what} {name!r}. The {what}s are {listing(names)}.")
        found.append(at)
    return found


def _stack(items: Sequence[Any]) -> Any:
    """Pad a list of trajectories to one length. Plain nested lists pass through."""
    if any(is_frame(item) for item in items):
        raise OpdynError("Give several trajectories as one frame with a 'run' column.")
    if not all(isinstance(item, np.ndarray) and item.ndim in (2, 3) for item in items):
        return items
    if all(item.ndim == 2 and item.shape == items[0].shape for item in items):
        raise OpdynError(
            "A list of equal two-dimensional arrays could be the states of one trajectory or "
            "several trajectories. Pass np.stack(X) for the first, or np.stack(X)[..., None] for "
            "the second."
        )
    runs = [np.atleast_3d(as_floats(item, "Each trajectory")) for item in items]
    shapes = {run.shape[1:] for run in runs}
    if len(shapes) > 1:
        raise OpdynError(
            "Trajectories that share a matrix need the same agents and dimensions, but their "
            f"(agent, dimension) shapes are {listing(sorted(shapes))}."
        )
    shape = (len(runs), max(len(run) for run in runs), *shapes.pop())
    check_size(*shape)
    values = np.full(shape, np.nan)
    for padded, run in zip(values, runs, strict=True):
        padded[: len(run)] = run
    return values


def _refuse_huge(values: Floats) -> None:
    huge = np.argwhere(np.abs(values) > MAX_MAGNITUDE)
    if len(huge):
        raise OpdynError(
            f"X[{listing(huge[0])}] is {values[tuple(huge[0])]}. Values must be finite and below "
            f"{MAX_MAGNITUDE:g}; use NaN for one that is missing."
        )
