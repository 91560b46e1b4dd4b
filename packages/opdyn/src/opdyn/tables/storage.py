"""Fitted models as versioned JSON. Nothing in a file is ever executed."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from opdyn._shared.writing import atomic_path
from opdyn.errors import OpdynError, OpdynWarning
from opdyn.models.base import Model
from opdyn.models.ends import Ends
from opdyn.models.settings import resolve_dimension_weights, resolve_structure
from opdyn.timeline import Timeline

FORMAT = "opdyn-model"
FORMAT_VERSION = 2


def save(model: Model, path: str | os.PathLike[str]) -> None:
    fitted = {name: value for name, value in vars(model).items() if name.endswith("_")}
    timeline = model._seen.timeline._asdict()
    # Version 2 adds working days. A model without them stays readable by an earlier opdyn.
    version = FORMAT_VERSION if timeline["weekdays"] else 1
    if version == 1:
        del timeline["weekdays"], timeline["clock"]
    seen = model._seen._asdict() | {"timeline": timeline}
    document = {
        "format": FORMAT,
        "format_version": version,
        "model": type(model).__name__,
        "anchored": getattr(model, "_anchored", False),
        "params": _encode(_plain_params(model)),
        "fitted": _encode(fitted),
        "data": _encode(seen),
    }
    with atomic_path(path) as scratch:
        scratch.write_text(json.dumps(document, allow_nan=False) + "\n", encoding="utf-8")


def load(path: str | os.PathLike[str], kinds: Iterable[type[Model]]) -> Model:
    try:
        document = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise OpdynError(f"{path} is not a saved model: it is not valid JSON.") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise OpdynError(f"{path} is not a saved model. `opdyn fit` writes one as model.json.")
    version = document.get("format_version")
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise OpdynError(
            f"{path} has format version {version}, and this opdyn reads up to {FORMAT_VERSION}. "
            "Upgrade opdyn."
        )
    try:
        return _restore(document, {kind.__name__: kind for kind in kinds})
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise OpdynError(f"{path} is damaged ({error!s}). Fit and save the model again.") from error


def _restore(document: dict[str, Any], kinds: dict[str, type[Model]]) -> Model:
    name = document["model"]
    if name not in kinds:
        raise ValueError(f"there is no model {name!r}")
    model = kinds[name](**_decode(document["params"]))
    fitted, seen = _decode(document["fitted"]), _decode(document["data"])
    vars(model).update({name: value for name, value in fitted.items() if name.endswith("_")})
    vars(model)["_anchored"] = bool(document["anchored"])
    model._seen = Ends(**seen | {"timeline": Timeline(**seen["timeline"])})
    n = len(model.agents_)
    if "influence_" in fitted:
        weights = fitted["influence_"]
        if weights.shape != (n, n) or not np.allclose(weights.sum(1), 1) or weights.min() < 0:
            raise ValueError("the influence matrix is not row-stochastic")
    # One step uses every stored array, so any of the wrong shape shows here and not later.
    model._step(model._seen.last, model._anchors(model._seen.start()))
    return model


def _plain_params(model: Model) -> dict[str, Any]:
    """The parameters, with graphs, frames and names replaced by the arrays that they stand for."""
    params = model.get_params()
    if params.get("constraints") is not None:
        params["constraints"] = None
        message = "The weights were saved, but not the constraints function: set it again to refit."
        warnings.warn(message, OpdynWarning, stacklevel=4)
    if params.get("mask") is not None or params.get("fixed") is not None:
        mask, fixed = resolve_structure(params.get("mask"), params.get("fixed"), model.agents_)
        arrays = {"mask": mask, "fixed": fixed}
        params |= {name: array for name, array in arrays.items() if params.get(name) is not None}
    if params.get("dimension_weights") is not None:
        given = params["dimension_weights"]
        params["dimension_weights"] = resolve_dimension_weights(given, model.dimensions_)
    if not isinstance(params.get("anchors"), (str, type(None))):
        params["anchors"] = vars(model)["anchors_"]
    if not isinstance(params.get("coupling"), (str, type(None))):
        params["coupling"] = vars(model)["coupling_"]
    return params


def _encode(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        if value.dtype == bool:
            return {"flags": value.tolist()}
        return {"numbers": np.where(np.isfinite(value), value, np.array(None)).tolist()}
    if isinstance(value, Mapping):
        return {name: _encode(item) for name, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_encode(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(_decode(item) for item in value)
    if not isinstance(value, dict):
        return value
    if value.keys() == {"flags"}:
        return np.array(value["flags"], dtype=bool)
    if value.keys() == {"numbers"}:
        return np.array(value["numbers"], dtype=float)
    return {name: _decode(item) for name, item in value.items()}
