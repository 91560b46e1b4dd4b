"""Turn vectors of dated works into Kalman-filtered trajectories of groups."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stylestate.errors import StylestateError, StylestateWarning
    from stylestate.kalman import kalman_filter
    from stylestate.projection import project
    from stylestate.resampling.replicates import resample
    from stylestate.states import filter_states
    from stylestate.tables.stored import read_observations
    from stylestate.window import Window

__version__ = "0.2.0"

# Imported on first use, so that a command loads only what it needs.
_MODULES = {
    "StylestateError": "errors",
    "StylestateWarning": "errors",
    "Window": "window",
    "filter_states": "states",
    "kalman_filter": "kalman",
    "project": "projection",
    "read_observations": "tables.stored",
    "resample": "resampling.replicates",
}
__all__ = [
    "StylestateError",
    "StylestateWarning",
    "Window",
    "filter_states",
    "kalman_filter",
    "project",
    "read_observations",
    "resample",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
