"""What all figures share: panels of SVG, their axes, and the groups' colours.

A figure is a run of small panels. Its file lays them out at a fixed width, and the page lets them
wrap, so that they stay legible on a phone.
"""

import cmath
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from html import escape
from typing import Any

from markupsafe import Markup

INK, QUIET, FAINT, WASH = "#1f2933", "#52606d", "#c5ccd3", "#f1f3f6"
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart. Past
# eight groups come three of Paul Tol's, and the markers must help.
_COLOURS = (
    *("#D55E00", "#0072B2", "#000000", "#009E73", "#999999", "#CC79A7", "#E69F00", "#56B4E9"),
    *("#882255", "#332288", "#999933"),
)
_MARKERS = (
    "m-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0",
    "m-2-2h4v4h-4z",
    "m0-2.5l2.5 4h-5z",
    "m0-2.5l2.5 2.5-2.5 2.5-2.5-2.5z",
    "m0 2.5l2.5-4h-5z",
    "m-2.5 0l4-2.5v5z",
)
_FONT = {"font_family": "Helvetica, Arial, sans-serif", "font_size": 12, "fill": INK}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

Values = Iterable[float | None]


def tag(name: str, *content: str, **attributes: Any) -> Markup:
    """An element. All content but other elements is text, and `stroke_width` is stroke-width."""
    pairs = [f' {_spelt(key)}="{_quoted(value)}"' for key, value in attributes.items()]
    inner = [part if isinstance(part, Markup) else escape(part, False) for part in content]
    return Markup(f"<{name}{''.join(pairs)}>{''.join(inner)}</{name}>")


@cache
def _spelt(attribute: str) -> str:
    return attribute.rstrip("_").replace("_", "-")


def _quoted(value: str | float) -> str:
    return escape(value) if isinstance(value, str) else f"{round(value, 2):g}"


def text_width(text: str, size: float = 12) -> float:
    """Roughly: the reader's own fonts draw the text."""
    narrow, wide = sum(c in "iljtfr .,'" for c in text), sum(c > "\u2000" for c in text)
    return size * (0.61 * len(text) - 0.3 * narrow + 0.4 * wide)


def shortened(text: str, width: float, size: float = 12) -> str:
    share = width / max(text_width(text, size), 1)
    return text if share >= 1 else text[: int(share * len(text)) - 1] + "…"


def arrow(start: complex, end: complex, gap: float, head: float = 6) -> str:
    """The path of a bowed arrow that stops `gap` short of its end."""
    bow = (start + end) / 2 + (end - start) * -0.14j
    back = cmath.rect(1, cmath.phase(bow - end))
    tip = end + gap * back
    barbs = (tip + head * back * cmath.rect(1, turn) for turn in (0.45, -0.45))
    a, b, c, left, right = (f"{p.real:.1f} {p.imag:.1f}" for p in (start, bow, tip, *barbs))
    return f"M{a}Q{b} {c}M{left}L{c} {right}"


class Panel:
    def __init__(self, width: float, height: float, title: str = "") -> None:
        self.width, self.height, self.title = width, height, title
        self._parts: list[Markup] = []
        if title:
            self.text(4, 14, shortened(title, width - 8), font_weight="bold")

    def add(self, name: str, *content: str, **attributes: Any) -> None:
        self._parts.append(tag(name, *content, **attributes))

    def text(self, x: float, y: float, text: str, anchor: str = "start", **style: Any) -> None:
        self.add("text", text, x=x, y=y, text_anchor=anchor, **style)

    def stroke(self, path: str, colour: str, width: float = 1, **style: Any) -> None:
        self.add("path", d=path, **{"fill": "none"} | style, stroke=colour, stroke_width=width)

    def svg(self, **attributes: Any) -> Markup:
        size = {"width": self.width, "height": self.height}
        box = f"0 0 {self.width:g} {self.height:g}"
        return tag("svg", *self._parts, viewBox=box, **size | _FONT | attributes)


