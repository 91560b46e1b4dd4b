"""The map of composers over time: a lane for each country, and a dot for each composer."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate, count, pairwise

import polars as pl

from coevolve.report.figures.canvas import (
    INK,
    QUIET,
    WASH,
    Palette,
    Panel,
    Plot,
    arrow,
    shortened,
    tag,
    text_width,
)
from coevolve.report.precedents import Precedents
from coevolve.report.words import counted, person, short_names

_WIDTH, _MARGIN, _ROW, _FONT, _TOP = 920, 26, 14, 10.5, 22
_LANES, _NAMED, _ARROWS = 9, 110, 20
_STEPS, _MARK = (1, 5, 10, 50, 100, 500), 36
_ELSEWHERE = ("Other countries", "Country unknown")


@dataclass
class _Dot:
    place: int  # among the composers
    name: str
    label: str
    x: float
    radius: float
    own: bool
    row: int = 0
    y: float = 0

    @property
    def labelled_left(self) -> bool:
        return self.x + self.radius + text_width(self.label, _FONT) > _WIDTH - 6

    @property
    def reach(self) -> tuple[float, float]:
        beside = text_width(self.label, _FONT) + 5 if self.label else 0
        left, right = (beside, 0) if self.labelled_left else (0, beside)
        return self.x - self.radius - 1.5 - left, self.x + self.radius + 1.5 + right


def composer_map(precedents: Precedents, palette: Palette) -> Plot:
    composers, pairs = precedents.composers, precedents.strongest.head(_ARROWS)
    linked = pl.col("composer").is_in([*pairs["target"], *pairs["source"]])
    ranked = composers.with_row_index("place").sort(
        "is_target", "works", descending=True, maintain_order=True
    )
    ranked = ranked.with_columns(named=linked | (pl.int_range(pl.len()) < _NAMED))
    marks, position = _time_scale(composers["median_year"].to_list())
    labels, lanes = short_names(composers["composer"]), _lanes(composers)
    mixed = not composers["is_target"].all()
    for row in ranked.sort("named", descending=True, maintain_order=True).to_dicts():
        name, own = row["composer"], mixed and row["is_target"]
        label = shortened(labels[name], 150, _FONT) if row["named"] else ""
        radius = 6.0 if own else min(2.4 + 0.42 * math.sqrt(row["works"]), 6.5)
        lane = lanes.get(row["country"], lanes[_ELSEWHERE[row["country"] is None]])
        lane.append(_Dot(row["place"], name, label, position[row["median_year"]], radius, own))

    lanes = {name: dots for name, dots in lanes.items() if dots}
    edges = _stack(lanes)
    panel = Panel(_WIDTH, edges[-1] + _TOP)
    for top, bottom in list(pairwise(edges))[::2]:
        panel.add("rect", y=top, width=_WIDTH, height=bottom - top, fill=WASH)
    for year in marks:
        panel.stroke(f"M{position[year]:.1f} {_TOP}V{edges[-1]}", "#d9dee3")
        for y in (_TOP - 7, edges[-1] + 15):
            panel.text(position[year], y, str(year), "middle", fill=QUIET, font_size=11)
    dots = {dot.name: dot for lane in lanes.values() for dot in lane}
    for target, source in pairs["target", "source"].rows():
        start, end = dots[source], dots[target]
        path = arrow(complex(start.x, start.y), complex(end.x, end.y), end.radius + 1.5)
        panel.stroke(path, INK, 1.1, opacity=0.5, class_="strongest")
    for (name, lane), top in zip(lanes.items(), edges, strict=False):
        colour = "#7b8794" if name in _ELSEWHERE else palette.colour(name)
        panel.text(6, top + 14, shortened(name, 400), fill=QUIET, font_weight="bold")
        for dot in sorted(lane, key=lambda dot: dot.x):
            _draw(panel, dot, colour)
    closest = counted(len(pairs), "closest pair")
    return Plot(
        "composers",
        f"{counted(len(composers), 'composer')}, each at the middle year of their works here, "
        "and larger for more works. The years are stretched where composers are many."
        + " Ringed dots are the collection's own composers." * mixed
        + f" Arrows lead from first precedent to follower in the {closest}." * bool(len(pairs)),
        [panel],
    )


def _time_scale(years: list[int]) -> tuple[list[int], dict[int, float]]:
    """The round years with room for a label, and each year's place: further apart in a crowd."""
    grid, counts = range(min(years) - 1, max(years) + 2), Counter(years)
    bell = [math.exp(-((12 * gap / len(grid)) ** 2)) for gap in range(len(grid))]
    crowd = [sum(n * bell[abs(year - at)] for at, n in counts.items()) for year in grid]
    even = 0.6 * sum(crowd) / len(grid)
    scale = (_WIDTH - 2 * _MARGIN) / (sum(crowd[1:]) + even * (len(grid) - 1))
    room = [(each + even) * scale for each in crowd]
    places = dict(zip(grid, accumulate(room[1:], initial=_MARGIN), strict=True))
    marks = [
        year
        for year, width in zip(grid, room, strict=True)
        if year % next((step for step in _STEPS if step * width >= _MARK), _STEPS[-1]) == 0
    ]
    return marks, places


def _lanes(composers: pl.DataFrame) -> dict[str, list[_Dot]]:
    sizes = Counter(composers["country"].drop_nulls().sort())
    largest = [country for country, _ in sizes.most_common(_LANES + (len(sizes) == _LANES + 1))]
    return {name: [] for name in (*largest, *_ELSEWHERE)}


def _stack(lanes: dict[str, list[_Dot]]) -> list[int]:
    """Put each dot in the free row nearest its lane's middle. Returns the lanes' edges."""
    edges = [_TOP]
    for name, dots in lanes.items():
        taken: dict[int, list[tuple[float, float]]] = {}
        for dot in dots:
            left, right = dot.reach
            rows = (sign * distance for distance in count() for sign in (1, -1))
            dot.row = next(
                row for row in rows if all(b <= left or right <= a for a, b in taken.get(row, ()))
            )
            taken.setdefault(dot.row, []).append((left, right))
        # The lane's name shares the top row if that has room for it.
        first = min(taken) - (min(taken[min(taken)])[0] < text_width(name) + 20)
        for dot in dots:
            dot.y = edges[-1] + 10 + _ROW * (dot.row - first)
        edges.append(edges[-1] + 20 + _ROW * (max(taken) - first))
    return edges


def _draw(panel: Panel, dot: _Dot, colour: str) -> None:
    ring = {"fill": "white", "stroke": colour, "stroke_width": 3} if dot.own else {"fill": colour}
    parts = [
        tag("title", person(dot.name)),
        tag("circle", cx=dot.x, cy=dot.y, r=dot.radius, **ring),
    ]
    if dot.label:
        side, anchor = (-1, "end") if dot.labelled_left else (1, "start")
        x, weight = dot.x + side * (dot.radius + 2 + dot.own), "bold" if dot.own else "normal"
        parts.append(
            tag("text", dot.label, x=x, y=dot.y + 3.6, text_anchor=anchor, font_weight=weight)
        )
    panel.add("g", *parts, font_size=_FONT, data_composer=dot.place)
