"""Read scores and chord corpora, date their works and keep their roles apart."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from heritage_data.errors import HeritageDataError, HeritageDataWarning

if TYPE_CHECKING:
    from heritage_data.corpora.chord_files import read_chord_file
    from heritage_data.dating.years import parse_year
    from heritage_data.estimator.api import estimate_chords
    from heritage_data.identity.composers import ComposerIndex
    from heritage_data.identity.works import same_work
    from heritage_data.notation.tokens import harte_to_token, token_pitch_classes
    from heritage_data.pieces import read_pieces
    from heritage_data.profile.api import style_profile
    from heritage_data.profile.progressions import main_key
    from heritage_data.profile.table import read_profiles
    from heritage_data.sources.registry import source_credits

__version__ = "0.2.0"

# Imported on first use, so that a command loads only what it needs.
_MODULES = {
    "ComposerIndex": "identity.composers",
    "estimate_chords": "estimator.api",
    "harte_to_token": "notation.tokens",
    "main_key": "profile.progressions",
    "parse_year": "dating.years",
    "read_chord_file": "corpora.chord_files",
    "read_pieces": "pieces",
    "read_profiles": "profile.table",
    "same_work": "identity.works",
    "source_credits": "sources.registry",
    "style_profile": "profile.api",
    "token_pitch_classes": "notation.tokens",
}

__all__ = [
    "ComposerIndex",
    "HeritageDataError",
    "HeritageDataWarning",
    "estimate_chords",
    "harte_to_token",
    "main_key",
    "parse_year",
    "read_chord_file",
    "read_pieces",
    "read_profiles",
    "same_work",
    "source_credits",
    "style_profile",
    "token_pitch_classes",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
