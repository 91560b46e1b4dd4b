"""Train, evaluate and apply embeddings of chord sequences."""

from typing import TYPE_CHECKING, Any

from chordrep._shared.exporting import on_first_use
from chordrep.errors import install_advice

if TYPE_CHECKING:
    from chordrep import settings as settings
    from chordrep.checkpoints.fetch import fetch_checkpoint as fetch_checkpoint
    from chordrep.embedding.api import embed_pieces as embed_pieces
    from chordrep.embedding.encoder import Encoder as Encoder
    from chordrep.embedding.encoder import load as load
    from chordrep.era.api import evaluate_eras as evaluate_eras
    from chordrep.era.api import score_eras as score_eras
    from chordrep.era.api import train_eras as train_eras
    from chordrep.errors import ChordrepError as ChordrepError
    from chordrep.errors import ChordrepWarning as ChordrepWarning
    from chordrep.evaluation.selection import select_encoder as select_encoder
    from chordrep.release import release_encoder as release_encoder
    from chordrep.training.api import train_encoder as train_encoder

__version__ = "0.2.0"
_MODULES = {
    "ChordrepError": "errors",
    "ChordrepWarning": "errors",
    "Encoder": "embedding.encoder",
    "embed_pieces": "embedding.api",
    "evaluate_eras": "era.api",
    "fetch_checkpoint": "checkpoints.fetch",
    "load": "embedding.encoder",
    "release_encoder": "release",
    "score_eras": "era.api",
    "select_encoder": "evaluation.selection",
    "settings": "",
    "train_encoder": "training.api",
    "train_eras": "era.api",
}
__all__ = sorted(_MODULES)
_find, __dir__ = on_first_use(__name__, _MODULES)


def __getattr__(name: str) -> Any:
    try:
        return _find(name)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(install_advice(error), name=error.name) from error
