"""The public estimators: the models on arrays, with tables, files and text added."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from opdyn._shared.writing import atomic_path
from opdyn.api.inputs import any_panel, any_state
from opdyn.checks import listing
from opdyn.errors import OpdynError
from opdyn.models import baselines, describe, linear, state_dependent
from opdyn.models.base import Model
from opdyn.models.ends import Ends
from opdyn.models.influence import InfluenceModel
from opdyn.panel import Panel
from opdyn.tables import storage

if TYPE_CHECKING:
    import networkx as nx


class PublicModel(Model):
    """Takes frames and paths wherever the model takes arrays, and can be saved."""

    _state = staticmethod(any_state)

    def _panel(self, X: Any, like: Ends | None = None) -> Panel:
        return any_panel(X, like.columns if like else ())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model as versioned JSON, which `opdyn.load` reads."""
        self._require_fit()
        storage.save(self, path)


class PublicNetwork(InfluenceModel, PublicModel):
    """Also shows its influence matrix as text and as a graph."""

    def to_networkx(self, threshold: float = 0.0) -> "nx.DiGraph":
        """A graph with an edge from source to target for each identified weight over `threshold`.

        Nodes carry `self_weight`, `susceptibility` and `social_power`, where they are identified.
        """
        self._require_fit()
        return describe.to_networkx(self, threshold)

    def to_graphml(self, path: str | os.PathLike[str], threshold: float = 0.0) -> None:
        """Write `to_networkx` as GraphML, for Gephi, Cytoscape or igraph."""
        import networkx as nx

        with atomic_path(path) as scratch:
            nx.write_graphml_xml(self.to_networkx(threshold), scratch)

    def __str__(self) -> str:
        return describe.summary(self) if hasattr(self, "influence_") else repr(self)


class DeGroot(linear.DeGroot, PublicNetwork):
    __doc__ = linear.DeGroot.__doc__


class FriedkinJohnsen(linear.FriedkinJohnsen, PublicNetwork):
    __doc__ = linear.FriedkinJohnsen.__doc__


class StateDependentDeGroot(state_dependent.StateDependentDeGroot, PublicNetwork):
    __doc__ = state_dependent.StateDependentDeGroot.__doc__


class VAR(baselines.VAR, PublicModel):
    __doc__ = baselines.VAR.__doc__

    def __str__(self) -> str:
        return describe.coefficients(self) if hasattr(self, "coef_") else repr(self)


class Persistence(baselines.Persistence, PublicModel):
    __doc__ = baselines.Persistence.__doc__


class OwnMean(baselines.OwnMean, PublicModel):
    __doc__ = baselines.OwnMean.__doc__


class CrowdMean(baselines.CrowdMean, Persistence):
    __doc__ = baselines.CrowdMean.__doc__


MODELS: dict[str, type[PublicModel]] = {
    "degroot": DeGroot,
    "fj": FriedkinJohnsen,
    "state_dependent": StateDependentDeGroot,
    "var": VAR,
}
BASELINES = {"persistence": Persistence, "own_mean": OwnMean, "crowd_mean": CrowdMean}
Models = Sequence[str] | Mapping[str, Model]


def named_models(models: Models) -> Mapping[str, Model]:
    """Estimators by name, without the baselines."""
    if isinstance(models, Mapping):
        for name in BASELINES.keys() & models:
            raise OpdynError(f"The name {name!r} is that of a baseline, which is always included.")
        return models
    names = [models] if isinstance(models, str) else list(models)
    if unknown := [name for name in names if name not in MODELS and name not in BASELINES]:
        raise OpdynError(f"There is no model {listing(unknown)}. Choose {listing(MODELS)}.")
    return {name: MODELS[name]() for name in names if name in MODELS}
