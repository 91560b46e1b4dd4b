"""Estimates with their intervals, a row each."""

from collections.abc import Sequence
from typing import NamedTuple

from coevolve.report.figures.canvas import FAINT, INK, Axes, shortened, text_width, ticks

_ROW, _WIDTH = 18, 410


class Estimate(NamedTuple):
    label: str
    value: float | None
    interval: Sequence[float | None]
    filled: bool = False
    null_range: Sequence[float | None] = (None, None)


def forest(title: str, rows: Sequence[Estimate], limits: tuple[float, float], rule: float) -> Axes:
    left = round(min(12 + max(text_width(row.label, 11) for row in rows), 0.55 * _WIDTH))
    axes = Axes(
        (_WIDTH, 52 + _ROW * len(rows)),
        limits,
        (len(rows) - 0.4, -0.6),
        title,
        left,
        x_ticks=ticks(*limits, 5),
        y_ticks={place: shortened(row.label, left - 8, 11) for place, row in enumerate(rows)},
    )
    axes.rule(rule)
    for place, row in enumerate(rows):
        axes.line(row.null_range, [place, place], FAINT, 10)
        axes.line(row.interval, [place, place], INK)
        if row.value is not None:
            fill = INK if row.filled else "white"
            axes.add("circle", cx=axes.x(row.value), cy=axes.y(place), r=3.5, fill=fill, stroke=INK)
    return axes
