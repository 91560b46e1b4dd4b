"""The edge test and both latent fits of one panel of means, as tables."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from opdyn._shared.results import Result
from opdyn._shared.writing import StrPath, write_table
from opdyn.errors import OpdynWarning
from opdyn.frames import nullable
from opdyn.inference import effort
from opdyn.inference.edge_estimates import P_ALIKE, P_VALUE, edge_table, estimate_edges
from opdyn.inference.inputs import Means
from opdyn.inference.latent import LatentDeGroot, LatentFriedkinJohnsen
from opdyn.inference.latent_null import null_ranges
from opdyn.inference.nesting import Observations, effective_counts, level_variances
from opdyn.inference.series import Series

_LATENT_COLUMNS = {
    **dict.fromkeys(("model", "target", "source"), pl.String),
    **dict.fromkeys(("weight", "susceptibility", "null_low", "null_high"), pl.Float64),
}
_PATIENCE = 5  # seconds, for latent fits that nobody has asked for


@dataclass(frozen=True)
class Analysis(Result):
    tests: pl.DataFrame  # the edge table, then p_value_alike and p_adjusted_alike
    latent: pl.DataFrame
    noise: pl.DataFrame  # component, variance, share

    def save(self, folder: StrPath) -> None:
        for name in ("tests", "latent", "noise"):
            write_table(getattr(self, name), Path(folder, f"{name}.csv"))


def analyse(
    means: Means,
    observations: Observations | None,
    cluster_names: Sequence[str],
    *,
    level: float,
    latent: bool | None,
    null_fits: int,
    seed: int,
) -> Analysis:
    """With `observations`, the latent fits discount alike ones. By default they run if quick."""
    seconds = 2 * effort.latent_seconds(Series.of(means.distinct()[0]), fits=1 + null_fits)
    if latent is None and seconds > _PATIENCE:
        warnings.warn(
            f"The latent models would take about {effort.in_words(seconds)}, and are left out. "
            "Ask for them with --latent; --null-fits 0 makes them quicker.",
            OpdynWarning,
            stacklevel=2,
        )
        latent = False
    if latent:
        effort.announce("The latent models with their null ranges", seconds)

    estimates = estimate_edges(means, level)
    tests = edge_table(means, estimates)
    estimates[P_VALUE] = estimates[P_ALIKE]
    alike = edge_table(means, estimates)
    tests = tests.with_columns(p_value_alike=alike["p_value"], p_adjusted_alike=alike["p_adjusted"])

    counts = means.counts
    noise = pl.DataFrame(schema={"component": pl.String, "variance": pl.Float64})
    if observations:
        variances = level_variances(observations)
        counts = effective_counts(observations, variances)[None]
        noise = pl.DataFrame({"component": [*cluster_names, "observation"], "variance": variances})
    noise = noise.with_columns(share=pl.col("variance") / pl.col("variance").sum())
    if latent is False:
        return Analysis(tests, pl.DataFrame(schema=_LATENT_COLUMNS), noise)

    fits = []
    models = {"degroot": LatentDeGroot, "fj": LatentFriedkinJohnsen}
    ranges = null_ranges(means, counts, null_fits, seed)
    for (name, kind), (low, high) in zip(models.items(), ranges, strict=True):
        model = kind(mask=means.allowed).fit(means.panel, counts=counts)
        susceptibility = np.where(model.susceptibility_identified_, model.susceptibility_, np.nan)
        fits.append(
            model.to_frame().with_columns(
                nullable("susceptibility", susceptibility.repeat(len(low))),
                nullable("null_low", low),
                nullable("null_high", high),
                model=pl.lit(name),
            )
        )
    return Analysis(tests, pl.concat(fits).select(*_LATENT_COLUMNS), noise)
