"""From works to states: the corpus over time, the components and the trajectories."""

from collections.abc import Iterator

import polars as pl

from coevolve.report.figures.canvas import INK, Axes, Palette, Plot, extent, key, ticks
from coevolve.report.study import Analysis, StudyFiles
from coevolve.report.words import counted, dimension_name

_MOST_PANELS = 48


def state_figures(study: StudyFiles, palette: Palette) -> Iterator[Plot]:
    yield _works(study, palette)
    yield _variance(study)
    names = study.dimensions["dimension"].to_list()
    first = f"The groups on {dimension_name(names[0])}."
    yield trajectories("first-component", first, study.results, names[:1], palette)
    shown = "every component" if len(names) <= _MOST_PANELS else f"the first {_MOST_PANELS}"
    every = f"The groups on {shown}."
    yield trajectories("components", every, study.results, names[:_MOST_PANELS], palette)


def trajectories(
    name: str, caption: str, analysis: Analysis, dimensions: list[str], palette: Palette
) -> Plot:
    states, coverage = analysis.table("states.csv"), analysis.table("coverage.csv")
    groups = states.partition_by("agent", as_dict=True)
    evidence = coverage.with_columns(pl.col("variance").sqrt()).partition_by("agent", as_dict=True)
    train_end = analysis.summary("projection.json")["window"]["train_end"]
    size, panels = (500, 280) if len(dimensions) == 1 else (272, 170), []
    years, spread = extent(states["time"], margin=0.01), coverage["variance"].sqrt().median()
    for dimension in dimensions:
        up = extent(states[dimension] - spread, states[dimension] + spread)
        axes = Axes(size, years, up, dimension_name(dimension), shaded_from=train_end)
        for group, own in groups.items():
            agent, state, deviation = str(group[0]), own[dimension], evidence[group]["variance"]
            colour, carried = palette.colour(agent), evidence[group]["pieces"] == 0
            axes.band(own["time"], state - deviation, state + deviation, colour, 0.07)
            palette.draw(axes, own["time"], state, agent)
            hollow = own["time"].filter(carried), state.filter(carried)
            axes.dots(*hollow, colour, palette.marker(agent), hollow=True)
        panels.append(axes)
    caption += (
        " Bands are one standard deviation of the filter, hollow points rest on no new work, and "
        "the shaded years are held out."
    )
    return Plot(name, caption, panels, palette.legend(str(agent) for (agent,) in groups))


def _works(study: StudyFiles, palette: Palette) -> Plot:
    start, end, step = (study.window[name] for name in ("start", "end", "step"))
    # Each bar ends at a grid year, as the states' own bins do.
    bars = (
        study.observations.group_by("agent", end=start - (start - pl.col("year")) // step * step)
        .agg(works=pl.col("work_id").n_unique())
        .sort("end", pl.col("agent").cast(pl.Enum(study.agents)))
        .with_columns(top=pl.col("works").cum_sum().over("end"))
    )
    years = extent(bars["end"] - step, bars["end"], [start, end], margin=0.01)
    up = (0, extent(bars["top"])[1])
    axes = Axes((500, 240), years, up, "Works", y_ticks=ticks(*up, 4, least_step=1))
    for agent, last, works, top in bars.rows():
        axes.box(last - 0.94 * step, last - 0.06 * step, top - works, top, palette.colour(agent))
    axes.rule(start)
    axes.rule(end)
    return Plot(
        "works",
        f"Dated works by group, {counted(step, 'year')} to a bar. The dotted lines bound the "
        "window; earlier works only start the filter.",
        [axes],
        [key(agent, palette.colour(agent), 10) for agent in study.agents],
    )


def _variance(study: StudyFiles) -> Plot:
    shares = 100 * study.dimensions["weight"]
    places = range(1, len(shares) + 1)
    axes = Axes((500, 200), (0.4, len(shares) + 0.6), (0, 100), "Variance (%), by component")
    for place, share in zip(places, shares, strict=True):
        axes.box(place - 0.4, place + 0.4, 0, share, "#7b8794")
    axes.line(places, shares.cum_sum(), INK)
    return Plot(
        "explained-variance",
        f"With {counted(len(shares), 'component')}, {shares.sum():.1f}% of the variance between "
        "pieces is kept.",
        [axes],
        [key("Each component", "#7b8794", 10), key("Together", INK)],
    )
