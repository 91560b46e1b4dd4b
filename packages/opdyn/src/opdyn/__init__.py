"""Fit DeGroot and Friedkin-Johnsen opinion dynamics to observed trajectories.

Trajectories have the shape (time, agent, dimension). In an influence matrix, rows are targets
and columns are sources: `W[i, j]` is the share of agent i's next state that comes from agent j.
"""

from typing import TYPE_CHECKING

from opdyn._shared.exporting import on_first_use

if TYPE_CHECKING:
    from opdyn.api.evaluation import agreement as agreement
    from opdyn.api.evaluation import compare as compare
    from opdyn.api.evaluation import sensitivity as sensitivity
    from opdyn.api.evaluation import split_windows as split_windows
    from opdyn.api.evaluation import sweep_dimensions as sweep_dimensions
    from opdyn.api.inference import LatentDeGroot as LatentDeGroot
    from opdyn.api.inference import LatentFriedkinJohnsen as LatentFriedkinJohnsen
    from opdyn.api.inference import analyse_edges as analyse_edges
    from opdyn.api.inference import edge_pvalues as edge_pvalues
    from opdyn.api.inference import edge_table as edge_table
    from opdyn.api.inference import power as power
    from opdyn.api.loading import load as load
    from opdyn.api.models import VAR as VAR
    from opdyn.api.models import DeGroot as DeGroot
    from opdyn.api.models import FriedkinJohnsen as FriedkinJohnsen
    from opdyn.api.models import Persistence as Persistence
    from opdyn.api.models import StateDependentDeGroot as StateDependentDeGroot
    from opdyn.api.replicates import edge_ranges as edge_ranges
    from opdyn.api.splitting import TimeSplit as TimeSplit
    from opdyn.errors import IdentificationWarning as IdentificationWarning
    from opdyn.errors import NotFittedError as NotFittedError
    from opdyn.errors import OpdynError as OpdynError
    from opdyn.errors import OpdynWarning as OpdynWarning
    from opdyn.errors import SolverError as SolverError
    from opdyn.errors import TooLittleData as TooLittleData
    from opdyn.evaluation.comparison import Comparison as Comparison
    from opdyn.panel import Panel as Panel
    from opdyn.tables.read import read_panel as read_panel

__version__ = "0.2.0"
_MODULES = {
    "Comparison": "evaluation.comparison",
    "DeGroot": "api.models",
    "FriedkinJohnsen": "api.models",
    "IdentificationWarning": "errors",
    "LatentDeGroot": "api.inference",
    "LatentFriedkinJohnsen": "api.inference",
    "NotFittedError": "errors",
    "OpdynError": "errors",
    "OpdynWarning": "errors",
    "Panel": "panel",
    "Persistence": "api.models",
    "SolverError": "errors",
    "StateDependentDeGroot": "api.models",
    "TimeSplit": "api.splitting",
    "TooLittleData": "errors",
    "VAR": "api.models",
    "agreement": "api.evaluation",
    "analyse_edges": "api.inference",
    "compare": "api.evaluation",
    "edge_pvalues": "api.inference",
    "edge_ranges": "api.replicates",
    "edge_table": "api.inference",
    "load": "api.loading",
    "power": "api.inference",
    "read_panel": "tables.read",
    "sensitivity": "api.evaluation",
    "split_windows": "api.evaluation",
    "sweep_dimensions": "api.evaluation",
}
__all__ = sorted(_MODULES)
__getattr__, __dir__ = on_first_use(__name__, _MODULES)
