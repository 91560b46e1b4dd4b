"""Train, evaluate and apply embeddings of chord sequences."""

import importlib
from typing import TYPE_CHECKING, Any

from chordrep.errors import ChordrepError, ChordrepWarning, install_advice

if TYPE_CHECKING:
    from chordrep.embedding.encoder import Encoder, load

__version__ = "0.2.0"
__all__ = ["ChordrepError", "ChordrepWarning", "Encoder", "load"]


def __getattr__(name: str) -> Any:
    # Imported on first use, because torch takes seconds to start and may be absent.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        return getattr(importlib.import_module(f"{__name__}.embedding.encoder"), name)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(install_advice(error), name=error.name) from error


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
