"""Checks on the input that the latent estimators and the edge test share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from opdyn.arrays import Flags, Floats, Indices
from opdyn.checks import as_floats
from opdyn.errors import OpdynError, TooLittleData
from opdyn.models.settings import resolve_structure
from opdyn.panel import Panel, as_panel


@dataclass(frozen=True)
class Means:
    """Unfiltered means, and what is known about them."""

    panel: Panel  # NaN wherever the count is 0
    counts: Floats  # (run, time, agent)
    allowed: Flags  # (target, source): the ties that may exist
    # For each level of clusters, (run, time, agent, cluster): each one's share of a cell.
    shares: Sequence[Floats] = ()

    @cached_property
    def original(self) -> Indices:
        """(agent,): the first agent with exactly this one's values, which is mostly itself."""
        first: dict[bytes, int] = {}
        histories = np.nan_to_num(np.moveaxis(self.panel.values, 2, 0), nan=np.inf) + 0.0
        return np.array([first.setdefault(own.tobytes(), at) for at, own in enumerate(histories)])

    @cached_property
    def positions(self) -> Indices:
        """(run, step): the times of each of several trajectories, from its first observation."""
        times = self.counts.shape[1]
        if len(self.counts) == 1:
            return np.arange(times)[None]
        first, last = self.panel.spans()
        longest = (last - first)[self.counts.any((1, 2))].max() + 1
        return (first[:, None] + np.arange(max(longest, 2))) % times

    def distinct(self) -> tuple["Means", Flags]:
        """The means at `positions` without copies and unseen agents, and which of those that are
        kept each agent is: (agent, kept).
        """
        kept = np.unique(self.original[self.counts.any((0, 1))])
        same = self.original[:, None] == kept
        values, counts, *shares = (
            part[np.arange(len(part))[:, None], self.positions][:, :, kept]
            for part in (self.panel.values, self.counts, *self.shares)
        )
        names = tuple(self.panel.agents[at] for at in kept)
        panel = replace(self.panel, values=values, agents=names, counts=None)
        return Means(panel, counts, same.T @ (self.allowed * 1.0) @ same > 0, shares), same

    def with_clusters(self, clusters: Sequence[ArrayLike]) -> "Means":
        return replace(self, shares=[self._shares(own, at) for at, own in enumerate(clusters)])

    def _shares(self, level: ArrayLike, index: int) -> Floats:
        members = as_floats(level, f"clusters[{index}]")
        axes, shape = _cell_axes(self.panel)
        if members.shape[:-1] != shape:
            raise OpdynError(
                f"clusters[{index}] must have shape ({axes}, cluster), starting {shape}, not "
                f"{members.shape}. Pass a list with one such array for each level."
            )
        if not (np.isfinite(members) & (members >= 0)).all():
            raise OpdynError(f"clusters[{index}] must hold counts: finite, and not negative.")
        members = members.reshape(*self.counts.shape, -1)
        totals = members.sum(axis=3)
        for cell in map(tuple, np.argwhere((totals > 0) != (self.counts > 0))):
            raise OpdynError(
                f"clusters[{index}] lists {totals[cell]:g} observations of "
                f"{cell_name(self.panel, *cell)}, but counts has {self.counts[cell]:g}. Make both "
                "from the same data."
            )
        return members / np.where(totals > 0, totals, 1)[..., None]


def check_means(means: Any, counts: Any = None, mask: Any = None) -> Means:
    """A table may carry its counts in a column `count`. Without any, each mean counts once."""
    panel = as_panel(means)
    given = panel.counts
    if column := [name for name in panel.dimensions if name.casefold() == "count"]:
        given = panel.select(dimensions=column).values[..., 0]
        panel = panel.select(dimensions=[name for name in panel.dimensions if name not in column])
    runs, times, agents, dimensions = panel.values.shape
    if times < (3 if runs == 1 else 2) or agents < 2 or dimensions < 1:
        raise TooLittleData(
            "At least 3 times (2 with several trajectories), 2 agents and 1 dimension are needed, "
            f"but the means have {times}, {agents} and {dimensions}."
        )
    empty = np.asarray(np.isnan(panel.values).all(axis=3))
    if counts is None:
        # A row that is absent, or has neither count nor values, is an empty cell.
        counts = 1.0 - empty if given is None else np.where(empty & np.isnan(given), 0.0, given)
    sizes = as_floats(counts, "counts")
    if sizes.shape not in (empty.shape, empty.shape[1:]):
        axes, shape = _cell_axes(panel)
        raise OpdynError(f"counts must have the shape ({axes}) = {shape}, not {sizes.shape}.")
    sizes = np.broadcast_to(sizes, empty.shape)
    for cell in map(tuple, np.argwhere(~np.isfinite(sizes) | (sizes < 0))):
        raise OpdynError(
            f"The count of {cell_name(panel, *cell)} is {sizes[cell]:g}. Give 0 where nothing was "
            "observed, and a positive number elsewhere."
        )
    if not sizes.any():
        raise TooLittleData("Nothing was observed: every count is 0.")
    if (empty | (sizes == 0)).all():
        raise TooLittleData("Every mean with a count above 0 lacks a value. Are the values empty?")
    sizes = np.where(empty, 0.0, sizes)
    panel = replace(panel, values=np.where(sizes[..., None] > 0, panel.values, np.nan))
    allowed = resolve_structure(mask, None, panel.agents)[0]
    return Means(panel, sizes, np.ones((agents, agents), bool) if allowed is None else allowed)


def _cell_axes(panel: Panel) -> tuple[str, tuple[int, ...]]:
    shape = panel.values.shape[:3]
    return ("time, agent", shape[1:]) if shape[0] == 1 else ("trajectory, time, agent", shape)


def cell_name(panel: Panel, run: int, time: int, agent: int) -> str:
    name = f"agent {panel.agents[agent]} at time {panel.timeline.label(int(time))}"
    return f"{name} of trajectory {panel.runs[run]}" if panel.runs else name


def check_whole(value: Any, what: str, least: int) -> None:
    if not isinstance(value, int | np.integer) or value < least:
        raise OpdynError(f"{what} must be a whole number, {least} or more, not {value!r}.")
