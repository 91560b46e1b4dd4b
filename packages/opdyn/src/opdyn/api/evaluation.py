"""Comparisons and sensitivity, for any data that a model takes."""

from typing import Any

import polars as pl

from opdyn.api.inputs import any_panel, read_means
from opdyn.api.models import BASELINES, Models, named_models
from opdyn.evaluation.candidates import candidates
from opdyn.evaluation.comparison import Comparison, compare_models
from opdyn.evaluation.sensitivity import dimension_sweep, two_windows
from opdyn.models.settings import resolve_dimension_weights
from opdyn.timeline import Time


def compare(
    X: Any,
    train_end: Time | None = None,
    *,
    models: Models = ("degroot", "fj", "var"),
    dimension_weights: Any = None,
    counts: Any = None,
    horizon: int = 3,
    origins: int = 8,
) -> Comparison:
    """Fit each model up to `train_end`, forecast the rest recursively, and score it.

    Persistence, each agent's own mean and the mean of all agents are always included.

    Args:
        X: anything that `DeGroot.fit` takes.
        train_end: the last training time (a position, for an array). By default the last
            quarter of the steps is held out.
        models: names (degroot, fj, state_dependent, var), or estimators by a name of your choice.
        dimension_weights: if given, each model is fitted and scored both with and without them.
        counts: (time, agent), how many new observations each state rests on. Errors are then
            given again for just the states whose count is positive.
        horizon: how many steps to forecast from each rolling origin.
        origins: how many of the latest times are rolling origins, each with a fit of its own to
            all that went before. Each has at least three steps behind it. 0 turns this off.
    """
    panel, counts = read_means(X, counts)
    weights = resolve_dimension_weights(dimension_weights, panel.dimensions)
    unfitted = candidates(named_models(models), weights)
    unfitted |= {(name, "none"): kind() for name, kind in BASELINES.items()}
    return compare_models(panel, train_end, unfitted, weights, counts, horizon, origins)


def sweep_dimensions(
    X: Any, *, models: Models = ("degroot", "fj"), dimension_weights: Any = None
) -> pl.DataFrame:
    """The weights fitted to the first 1, 2, ... D dimensions.

    Columns: dimensions, model, weighting, target, source, weight, identified.
    """
    panel = any_panel(X)
    weights = resolve_dimension_weights(dimension_weights, panel.dimensions)
    return dimension_sweep(panel, named_models(models), weights)


def split_windows(
    X: Any, split: Time, *, models: Models = ("degroot", "fj"), dimension_weights: Any = None
) -> pl.DataFrame:
    """The weights fitted up to `split` and from it on. The windows share a state but no step.

    Initial anchors are each window's own first state.
    Columns: window, start, end, model, weighting, target, source, weight, identified.
    """
    panel = any_panel(X)
    weights = resolve_dimension_weights(dimension_weights, panel.dimensions)
    return two_windows(panel, split, named_models(models), weights)
