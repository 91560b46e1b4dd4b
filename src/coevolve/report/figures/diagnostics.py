"""The paper's appendix, and the sweep of Q: forecasts on one component, and stability."""

import math
from collections.abc import Iterator

import polars as pl

from coevolve.report.figures.canvas import Axes, Palette, Plot, extent, ticks
from coevolve.report.study import StudyFiles
from coevolve.report.words import MODELS, WEIGHTINGS, dimension_name


def diagnostic_figures(study: StudyFiles, palette: Palette) -> Iterator[Plot]:
    yield _forecasts(study, palette)
    sweep = study.results.table("dimension_sweep.csv").filter(model="degroot")
    for weighting, label in WEIGHTINGS.items():
        yield Plot(
            f"stability-{weighting}",
            f"DeGroot weights as the number of components grows, with {label}. A panel is a "
            "target, a line a source.",
            _weights_along("dimensions", sweep.filter(weighting=weighting), palette),
            palette.legend(study.agents),
        )
    if study.params["resample"]["sweep"]:
        yield _noise_sweep(study, palette)


def _forecasts(study: StudyFiles, palette: Palette) -> Plot:
    forecasts = study.results.table("first_dimension.csv")
    limits = extent(forecasts["time"], margin=0), extent(*forecasts["observed", "predicted"])
    panels = []
    for (model,), rows in forecasts.group_by("model", maintain_order=True):
        panels.append(Axes((272, 200), *limits, MODELS[model], shaded_from=study.train_end))
        for (agent,), own in rows.group_by("agent", maintain_order=True):
            colour = palette.colour(agent)
            panels[-1].line(own["time"], own["observed"], colour, 0.8, stroke_dasharray="3 2")
            # The held-out years start again from the last training state, so the line breaks.
            for phase in own.partition_by("phase"):
                palette.draw(panels[-1], phase["time"], phase["predicted"], agent)
    return Plot(
        "forecasts",
        f"Recursive forecasts (solid) and filtered states (dashed) on "
        f"{dimension_name(forecasts['dimension'][0])}, fitted with variance weights. The models "
        "start once at the first state, and again at the last training state.",
        panels,
        palette.legend(study.agents),
    )


def _weights_along(
    column: str, weights: pl.DataFrame, palette: Palette, x_ticks: dict[float, str] | None = None
) -> list[Axes]:
    panels, across = [], extent(weights[column], margin=0.02)
    for (target,), row in weights.group_by("target", maintain_order=True):
        panels.append(Axes((272, 160), across, (0, 1), f"Into {target}", x_ticks=x_ticks))
        for (source,), edge in row.sort(column).group_by("source", maintain_order=True):
            palette.draw(panels[-1], edge[column], edge["weight"], source)
    return panels


def _noise_sweep(study: StudyFiles, palette: Palette) -> Plot:
    weights = (
        pl.scan_parquet(study.build.path("replicate_weights.parquet"), glob=False)
        .filter(kind="Q", model="degroot", weighting="equal")
        .select("target", "source", "weight", Q=pl.col("replicate").cast(pl.String).cast(float))
        .filter(pl.col("Q") > 0)
        .with_columns(pl.col("Q").log10())
        .collect()
    )
    low, high = extent(weights["Q"], margin=0.02)
    powers = ticks(low, high, 4, least_step=min(1, (high - low) / 2))
    panels = _weights_along("Q", weights, palette, {power: f"{10**power:.2g}" for power in powers})
    used = study.results.summary("filter.json")["Q"]
    marked = used > 0 and low <= math.log10(used) <= high
    for axes in panels if marked else ():
        axes.rule(math.log10(used))
    return Plot(
        "stability-q",
        "DeGroot weights as the filter's process variance Q grows."
        + " The dotted line is this study's Q." * marked,
        panels,
        palette.legend(study.agents),
    )
