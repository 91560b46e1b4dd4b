"""The trajectories, one panel a dimension."""

import math
import warnings
from pathlib import Path

import matplotlib as mpl
import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from stylestate._shared.writing import atomic_path
from stylestate.states import Trajectories

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
_COLOURS = ("#D55E00", "#0072B2", "#000000", "#009E73", "#999999", "#CC79A7", "#E69F00", "#56B4E9")
_LINES = ("-", "--", ":", "-.")
_STYLE = {"text.parse_math": False, "svg.hashsalt": "stylestate", "svg.fonttype": "none"}


def plot_trajectories(trajectories: Trajectories, path: Path, panels: int = 6) -> None:
    """Draw the first `panels` dimensions (0 for all) as SVG."""
    names = trajectories.states.columns[2:][: panels or None]
    columns = min(len(names), 3)
    rows = math.ceil(len(names) / columns)
    width, height = max(4.0 * columns, 7.0), 2.8 * rows + 1.2
    with mpl.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        # The text stays text in the SVG, and the viewer's fonts draw it.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = Figure(figsize=(width, height))
        figure.subplots_adjust(
            0.7 / width, 0.7 / height, 1 - 0.2 / width, 1 - 0.9 / height, 0.22, 0.35
        )
        agents = trajectories.states["agent"].unique(maintain_order=True).to_list()
        for place, name in enumerate(names):
            axes = figure.add_subplot(rows, columns, place + 1)
            lines = [
                _draw(axes, trajectories, name, agent, number)
                for number, agent in enumerate(agents)
            ]
            axes.set_title(name, loc="left", y=1.0, fontsize=11)
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_locator(MaxNLocator(4))
            axes.spines[["top", "right"]].set_visible(False)
        figure.legend(lines, agents, loc="upper center", ncols=min(len(agents), 5), frameon=False)
        figure.text(
            0.5,
            0.15 / height,
            "Bands: one posterior standard deviation. Hollow points: no new piece, state carried "
            "forward.",
            ha="center",
            fontsize=9,
        )
        with atomic_path(path) as scratch:
            figure.savefig(scratch, format="svg", metadata={"Date": None, "Creator": None})


def _draw(
    axes: "mpl.axes.Axes", trajectories: Trajectories, name: str, agent: str, number: int
) -> "mpl.lines.Line2D":
    own = pl.col("agent") == agent
    coverage = trajectories.coverage.filter(own)
    time, state = coverage["time"].to_numpy(), trajectories.states.filter(own)[name].to_numpy()
    spread = np.sqrt(coverage["variance"].to_numpy())
    colour = _COLOURS[number % len(_COLOURS)]
    style = _LINES[number // len(_COLOURS) % len(_LINES)]
    axes.fill_between(time, state - spread, state + spread, color=colour, alpha=0.08, lw=0)
    (line,) = axes.plot(time, state, style, marker="o", ms=4, color=colour)
    carried = coverage["pieces"].to_numpy() == 0
    axes.plot(time[carried], state[carried], "o", ms=4, color=colour, mfc="white")
    return line
