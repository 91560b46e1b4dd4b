"""Rhythm: ratios of the times between onsets, which need neither a tempo nor a barline."""

import numpy as np

from heritage_data.profile.counting import Features, pair_shares, recurring, shares
from heritage_data.profile.events import Events

_RATIOS = {
    "far shorter than": 1 / 6,
    "a quarter as long as": 1 / 4,
    "a third as long as": 1 / 3,
    "half as long as": 1 / 2,
    "two thirds as long as": 2 / 3,
    "as long as": 1,
    "half again as long as": 3 / 2,
    "twice as long as": 2,
    "three times as long as": 3,
    "four times as long as": 4,
    "far longer than": 6,
}
_LOGS = np.log(list(_RATIOS.values()))
_EDGES = (_LOGS[1:] + _LOGS[:-1]) / 2
_CHANGES = ("a shorter", "an equal", "a longer")
_CHANGE_EDGES = np.log([1 / 1.3, 1.3])
_SPANS = ("1 onset", "2 onsets", "3 onsets", "4 onsets", "5 to 8 onsets", "over 8 onsets")


def rhythm(events: Events) -> Features:
    length = np.log(np.diff(events.time))
    features = _ratios("duration {} the one before", np.diff(length))
    usual = np.quantile(length, 0.5, method="lower")
    features |= _ratios("duration {} the usual one", length - usual)
    change = np.digitize(np.diff(length), _CHANGE_EDGES)
    features |= pair_shares("{} duration, then {} one", _CHANGES, change[:-1], change[1:])
    features |= recurring("pattern of {} durations that recurs", change, (8, 16))
    top = np.log(np.diff(events.time[events.top_moves]))
    features |= _ratios("note of the top voice {} the one before", np.diff(top))
    for voice, moves in (("top voice", events.top_moves), ("bass", events.bass_moves)):
        span = np.digitize(np.diff(np.flatnonzero(moves)), (2, 3, 4, 5, 9))
        features |= shares(f"{voice} moving again after {{}}", _SPANS, span)
    return features


def _ratios(template: str, logarithms: np.ndarray) -> Features:
    return shares(template, list(_RATIOS), np.digitize(logarithms, _EDGES))
