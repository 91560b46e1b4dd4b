"""What all figures share: the style, the groups' colours, and a grid of panels."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

INK, FAINT = "#1f2933", "#c5ccd3"
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart. Past
# eight groups come three of Paul Tol's, and the markers must help.
_COLOURS = (
    *("#D55E00", "#0072B2", "#000000", "#009E73", "#999999", "#CC79A7", "#E69F00", "#56B4E9"),
    *("#882255", "#332288", "#999933"),
)
_MARKERS = "os^DvPX*<>h"
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A title with dollar signs is text.
    "svg.fonttype": "none",
    "svg.hashsalt": "report",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#7b8794",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 3.5,
}


@contextmanager
def house_style() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        # The text stays text in the SVG, and the reader's fonts draw it.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


class Palette:
    """Gives each group one colour and one marker, for good."""

    def __init__(self, agents: Sequence[str]) -> None:
        self._places = {agent: place for place, agent in enumerate(agents)}

    def _place(self, agent: str) -> int:
        return self._places.setdefault(agent, len(self._places))

    def colour(self, agent: str) -> str:
        return _COLOURS[self._place(agent) % len(_COLOURS)]

    def line(self, agent: str) -> dict[str, Any]:
        return {"color": self.colour(agent), "marker": _MARKERS[self._place(agent) % len(_MARKERS)]}


@dataclass(frozen=True)
class Plot:
    name: str
    caption: str
    svg: str
    wide: bool  # Too wide to shrink to a phone's screen, so it scrolls there.


class Canvas:
    """Panels at fixed margins in inches, which draws several times faster than automatic layout."""

    def __init__(
        self,
        panels: int = 1,
        columns: int = 1,
        panel_height: float = 2.0,
        legend: Sequence[str] = (),
        left: float = 0.6,
        width: float = 7.6,
        gap: float = 0.55,
    ) -> None:
        columns = min(columns, panels)
        rows = math.ceil(panels / columns)
        self._legend = list(legend)
        longest = max((len(label) for label in legend), default=0)
        self._legend_columns = max(1, int(width / (0.6 + 0.075 * longest)))
        top = 0.35 + 0.22 * math.ceil(len(legend) / self._legend_columns)
        height = top + rows * panel_height + (rows - 1) * gap + 0.5
        panel_width = (width - left - 0.2 - (columns - 1) * gap) / columns
        self.figure = Figure(figsize=(width, height))
        self.figure.subplots_adjust(
            left / width,
            0.5 / height,
            1 - 0.2 / width,
            1 - top / height,
            gap / panel_width,
            gap / panel_height,
        )
        self.axes = [self.figure.add_subplot(rows, columns, place + 1) for place in range(panels)]

    def legend(self, handles: Sequence[Any]) -> None:
        self.figure.legend(
            handles, self._legend, loc="upper center", ncols=self._legend_columns, columnspacing=1.2
        )

    def group_legend(self, palette: Palette) -> None:
        self.legend([Line2D([], [], **palette.line(agent)) for agent in self._legend])

    def finish(self, name: str, caption: str) -> Plot:
        text = io.StringIO()
        self.figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
        return Plot(name, caption, text.getvalue(), wide=self.figure.get_figwidth() > 6)


def few_ticks(axes: Axes, across: int = 4) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(across, integer=True, steps=[1, 2, 2.5, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))


def shade_held_out(axes: Axes, window: dict[str, int]) -> None:
    axes.axvspan(window["train_end"], window["end"], color="#eef1f4", lw=0, zorder=0)
