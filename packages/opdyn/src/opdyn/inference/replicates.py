"""Fit replicates of a study, and sum up what they say about each edge."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from joblib import Parallel, delayed
from tqdm import tqdm

from opdyn.arrays import Floats
from opdyn.errors import OpdynError, TooLittleData
from opdyn.inference.inputs import cell_name
from opdyn.panel import Panel
from opdyn.solver.batch import fit_models

MODELS = ("degroot", "fj")
EDGE = ["model", "weighting", "target", "source"]
_CHUNK = 250
# Weights at a bound tie but for rounding.
_TIE = 1e-9


def fit_replicates(
    replicates: Panel, weightings: Mapping[str, Floats | None], jobs: int | None = None
) -> pl.DataFrame:
    """kind, replicate, model, weighting, target, source, weight (null if not identified).

    The trajectories are named kind/replicate. With `jobs=None`, joblib's `parallel_config` chooses
    the workers.
    """
    states = replicates.values
    if states.shape[1] < 2:
        raise TooLittleData(
            "A fit needs two or more training times. Check the times and --train-end."
        )
    for *cell, dimension in np.argwhere(np.isnan(states))[:1].tolist():
        raise OpdynError(
            f"{replicates.dimensions[dimension]!r} is missing for {cell_name(replicates, *cell)}. "
            "Every replicate needs all values of each agent, at evenly spaced times."
        )
    starts = range(0, len(states), _CHUNK)
    chunks = Parallel(n_jobs=jobs, prefer="threads", return_as="generator")(
        delayed(_fit_chunk)(states[start : start + _CHUNK], list(weightings.values()))
        for start in starts
    )
    progress = tqdm(chunks, "Fitting replicates", len(starts), leave=False, delay=3, unit="chunk")
    weights = np.concatenate(list(progress))
    labels = [run.partition("/")[::2] for run in replicates.runs]
    frame = pl.DataFrame(labels, ["kind", "replicate"], orient="row")
    axes = (MODELS, list(weightings), replicates.agents, replicates.agents)
    for name, names in zip(EDGE, axes, strict=True):
        frame = frame.join(pl.DataFrame({name: names}), how="cross", maintain_order="left_right")
    return frame.with_columns(weight=pl.Series(weights.ravel(), nan_to_null=True))


def _fit_chunk(states: Floats, weightings: list[Floats | None]) -> Floats:
    by_model = zip(*(fit_models(states, MODELS, weights) for weights in weightings), strict=True)
    fits = (fit for own in by_model for fit in own)
    return np.stack([np.where(fit.identified, fit.influence, np.nan) for fit in fits], axis=1)


def summarise_edges(estimates: pl.DataFrame, weights: pl.DataFrame, level: float) -> pl.DataFrame:
    """Each estimate with its percentile interval, and the range that it takes with no influence."""
    tail = (1 - level) / 2
    drawn = _beside_estimates(
        estimates, weights.filter(pl.col("kind").is_in(["bootstrap", "null"]))
    )
    interval = (
        drawn.filter(kind="bootstrap")
        .group_by(EDGE)
        .agg(interval_low=_quantile(tail), interval_high=_quantile(1 - tail))
    )
    null = (
        drawn.filter(kind="null")
        .group_by(EDGE)
        .agg(
            null_low=_quantile(tail),
            null_median=_quantile(0.5),
            null_high=_quantile(1 - tail),
            null_share=_if_mostly_identified((pl.col("drawn") >= pl.col("weight") - _TIE).mean()),
        )
    )
    # An interval about a weight that is not identified would pass for a finding.
    known = pl.when(pl.col("weight").is_not_null()).then(pl.col("interval_low", "interval_high"))
    edges = estimates.join(interval, EDGE, how="left", maintain_order="left").with_columns(known)
    return edges.join(null, EDGE, how="left", maintain_order="left")


def add_tests(
    edges: pl.DataFrame, pvalues: pl.DataFrame, latent: pl.DataFrame, fdr: float
) -> pl.DataFrame:
    """Add each edge's test, which all models share, and its weight in the model's latent twin."""
    latent = latent.rename({"weight": "latent_weight"})
    return (
        edges.join(pvalues, ["target", "source"], how="left", maintain_order="left")
        .with_columns(significant=pl.col("p_adjusted") <= fdr)
        .join(latent, ["model", "target", "source"], how="left", maintain_order="left")
    )


def summarise_sensitivity(estimates: pl.DataFrame, weights: pl.DataFrame) -> pl.DataFrame:
    """For every other kind: each weight's range, and the replicate that moves it most."""
    others = weights.filter(~pl.col("kind").is_in(["bootstrap", "null"]))
    change = pl.col("drawn") - pl.col("weight")
    largest = change.abs().fill_null(-1).arg_max()
    return (
        _beside_estimates(estimates, others)
        .group_by("kind", *EDGE, maintain_order=True)
        .agg(
            pl.col("weight").first(),
            replicates=pl.col("drawn").count(),
            low=pl.col("drawn").min(),
            median=pl.col("drawn").median(),
            high=pl.col("drawn").max(),
            largest_change=change.get(largest),
            largest_change_replicate=pl.col("replicate").get(largest),
        )
        .with_columns(
            pl.when(pl.col("largest_change").is_not_null()).then("largest_change_replicate")
        )
    )


def _beside_estimates(estimates: pl.DataFrame, weights: pl.DataFrame) -> pl.DataFrame:
    return weights.rename({"weight": "drawn"}).join(estimates, EDGE, maintain_order="left")


def _quantile(share: float) -> pl.Expr:
    return _if_mostly_identified(pl.col("drawn").quantile(share, "linear"))


def _if_mostly_identified(summary: pl.Expr) -> pl.Expr:
    return pl.when(2 * pl.col("drawn").count() > pl.len()).then(summary)
