"""Stored models, as the public estimators."""

import os
from typing import Any

from opdyn.api.inference import LatentDeGroot, LatentFriedkinJohnsen
from opdyn.api.models import MODELS, Persistence
from opdyn.tables import storage


def load(path: str | os.PathLike[str]) -> Any:
    """Read a model that its `save` method, or `opdyn fit`, wrote."""
    return storage.load(path, [*MODELS.values(), Persistence, LatentDeGroot, LatentFriedkinJohnsen])
