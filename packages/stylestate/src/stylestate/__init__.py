"""Turn vectors of dated works into Kalman-filtered trajectories of groups."""

from typing import TYPE_CHECKING

from stylestate._shared.exporting import on_first_use

if TYPE_CHECKING:
    from stylestate import settings as settings
    from stylestate.errors import StylestateError as StylestateError
    from stylestate.errors import StylestateWarning as StylestateWarning
    from stylestate.errors import TooLittleData as TooLittleData
    from stylestate.findings import find_changes as find_changes
    from stylestate.findings import find_precedents as find_precedents
    from stylestate.kalman import kalman_filter as kalman_filter
    from stylestate.projection import project as project
    from stylestate.resampling.replicates import resample as resample
    from stylestate.states import filter_states as filter_states
    from stylestate.tables.stored import read_observations as read_observations
    from stylestate.tracing.movers import find_movers as find_movers
    from stylestate.window import Window as Window

__version__ = "0.2.0"
_MODULES = {
    "StylestateError": "errors",
    "StylestateWarning": "errors",
    "TooLittleData": "errors",
    "Window": "window",
    "filter_states": "states",
    "find_changes": "findings",
    "find_movers": "tracing.movers",
    "find_precedents": "findings",
    "kalman_filter": "kalman",
    "project": "projection",
    "read_observations": "tables.stored",
    "resample": "resampling.replicates",
    "settings": "",
}
__all__ = sorted(_MODULES)
__getattr__, __dir__ = on_first_use(__name__, _MODULES)
