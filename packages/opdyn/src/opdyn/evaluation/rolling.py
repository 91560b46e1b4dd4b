"""Rolling-origin evaluation: each forecast comes from a fit to just the times before it."""

import warnings
from typing import Any

import numpy as np

from opdyn.arrays import Flags, Floats
from opdyn.errors import OpdynError, OpdynWarning, SolverError
from opdyn.evaluation.candidates import Label, clone, each_warning_once
from opdyn.evaluation.skill import on_common_ground, skill_rows
from opdyn.models.base import Model
from opdyn.panel import Panel
from opdyn.progress import progress


def rolling_skill(
    panel: Panel,
    models: dict[Label, Model],
    evaluations: dict[str, Floats],
    subsets: dict[str, Flags],
    horizon: int,
    count: int,
) -> list[dict[str, Any]]:
    times = panel.values.shape[1]
    origins = range(max(3, times - 1 - count), times - 1)
    horizon = min(horizon, len(origins))
    errors: dict[Label, list[Floats]] = {label: [] for label in models}
    kept: dict[str, list[Flags]] = {name: [] for name in subsets}
    for origin in progress(origins, "Rolling origins"):
        train = panel.window(0, origin + 1)
        try:
            # Only the forecasts of these fits are used, so their weights need no warning.
            with each_warning_once(quiet=True):
                fitted = {label: clone(model).fit(train) for label, model in models.items()}
        except SolverError:
            raise
        except OpdynError as error:
            message = f"The rolling origin {train.times[-1]} is left out. {error}"
            warnings.warn(message, OpdynWarning, stacklevel=4)
            continue
        ahead = np.arange(origin + 1, origin + 1 + horizon)
        beyond, ahead = ahead >= times, np.minimum(ahead, times - 1)
        observed = np.where(beyond[:, None, None], np.nan, panel.values[:, ahead])
        for label, model in fitted.items():
            forecast = model._roll(train.values[:, -1], model._anchors(train), horizon)
            errors[label].append(forecast - observed)
        for name, keep in subsets.items():
            kept[name].append(keep[:, ahead])
    if not kept["all"]:
        return []
    joined = on_common_ground({label: np.concatenate(parts) for label, parts in errors.items()})
    return skill_rows(
        "rolling", joined, evaluations, {n: np.concatenate(k) for n, k in kept.items()}
    )
