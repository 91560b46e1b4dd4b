"""The models under comparison, by name, each under every weighting of the dimensions."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from opdyn.arrays import Floats
from opdyn.errors import OpdynError, OpdynWarning
from opdyn.models.base import Model
from opdyn.panel import Panel

# (model, weighting)
Label = tuple[str, str]
Models = Mapping[str, Model]


def schemes(dimensions: int, weights: Floats | None) -> dict[str, Floats]:
    equal = {"equal": np.full(dimensions, 1 / dimensions)}
    return equal if weights is None else equal | {"variance": weights}


def candidates(models: Models, weights: Floats | None) -> dict[Label, Model]:
    """Unfitted copies: one for each model, and a second with `weights` if it can use them."""
    made: dict[Label, Model] = {}
    for name, model in models.items():
        if "dimension_weights" not in model.get_params():
            made[name, "none"] = clone(model)
        elif model.get_params()["dimension_weights"] is not None:
            raise OpdynError(f"Give dimension_weights to this function, not to the model {name!r}.")
        else:
            made[name, "equal"] = clone(model)
            if weights is not None:
                made[name, "variance"] = clone(model, dimension_weights=weights)
    return made


def clone(model: Model, **changes: Any) -> Model:
    return type(model)(**model.get_params() | changes)


def trajectory(model: Model, panel: Panel, origin: int) -> Floats:
    """The recursive path from the first state up to `origin`, and on from the state there.

    `model` was fitted up to `origin`. No other observation is fed back.
    """
    train = panel.window(0, origin + 1)
    anchors = model._anchors(train)
    path = np.full(panel.values.shape, np.nan)
    starts = train.spans()[0]
    opening = train.values[np.arange(len(starts)), starts]
    rolled = np.concatenate([opening[:, None], model._roll(opening, anchors, origin)], 1)
    for run, start in enumerate(starts):
        path[run, start : origin + 1] = rolled[run, : origin + 1 - start]
    ahead = panel.values.shape[1] - origin - 1
    path[:, origin + 1 :] = model._roll(train.values[:, -1], anchors, ahead)
    return path


@contextmanager
def each_warning_once(quiet: bool = False) -> Iterator[None]:
    """Many fits to the same data raise the same warnings; pass on one of each, or none."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", OpdynWarning)
        yield
    for warning in {str(each.message): each for each in caught}.values():
        if not (quiet and issubclass(warning.category, OpdynWarning)):
            warnings.warn(warning.message, stacklevel=5)
