"""The profile of a score or of a sequence of chords."""

import math
from collections.abc import Iterable

from heritage_data.errors import HeritageDataError
from heritage_data.estimator.api import estimate_score
from heritage_data.notation.tokens import harte_to_token
from heritage_data.profile.counting import Features
from heritage_data.profile.events import find_events
from heritage_data.profile.harmony import harmony
from heritage_data.profile.melody import melody
from heritage_data.profile.progressions import plain_chords, progressions
from heritage_data.profile.rhythm import rhythm
from heritage_data.profile.scale import WEIGHTS
from heritage_data.profile.texture import texture
from heritage_data.scores.score import Score

MIN_ONSETS = 3
MIN_CHORDS = 2


class TooShort(HeritageDataError):
    """Why a piece has no profile. The caller names the piece."""


def profile_score(score: Score) -> Features:
    """Every feature of a score, on the fixed scale."""
    return _scaled(score_shares(score))


def profile_tokens(tokens: Iterable[str]) -> Features:
    """The features that ChordBERT tokens allow, and NaN for those that need notes."""
    chords = plain_chords(tokens)
    if len(chords) < MIN_CHORDS:
        raise TooShort(
            "It has no change of chord, so there is nothing to profile. Give the whole piece."
        )
    return _scaled(_in_facet("harmony", progressions(chords)))


def score_shares(score: Score) -> Features:
    """All that is measured, before the scale is applied. Each value lies between 0 and 1."""
    events = find_events(score.notes)
    if len(events) < MIN_ONSETS:
        raise TooShort(
            f"Its pitches change fewer than {MIN_ONSETS - 1} times, so there is nothing to "
            "profile. Give the whole piece."
        )
    tokens = map(harte_to_token, estimate_score(events.as_score())["chord"])
    features = _in_facet("harmony", progressions(plain_chords(filter(None, tokens))))
    for facet in (harmony, melody, rhythm, texture):
        features |= _in_facet(facet.__name__, facet(events))
    return features


def _in_facet(facet: str, features: Features) -> Features:
    return {f"{facet}: {name}": value for name, value in features.items()}


def _scaled(shares: Features) -> Features:
    # The root gives rare and common events about the same sampling error.
    return {
        name: weight * math.sqrt(shares.get(name, math.nan)) for name, weight in WEIGHTS.items()
    }
