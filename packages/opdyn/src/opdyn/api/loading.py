"""Stored models, as the public estimators."""

import os
from typing import Any

from opdyn.api.inference import LatentDeGroot, LatentFriedkinJohnsen
from opdyn.api.models import MODELS, Persistence
from opdyn.tables import storage


def load(path: str | os.PathLike[str]) -> Any:
    """Read a model that its `save` method, or `opdyn fit`, wrote.

    Example:
        >>> import opdyn
        >>> opdyn.DeGroot.from_weights([[0.9, 0.1], [0.4, 0.6]]).save("model.json")
        >>> opdyn.load("model.json").influence_.round(6).tolist()
        [[0.9, 0.1], [0.4, 0.6]]
    """
    return storage.load(path, [*MODELS.values(), Persistence, LatentDeGroot, LatentFriedkinJohnsen])
