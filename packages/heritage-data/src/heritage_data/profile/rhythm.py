"""Rhythm: ratios of the times between onsets, which need neither a tempo nor a barline."""

import numpy as np

from heritage_data.profile.counting import Features, pair_shares, shares
from heritage_data.profile.events import Events

_RATIOS = {
    "far shorter than": 1 / 6,
    "a quarter of": 1 / 4,
    "a third of": 1 / 3,
    "half of": 1 / 2,
    "two thirds of": 2 / 3,
    "equal to": 1,
    "one and a half times": 3 / 2,
    "twice": 2,
    "three times": 3,
    "four times": 4,
    "far longer than": 6,
}
_LOGS = np.log(list(_RATIOS.values()))
_EDGES = (_LOGS[1:] + _LOGS[:-1]) / 2
_CHANGES = ("much shorter", "shorter", "equal", "longer", "much longer")
_CHANGE_EDGES = np.log([1 / 2.45, 1 / 1.3, 1.3, 2.45])


def rhythm(events: Events) -> Features:
    features = _durations("all voices", events.time)
    features |= _durations("top voice", events.time[events.top_moves])
    features |= _durations("bass", events.time[events.bass_moves])
    spans = ("1 onset", "2 onsets", "3 onsets", "4 onsets", "5 to 8 onsets", "over 8 onsets")
    for voice, moves in (("top voice", events.top_moves), ("bass", events.bass_moves)):
        span = np.digitize(np.diff(np.flatnonzero(moves)), (2, 3, 4, 5, 9))
        features |= shares(f"{voice} moving again after {{}}", spans, span)
    return features


def _durations(voice: str, times: np.ndarray) -> Features:
    length = np.log(np.diff(times))
    ratio = np.diff(length)
    template = f"{voice}, duration {{}} the one before"
    features = shares(template, list(_RATIOS), np.digitize(ratio, _EDGES))
    change = np.digitize(ratio, _CHANGE_EDGES)
    features |= pair_shares(
        f"{voice}, next duration {{}}, then {{}}", _CHANGES, change[:-1], change[1:]
    )
    usual = length - (np.median(length) if len(length) else 0)
    template = f"{voice}, duration {{}} the usual one"
    return features | shares(template, list(_RATIOS), np.digitize(usual, _EDGES))
