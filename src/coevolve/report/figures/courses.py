"""The course of a feature over time, in a small panel for each group."""

from typing import Any

import polars as pl

from coevolve.report.changes import EVERYONE, Changes
from coevolve.report.figures.canvas import INK, QUIET, Axes, Palette, Panel, Plot, extent, ticks
from coevolve.report.words import feature_title

_SIZE, _MOST_COLUMNS = (136, 116), 6
_DOT = "m-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0"


def courses(changes: Changes, palette: Palette) -> dict[str, list[Panel]]:
    """The panels of each feature that the page shows."""
    features = [change.feature for change in changes.shown]
    if not features:
        return {}
    window = changes.summary["window"]
    grid = range(window["start"], window["end"] + 1, window["step"])
    table = changes.folder.table("change_courses.parquet").filter(pl.col("feature").is_in(features))
    return {
        feature: _panels(rows.to_dicts(), grid, palette)
        for (feature,), rows in table.group_by("feature", maintain_order=True)
    }


def _panels(rows: list[dict[str, Any]], grid: range, palette: Palette) -> list[Panel]:
    cells = {(row["group"], row["time"]): row for row in rows}

    def series(group: str, column: str) -> list[float | None]:
        return [cells.get((group, time), {}).get(column) for time in grid]

    values = (row["value"] for row in rows)
    up = extent(values, series(EVERYONE, "low"), series(EVERYONE, "high"), margin=0.15)
    years, panels = extent(grid, margin=0), list[Panel]()
    for group in dict.fromkeys(row["group"] for row in rows):
        colour = INK if group == EVERYONE else palette.colour(group)
        axes = Axes(_SIZE, years, up, group, 12, ticks(*years, 4, least_step=1), y_ticks={})
        own, lows = series(group, "value"), series(group, "low")
        axes.band(grid, lows, series(group, "high"), colour, 0.18)
        if group != EVERYONE:
            axes.line(grid, series(EVERYONE, "value"), QUIET, 1, stroke_dasharray="3 2")
        axes.line(grid, own, colour, 0.6)
        axes.dots(grid, own, colour, _DOT)
        banded = [None if low is None else value for value, low in zip(own, lows, strict=True)]
        axes.line(grid, banded, colour, 2)
        panels.append(axes)
    return panels


def courses_plot(changes: Changes, panels: dict[str, list[Panel]]) -> Plot:
    width, run = _SIZE[0] * _MOST_COLUMNS, []
    for feature in dict.fromkeys(change.feature for change in changes.shown):
        run += [Panel(width, 22, feature_title(feature)), *panels[feature]]
    return Plot(
        "changes",
        "A row is one feature on one scale, where higher is more. Bands are "
        f"{changes.summary['level']:.0%} intervals from resampling composers, cut at the panel's "
        "edge. A thin line rests on too few composers for a band, and the dashed line is that of "
        "all groups.",
        run,
        columns=1,
    )
