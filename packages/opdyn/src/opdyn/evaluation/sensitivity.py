"""How the weights depend on the dimensions kept and on the period fitted."""

import warnings
from functools import lru_cache

import numpy as np
import polars as pl

from opdyn.arrays import Floats
from opdyn.checks import listing
from opdyn.errors import IdentificationWarning, OpdynError, OpdynWarning, SolverError
from opdyn.evaluation.candidates import Label, Models, candidates, each_warning_once, trajectory
from opdyn.evaluation.holdout import training_origin
from opdyn.frames import labelled, nullable, product
from opdyn.models.influence import InfluenceModel
from opdyn.models.state_dependent import StateDependentDeGroot
from opdyn.panel import Panel, path_frame
from opdyn.progress import progress
from opdyn.timeline import Time


def dimension_sweep(panel: Panel, models: Models, weights: Floats | None) -> pl.DataFrame:
    parts = []
    with each_warning_once():
        for count in progress(range(1, len(panel.dimensions) + 1), "Dimensions"):
            leading = panel.select(dimensions=panel.dimensions[:count])
            shares = weights[:count] if weights is not None and weights[:count].any() else None
            parts.append(labelled(_weights(leading, models, shares), dimensions=count))
    return _warn_of_blanks(pl.concat(parts))


def two_windows(panel: Panel, split: Time, models: Models, weights: Floats | None) -> pl.DataFrame:
    if fault := split_fault(panel, split):
        raise OpdynError(fault)
    at, times = panel.position(split), panel.times
    parts = []
    with each_warning_once():
        for name, first, last in (("before", 0, at), ("after", at, len(times) - 1)):
            table = _weights(panel.window(first, last + 1), models, weights)
            parts.append(labelled(table, window=name, start=times[first], end=times[last]))
    return _warn_of_blanks(pl.concat(parts, how="vertical_relaxed"))


def split_fault(panel: Panel, split: Time) -> str | None:
    """Why the panel cannot be split at this time, if it cannot. What is no time is an error."""
    times = panel.times
    try:
        at = panel.position(split)
    except OpdynError:
        at = panel.position(split, "after")
    if 0 < at < len(times) - 1:
        return None
    return (
        f"A split at {split} leaves no step on one side. The times run from {times[0]} to "
        f"{times[-1]}: choose one between them."
    )


def first_dimension_paths(
    panel: Panel, train_end: Time | None, models: Models, weights: Floats | None
) -> pl.DataFrame:
    """Recursive paths on the first dimension, of models fitted to all dimensions."""
    origin = training_origin(panel, train_end)
    first = panel.select(dimensions=panel.dimensions[:1])
    parts = []
    for (name, weighting), model in candidates(models, weights).items():
        if weights is not None and weighting == "equal":
            continue
        try:
            with each_warning_once(quiet=True):
                model.fit(panel.window(0, origin + 1))
        except OpdynError as error:
            # It has a tighter size limit than the others, and needs more of the values.
            if not isinstance(model, StateDependentDeGroot) or isinstance(error, SolverError):
                raise
            warnings.warn(f"{name} is left out. {error}", OpdynWarning, stacklevel=2)
            continue
        frame = path_frame(first, trajectory(model, panel, origin)[..., :1], origin)
        frame = frame.with_columns(beta=pl.lit(getattr(model, "beta_", None), pl.Float64))
        parts.append(labelled(frame, model=name, weighting=weighting))
    return pl.concat(parts)


def _weights(panel: Panel, models: Models, weights: Floats | None) -> pl.DataFrame:
    fitted: dict[Label, InfluenceModel] = {}
    for label, model in candidates(models, weights).items():
        if not isinstance(model, InfluenceModel):
            raise OpdynError(f"The model {label[0]!r} has no influence weights.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", IdentificationWarning)
            fitted[label] = model.fit(panel)
    if not fitted:
        raise OpdynError("Name at least one model that has influence weights.")
    known = np.ravel([model.identified_ for model in fitted.values()])
    values = np.ravel([model.influence_ for model in fitted.values()])
    return _keys(tuple(fitted), panel.agents).hstack(
        [nullable("weight", np.where(known, values, np.nan)), pl.Series("identified", known)]
    )


@lru_cache(maxsize=1)
def _keys(labels: tuple[Label, ...], agents: tuple[str, ...]) -> pl.DataFrame:
    """A sweep has the same keys at every count, and they take longer to make than the fits."""
    pairs = product(target=agents, source=agents)
    return pl.concat(labelled(pairs, model=name, weighting=kind) for name, kind in labels)


def _warn_of_blanks(table: pl.DataFrame) -> pl.DataFrame:
    blank = table.filter(~pl.col("identified"))
    if blank.height:
        targets = listing(blank["target"].unique(maintain_order=True))
        warnings.warn(
            f"{blank.height} of {table.height} weights, in the rows of {targets}, are not "
            "identified and are left empty.",
            IdentificationWarning,
            stacklevel=4,
        )
    return table
