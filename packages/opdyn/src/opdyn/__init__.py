"""Fit DeGroot and Friedkin-Johnsen opinion dynamics to observed trajectories.

Trajectories have the shape (time, agent, dimension). In an influence matrix, rows are targets
and columns are sources: `W[i, j]` is the share of agent i's next state that comes from agent j.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from opdyn.api.evaluation import compare as compare
    from opdyn.api.evaluation import split_windows as split_windows
    from opdyn.api.evaluation import sweep_dimensions as sweep_dimensions
    from opdyn.api.inference import LatentDeGroot as LatentDeGroot
    from opdyn.api.inference import LatentFriedkinJohnsen as LatentFriedkinJohnsen
    from opdyn.api.inference import edge_pvalues as edge_pvalues
    from opdyn.api.inference import edge_table as edge_table
    from opdyn.api.loading import load as load
    from opdyn.api.models import VAR as VAR
    from opdyn.api.models import DeGroot as DeGroot
    from opdyn.api.models import FriedkinJohnsen as FriedkinJohnsen
    from opdyn.api.models import Persistence as Persistence
    from opdyn.api.models import StateDependentDeGroot as StateDependentDeGroot
    from opdyn.api.splitting import TimeSplit as TimeSplit
    from opdyn.errors import IdentificationWarning as IdentificationWarning
    from opdyn.errors import NotFittedError as NotFittedError
    from opdyn.errors import OpdynError as OpdynError
    from opdyn.errors import OpdynWarning as OpdynWarning
    from opdyn.errors import SolverError as SolverError
    from opdyn.evaluation.comparison import Comparison as Comparison
    from opdyn.panel import Panel as Panel
    from opdyn.tables.read import read_panel as read_panel

# Imported on first use, so that a command pays only for what it needs.
_EXPORTS = {
    "Comparison": "evaluation.comparison",
    "DeGroot": "api.models",
    "FriedkinJohnsen": "api.models",
    "LatentDeGroot": "api.inference",
    "LatentFriedkinJohnsen": "api.inference",
    "edge_pvalues": "api.inference",
    "edge_table": "api.inference",
    "NotFittedError": "errors",
    "Panel": "panel",
    "Persistence": "api.models",
    "StateDependentDeGroot": "api.models",
    "TimeSplit": "api.splitting",
    "VAR": "api.models",
    "compare": "api.evaluation",
    "load": "api.loading",
    "read_panel": "tables.read",
    "split_windows": "api.evaluation",
    "sweep_dimensions": "api.evaluation",
    "IdentificationWarning": "errors",
    "OpdynError": "errors",
    "OpdynWarning": "errors",
    "SolverError": "errors",
}

__version__ = "0.2.0"
__all__ = sorted(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(importlib.import_module(f"{__name__}.{_EXPORTS[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return list(__all__)
