"""Checks on the input that the latent estimators and the edge test share."""

from typing import Any

import numpy as np

from opdyn.arrays import Floats
from opdyn.checks import as_floats
from opdyn.errors import OpdynError
from opdyn.panel import Panel, as_panel


def check_means(means: Any, counts: Any = None) -> tuple[Panel, Floats]:
    """One trajectory of means, and its counts (time, agent).

    A table may carry its counts in a column `count`. Without any, each mean counts once.
    """
    panel = as_panel(means)
    if len(panel.values) > 1:
        raise OpdynError(
            f"The means hold {len(panel.values)} trajectories. Give one, (time, agent, dimension)."
        )
    if counts is None and panel.counts is not None:
        # A row that is absent, or has neither count nor values, is an empty cell.
        empty = np.isnan(panel.states).all(axis=2) & np.isnan(panel.counts[0])
        counts = np.where(empty, 0.0, panel.counts[0])
    if column := [name for name in panel.dimensions if name.casefold() == "count"]:
        if counts is None:
            counts = panel.select(dimensions=column).states[..., 0]
            # A row that is absent, or has neither count nor values, is an empty cell.
            counts = np.where(np.isnan(panel.states).all(axis=2), 0.0, counts)
        panel = panel.select(dimensions=[name for name in panel.dimensions if name not in column])
    times, agents, dimensions = panel.states.shape
    if times < 3 or agents < 2 or dimensions < 1:
        raise OpdynError(
            "At least 3 times, 2 agents and 1 dimension are needed, but the means have "
            f"{times}, {agents} and {dimensions}."
        )
    missing = np.isnan(panel.states)
    sizes = as_floats(1.0 - missing.all(axis=2) if counts is None else counts, "counts")
    if sizes.shape != (times, agents):
        raise OpdynError(
            f"counts must have the shape (time, agent) = {(times, agents)}, not {sizes.shape}."
        )
    for time, agent in np.argwhere(~np.isfinite(sizes) | (sizes < 0)):
        raise OpdynError(
            f"The count of {cell_name(panel, time, agent)} is {sizes[time, agent]:g}. Give 0 "
            "where nothing was observed, and a positive number elsewhere."
        )
    for time, agent in np.argwhere((sizes > 0) & missing.any(axis=2)):
        raise OpdynError(
            f"The mean of {cell_name(panel, time, agent)} lacks a value, though its count is "
            f"{sizes[time, agent]:g}. Give every dimension a value, or set the count to 0."
        )
    if not sizes.any():
        raise OpdynError("Nothing was observed: every count is 0.")
    return panel, sizes


def cell_name(panel: Panel, time: int, agent: int) -> str:
    return f"agent {panel.agents[agent]} at time {panel.timeline.label(int(time))}"


def check_whole(value: Any, what: str, least: int) -> None:
    if not isinstance(value, int | np.integer) or value < least:
        raise OpdynError(f"{what} must be a whole number, {least} or more, not {value!r}.")
