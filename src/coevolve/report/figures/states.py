"""From works to states: the corpus over time, the components and the trajectories."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from matplotlib.axes import Axes

from coevolve.report.figures.canvas import INK, Canvas, Palette, Plot, few_ticks, shade_held_out
from coevolve.report.study import Analysis, Study
from coevolve.report.words import dimension_name

_MOST_PANELS = 48
_READING = (
    "Bands are one standard deviation of the filter, hollow points rest on no new work, and the "
    "shaded years are held out."
)


def state_figures(study: Study, palette: Palette) -> Iterator[Plot]:
    yield _works(study, palette)
    yield _variance(study)
    names = study.dimensions["dimension"].to_list()
    first = f"The groups on {dimension_name(names[0])}. {_READING}"
    yield trajectories(study.results, names[:1], palette).finish("first-component", first)
    shown = "every component" if len(names) <= _MOST_PANELS else f"the first {_MOST_PANELS}"
    yield trajectories(study.results, names[:_MOST_PANELS], palette).finish(
        "components", f"The groups on {shown}. {_READING}"
    )


def trajectories(analysis: Analysis, dimensions: list[str], palette: Palette) -> Canvas:
    states = analysis.table("states.csv").partition_by("agent", as_dict=True)
    coverage = analysis.table("coverage.csv").partition_by("agent", as_dict=True)
    window = analysis.summary("projection.json")["window"]
    single = len(dimensions) == 1
    agents = [str(agent) for (agent,) in states]
    if single:
        canvas = Canvas(panel_height=2.8, legend=agents, width=5.8)
    else:
        canvas = Canvas(len(dimensions), 3, 1.35, agents)
    for axes, dimension in zip(canvas.axes, dimensions, strict=True):
        for key, own in states.items():
            style = palette.line(str(key[0])) | ({"ms": 5} if single else {"ms": 2.5, "lw": 1})
            _trajectory(axes, own[dimension].to_numpy(), coverage[key], style)
        axes.set_title(dimension_name(dimension))
        shade_held_out(axes, window)
        few_ticks(axes, 8 if single else 4)
    canvas.group_legend(palette)
    return canvas


def _trajectory(axes: Axes, state: np.ndarray, coverage: pl.DataFrame, style: dict) -> None:
    time, spread = coverage["time"].to_numpy(), coverage["variance"].sqrt().to_numpy()
    band = np.r_[time, time[::-1]], np.r_[state - spread, (state + spread)[::-1]]
    axes.fill(*band, color=style["color"], alpha=0.07, lw=0)
    axes.plot(time, state, **style)
    if (carried := coverage["pieces"].to_numpy() == 0).any():
        axes.plot(time[carried], state[carried], ls="", mfc="white", **style)


def _works(study: Study, palette: Palette) -> Plot:
    start, step = study.window["start"], study.window["step"]
    # Each bar ends at a grid year, as the states' own bins do.
    bins = study.observations.group_by(
        "agent", end=start - (start - pl.col("year")) // step * step
    ).agg(works=pl.col("work_id").n_unique())
    ends = bins["end"].unique().sort().to_list()
    canvas = Canvas(panel_height=2.4, legend=study.agents, width=5.8)
    (axes,) = canvas.axes
    below, bars = np.zeros(len(ends)), []
    for agent in study.agents:
        counts = dict(bins.filter(agent=agent).select("end", "works").rows())
        heights = np.array([counts.get(end, 0) for end in ends])
        centres = np.array(ends) - step / 2
        bars.append(axes.bar(centres, heights, 0.88 * step, below, color=palette.colour(agent)))
        below += heights
    for year in (start, study.window["end"]):
        axes.axvline(year, color=INK, lw=0.8, ls=":")
    axes.set_ylabel("Works")
    canvas.legend(bars)
    return canvas.finish(
        "works",
        f"Dated works by group, {step} years to a bar. The dotted lines bound the window; earlier "
        "works only start the filter.",
    )


def _variance(study: Study) -> Plot:
    shares = 100 * study.dimensions["weight"].to_numpy()
    places = np.arange(1, len(shares) + 1)
    canvas = Canvas(panel_height=1.9, width=5.2, legend=["Each component", "Together"])
    (axes,) = canvas.axes
    canvas.legend(
        [
            axes.bar(places, shares, color="#7b8794"),
            *axes.plot(places, shares.cumsum(), color=INK, marker="o"),
        ]
    )
    axes.set(xlabel="Component", ylabel="Variance explained (%)", ylim=(0, 103))
    few_ticks(axes, 6)
    return canvas.finish(
        "explained-variance",
        f"The {len(shares)} components keep {shares.sum():.1f}% of the variance between pieces.",
    )
