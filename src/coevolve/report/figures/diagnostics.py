"""The paper's appendix, and the sweep of Q: forecasts on one component, and stability."""

from collections.abc import Iterator

import polars as pl
from matplotlib.ticker import NullLocator

from coevolve.report.figures.canvas import INK, Canvas, Palette, Plot, few_ticks, shade_held_out
from coevolve.report.study import Study
from coevolve.report.words import MODELS, WEIGHTINGS, dimension_name


def diagnostic_figures(study: Study, palette: Palette) -> Iterator[Plot]:
    yield _forecasts(study, palette)
    sweep = study.results.table("dimension_sweep.csv").filter(model="degroot")
    for weighting, label in WEIGHTINGS.items():
        canvas = _weights_along("dimensions", sweep.filter(weighting=weighting), study, palette)
        yield canvas.finish(
            f"stability-{weighting}",
            f"DeGroot weights as the number of components grows, with {label}. A panel is a "
            "target, a line a source.",
        )
    if study.params["resample"]["sweep"]:
        yield _noise_sweep(study, palette)


def _forecasts(study: Study, palette: Palette) -> Plot:
    forecasts = study.results.table("first_dimension.csv")
    models = forecasts.partition_by("model", as_dict=True)
    canvas = Canvas(len(models), 3, 2.2, study.agents, gap=0.45)
    for axes, ((model,), rows) in zip(canvas.axes, models.items(), strict=True):
        for agent in study.agents:
            own, colour = rows.filter(agent=agent), palette.colour(agent)
            axes.plot(own["time"], own["observed"], color=colour, ls="--", lw=0.8, alpha=0.6)
            # The held-out years start again from the last training state, so the line breaks.
            for phase in own.partition_by("phase"):
                axes.plot(phase["time"], phase["predicted"], **palette.line(agent), ms=2.5)
        axes.set_title(MODELS[model])
        shade_held_out(axes, study.window)
        few_ticks(axes)
    canvas.group_legend(palette)
    return canvas.finish(
        "forecasts",
        f"Recursive forecasts (solid) and filtered states (dashed) on "
        f"{dimension_name(forecasts['dimension'][0])}, fitted with variance weights. The models "
        "start once at the first state, and again at the last training state.",
    )


def _weights_along(column: str, weights: pl.DataFrame, study: Study, palette: Palette) -> Canvas:
    canvas = Canvas(len(study.agents), 3, 1.4, study.agents, gap=0.6)
    for axes, target in zip(canvas.axes, study.agents, strict=True):
        for source in study.agents:
            edge = weights.filter(target=target, source=source).sort(column)
            axes.plot(edge[column], edge["weight"].to_numpy(), **palette.line(source), ms=2, lw=1)
        axes.set(title=f"Into {target}", ylim=(-0.04, 1.04))
        few_ticks(axes)
    canvas.group_legend(palette)
    return canvas


def _noise_sweep(study: Study, palette: Palette) -> Plot:
    weights = (
        pl.scan_parquet(study.build.path("replicate_weights.parquet"))
        .filter(kind="Q", model="degroot", weighting="equal")
        .collect()
        .with_columns(Q=pl.col("replicate").cast(pl.String).cast(pl.Float64))
    )
    canvas = _weights_along("Q", weights, study, palette)
    for axes in canvas.axes:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        axes.xaxis.set_major_formatter("{x:g}")
        axes.axvline(study.results.summary("filter.json")["Q"], color=INK, lw=0.8, ls=":")
    return canvas.finish(
        "stability-q",
        "DeGroot weights as the filter's process variance Q grows. The dotted line is this "
        "study's Q.",
    )
