"""Read scores and chord corpora, date their works and keep their roles apart."""

from typing import TYPE_CHECKING

from heritage_data._shared.exporting import on_first_use

if TYPE_CHECKING:
    from heritage_data import settings as settings
    from heritage_data.api.collections import draft_sheet as draft_sheet
    from heritage_data.api.collections import read_collection as read_collection
    from heritage_data.api.dates import check_annotations as check_annotations
    from heritage_data.api.dates import date_pieces as date_pieces
    from heritage_data.api.dates import label_eras as label_eras
    from heritage_data.api.notes import read_corpus_notes as read_corpus_notes
    from heritage_data.api.profiles import profile_chords as profile_chords
    from heritage_data.api.roles import partition_corpora as partition_corpora
    from heritage_data.corpora.chord_files import read_chord_file as read_chord_file
    from heritage_data.corpora.export import export_sequences as export_sequences
    from heritage_data.corpora.ingest import ingest_corpus as ingest_corpus
    from heritage_data.dating.years import parse_year as parse_year
    from heritage_data.errors import HeritageDataError as HeritageDataError
    from heritage_data.errors import HeritageDataWarning as HeritageDataWarning
    from heritage_data.estimator.api import estimate_chords as estimate_chords
    from heritage_data.identity.composers import ComposerIndex as ComposerIndex
    from heritage_data.identity.works import same_work as same_work
    from heritage_data.notation.tokens import harte_to_token as harte_to_token
    from heritage_data.notation.tokens import token_pitch_classes as token_pitch_classes
    from heritage_data.pieces import read_pieces as read_pieces
    from heritage_data.profile.api import style_profile as style_profile
    from heritage_data.profile.progressions import main_key as main_key
    from heritage_data.profile.table import feature_shares as feature_shares
    from heritage_data.profile.table import read_profiles as read_profiles
    from heritage_data.sources.registry import source_credits as source_credits

__version__ = "0.2.0"
_MODULES = {
    "ComposerIndex": "identity.composers",
    "HeritageDataError": "errors",
    "HeritageDataWarning": "errors",
    "check_annotations": "api.dates",
    "date_pieces": "api.dates",
    "draft_sheet": "api.collections",
    "estimate_chords": "estimator.api",
    "export_sequences": "corpora.export",
    "feature_shares": "profile.table",
    "harte_to_token": "notation.tokens",
    "ingest_corpus": "corpora.ingest",
    "label_eras": "api.dates",
    "main_key": "profile.progressions",
    "parse_year": "dating.years",
    "partition_corpora": "api.roles",
    "profile_chords": "api.profiles",
    "read_chord_file": "corpora.chord_files",
    "read_collection": "api.collections",
    "read_corpus_notes": "api.notes",
    "read_pieces": "pieces",
    "read_profiles": "profile.table",
    "same_work": "identity.works",
    "settings": "",
    "source_credits": "sources.registry",
    "style_profile": "profile.api",
    "token_pitch_classes": "notation.tokens",
}
__all__ = sorted(_MODULES)
__getattr__, __dir__ = on_first_use(__name__, _MODULES)
