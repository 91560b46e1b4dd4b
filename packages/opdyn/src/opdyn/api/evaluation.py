"""Comparisons and sensitivity, for any data that a model takes."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from opdyn._shared.results import Result, keeps_warnings
from opdyn._shared.writing import StrPath, write_table
from opdyn.api.inputs import any_panel, any_weights, read_means
from opdyn.api.models import BASELINES, Models, named_models
from opdyn.errors import OpdynWarning
from opdyn.evaluation.agreement import agreement_table
from opdyn.evaluation.candidates import candidates
from opdyn.evaluation.comparison import Comparison, compare_models
from opdyn.evaluation.holdout import training_origin
from opdyn.evaluation.sensitivity import (
    dimension_sweep,
    first_dimension_paths,
    split_fault,
    two_windows,
)
from opdyn.frames import labelled
from opdyn.models.state_dependent import StateDependentDeGroot
from opdyn.timeline import Time


@keeps_warnings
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

    Returns:
        A `Comparison`.

    Example:
        >>> import opdyn
        >>> truth = opdyn.DeGroot.from_weights([[0.9, 0.1], [0.4, 0.6]])
        >>> errors = opdyn.compare(truth.simulate([0.0, 1.0], steps=8), models=["degroot"]).errors
        >>> [round(errors.filter(model=m)["skill"].item(), 3) for m in ("degroot", "persistence")]
        [1.0, 0.0]
    """
    panel, counts = read_means(X, counts)
    weights = any_weights(dimension_weights, panel.dimensions)
    unfitted = candidates(named_models(models), weights)
    unfitted |= {(name, "none"): kind() for name, kind in BASELINES.items()}
    return compare_models(panel, train_end, unfitted, weights, counts, horizon, origins)


def sweep_dimensions(
    X: Any, *, models: Models = ("degroot", "fj"), dimension_weights: Any = None
) -> pl.DataFrame:
    """The weights fitted to the first 1, 2, ... D dimensions.

    Args:
        X, models, dimension_weights: as in `compare`.

    Returns:
        `dimensions, model, weighting, target, source, weight, identified`.

    Example:
        >>> import opdyn
        >>> X = [[[0, 0], [0.9**t, 0.5**t]] for t in range(2)]  # Agent 1 moves by 0.1 and by 0.5.
        >>> weights = opdyn.sweep_dimensions(X, models=["degroot"]).filter(target="1", source="0")
        >>> weights["dimensions"].to_list(), weights["weight"].round(3).to_list()
        ([1, 2], [0.1, 0.3])
    """
    panel = any_panel(X)
    weights = any_weights(dimension_weights, panel.dimensions)
    return dimension_sweep(panel, named_models(models), weights)


def split_windows(
    X: Any, split: Time, *, models: Models = ("degroot", "fj"), dimension_weights: Any = None
) -> pl.DataFrame:
    """The weights fitted up to `split` and from it on.

    The windows share a state but no step. Initial anchors are each window's own first state.

    Args:
        X, models, dimension_weights: as in `compare`.
        split: the time at which the first window ends and the second begins.

    Returns:
        `window, start, end, model, weighting, target, source, weight, identified`.

    Example:
        >>> import opdyn
        >>> X = [[0.0, 1.0], [0.0, 0.9], [0.0, 0.81], [0.0, 0.405], [0.0, 0.2025]]
        >>> weights = opdyn.split_windows(X, 2, models=["degroot"])  # Agent 1 speeds up at time 2.
        >>> weights.filter(target="1", source="0")["weight"].round(3).to_list()
        [0.1, 0.5]
    """
    panel = any_panel(X)
    weights = any_weights(dimension_weights, panel.dimensions)
    return two_windows(panel, split, named_models(models), weights)


@dataclass(frozen=True)
class Sensitivity(Result):
    dimension_sweep: pl.DataFrame
    first_dimension: pl.DataFrame
    windows: pl.DataFrame

    def save(self, folder: StrPath) -> None:
        for name in ("dimension_sweep", "first_dimension", "windows"):
            write_table(getattr(self, name), Path(folder, f"{name}.csv"))


@keeps_warnings
def sensitivity(
    X: Any,
    train_end: Time | None = None,
    *,
    split: Time | None = None,
    models: Models = ("degroot", "fj", "state_dependent"),
    dimension_weights: Any = None,
) -> Sensitivity:
    """Show how the fitted weights depend on the dimensions kept and on the period fitted.

    Args:
        X, train_end, models, dimension_weights: as in `compare`. The state-dependent model gives
            paths alone.
        split: the time before and after which the weights are fitted apart.

    Returns:
        The frames `dimension_sweep` (as `sweep_dimensions`, on the training times), `windows` (as
        `split_windows`; empty without a usable `split`) and `first_dimension` (each model's
        recursive path on it), with `warnings` and `save(folder)`.

    Example:
        >>> import opdyn
        >>> truth = opdyn.DeGroot.from_weights([[0.9, 0.1], [0.4, 0.6]])
        >>> found = opdyn.sensitivity(truth.simulate([0, 1], steps=8), split=4, models=["degroot"])
        >>> found.windows.filter(target="1", source="0")["weight"].round(3).to_list()
        [0.4, 0.4]
    """
    panel, named = any_panel(X), named_models(models)
    weights = any_weights(dimension_weights, panel.dimensions)
    linear = {name: m for name, m in named.items() if not isinstance(m, StateDependentDeGroot)}
    if split is not None and (fault := split_fault(panel, split)):
        warnings.warn(f"windows.csv is left empty. {fault}", OpdynWarning, stacklevel=2)
        split = None
    sweep = dimension_sweep(panel.window(0, training_origin(panel, train_end) + 1), linear, weights)
    paths = first_dimension_paths(panel, train_end, named, weights)
    if split is None:
        windows = labelled(sweep.drop("dimensions"), window="", start="", end="").clear()
    else:
        windows = two_windows(panel, split, linear, weights)
    return Sensitivity(sweep, paths, windows)


def agreement(first: Any, second: Any, *, draws: int = 9999, seed: int = 0) -> pl.DataFrame:
    """Correlate two tables of weights, beside what relabelling the agents gives.

    Args:
        first, second: frames or paths with `target, source, weight`, and perhaps `model` and
            `weighting`, like `Comparison.influence`.
        draws: random relabellings; all are tried if there are no more.
        seed: of the relabellings.

    Returns:
        For each matrix, `correlation, chance_low, chance_high, p_value`. Read the rows whose
        `cells` are `between`: large self-weights alone make any two matrices agree in `all`.

    Example:
        >>> import numpy as np, opdyn
        >>> W = np.random.default_rng(0).dirichlet(np.ones(5), size=5)
        >>> first = opdyn.DeGroot.from_weights(W).to_frame()
        >>> second = opdyn.DeGroot.from_weights((W + np.eye(5)) / 2).to_frame()  # It is slower.
        >>> row = opdyn.agreement(first, second).filter(cells="between").row(0, named=True)
        >>> round(row["correlation"], 3), row["p_value"] < 0.05
        (1.0, True)
    """
    from opdyn.tables.side import read_fits
    from opdyn.tables.sources import read_table

    ours, theirs = read_table(first), read_table(second)
    both = f"{ours.name} and {theirs.name}"
    return agreement_table(read_fits(ours), read_fits(theirs), both, draws, seed)