def ticks(low: float, high: float, most: int, least_step: float = 0) -> dict[float, str]:
    """At most `most` round values between the two, with their labels."""
    rough = max((high - low) / most, least_step) or 1
    unit = 10 ** math.floor(math.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    places = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return {place * step: f"{place * step:g}".replace("-", "−") for place in places}


def extent(*series: Values, margin: float = 0.05) -> tuple[float, float]:
    known = [value for values in series for value in values if value is not None] or [0]
    pad = margin * (max(known) - min(known)) if min(known) < max(known) else 0.5
    return min(known) - pad, max(known) + pad


class Axes(Panel):
    """A panel with scales. What lies beyond them is drawn at their edge."""

    def __init__(
        self,
        size: tuple[float, float],
        across: tuple[float, float],
        up: tuple[float, float],
        title: str = "",
        left: float = 40,
        x_ticks: Mapping[float, str] | None = None,
        y_ticks: Mapping[float, str] | None = None,
        shaded_from: float | None = None,
    ) -> None:
        super().__init__(*size, title)
        self._up = up
        self.left, self.right = left, self.width - 14
        self.top, self.bottom = 22 if title else 8, self.height - 26
        self.x, self.y = _scale(*across, left, self.right), _scale(*up, self.bottom, self.top)
        if shaded_from is not None:
            self.box(shaded_from, across[1], *up, WASH)
        if x_ticks is None:
            x_ticks = ticks(*across, max(2, int(self.right - left) // 45), least_step=1)
        small: dict[str, Any] = {"fill": QUIET, "font_size": 11}
        for value, label in (ticks(*up, 4) if y_ticks is None else y_ticks).items():
            self.stroke(f"M{left:g} {self.y(value):.1f}H{self.right:g}", "#e4e7eb")
            self.text(left - 5, self.y(value) + 4, label, "end", **small)
        marks = "".join(f"M{self.x(value):.1f} {self.bottom:g}v4" for value in x_ticks)
        self.stroke(f"M{left:g} {self.bottom:g}H{self.right:g}{marks}", "#7b8794")
        for value, label in x_ticks.items():
            self.text(self.x(value), self.bottom + 16, label, "middle", **small)

    def _runs(self, xs: Values, ys: Values) -> list[list[str]]:
        """The points between the gaps."""
        runs: list[list[str]] = [[]]
        for x, y in zip(xs, ys, strict=True):
            if x is None or y is None:
                runs.append([])
            else:
                runs[-1].append(f"{self.x(x):.1f} {self.y(y):.1f}")
        return [run for run in runs if run]

    def line(self, xs: Values, ys: Values, colour: str, width: float = 1.4, **style: Any) -> None:
        self.stroke("".join("M" + " ".join(r) for r in self._runs(xs, ys)), colour, width, **style)

    def dots(self, xs: Values, ys: Values, colour: str, marker: str, hollow: bool = False) -> None:
        if path := "".join(f"M{point}{marker}" for run in self._runs(xs, ys) for point in run):
            self.stroke(path, colour, fill="white" if hollow else colour)

    def band(self, xs: Values, lows: Values, highs: Values, colour: str, opacity: float) -> None:
        sides = zip(self._runs(xs, lows), self._runs(xs, highs), strict=True)
        path = "".join(f"M{' '.join(low + high[::-1])}z" for low, high in sides)
        self.add("path", d=path, fill=colour, opacity=opacity)

    def box(self, start: float, end: float, low: float, high: float, colour: str) -> None:
        self.band([start, end], [low, low], [high, high], colour, 1)

    def rule(self, x: float) -> None:
        self.line([x, x], self._up, INK, 0.9, stroke_dasharray="2 3")


def _scale(low: float, high: float, start: float, end: float) -> Callable[[float], float]:
    slope = (end - start) / (high - low or 1)
    least, most = sorted((start, end))

    def place(value: float) -> float:
        at = start + (value - low) * slope
        return least if at < least else most if at > most else at

    return place


def key(label: str, colour: str, width: float = 1.4, marker: str = "", **style: Any) -> Panel:
    """An entry of a legend."""
    panel = Panel(42 + round(text_width(label)), 20)
    panel.stroke("M4 10h22" + (marker and f"M15 10{marker}"), colour, width, fill=colour, **style)
    panel.text(31, 14, label)
    return panel


class Palette:
    """Gives each group one colour and one marker, for good."""

    def __init__(self, agents: Sequence[str]) -> None:
        self._places = {agent: place for place, agent in enumerate(agents)}

    def _place(self, agent: str) -> int:
        return self._places.setdefault(agent, len(self._places))

    def colour(self, agent: str) -> str:
        return _COLOURS[self._place(agent) % len(_COLOURS)]

    def marker(self, agent: str) -> str:
        return _MARKERS[self._place(agent) % len(_MARKERS)]

    def draw(self, axes: Axes, xs: Values, ys: Values, agent: str) -> None:
        axes.line(xs, ys, self.colour(agent))
        axes.dots(xs, ys, self.colour(agent), self.marker(agent))

    def legend(self, agents: Iterable[str]) -> list[Panel]:
        return [key(agent, self.colour(agent), marker=self.marker(agent)) for agent in agents]


@dataclass(frozen=True)
class Plot:
    name: str
    caption: str
    panels: Sequence[Panel]
    legend: Sequence[Panel] = ()
    columns: int = 3

    @property
    def svg(self) -> str:
        widths = [panel.width for panel in self.panels]
        width = max(sum(widths[: self.columns]), *(p.width for p in (*self.panels, *self.legend)))
        placed, bottom = [], 4.0
        for run in (self.legend, self.panels):
            x, y = 0.0, bottom
            for panel in run:
                if x + panel.width > width + 0.5:
                    x, y = 0.0, bottom
                placed.append(panel.svg(x=x, y=y))
                x, bottom = x + panel.width, max(bottom, y + panel.height)
        sheet = Panel(width, bottom)
        sheet.add("desc", self.caption)
        sheet.add("rect", width="100%", height="100%", fill="white")
        sheet.add("g", *placed)
        return _NOT_XML.sub(" ", sheet.svg(xmlns="http://www.w3.org/2000/svg")) + "\n"
