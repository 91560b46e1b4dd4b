"""Shares and windows, from which the features are made."""

from collections.abc import Sequence
from itertools import product

import numpy as np

Features = dict[str, float]

INTERVALS = (
    "unison",
    "semitone",
    "whole tone",
    "minor third",
    "major third",
    "fourth",
    "tritone",
    "fifth",
    "minor sixth",
    "major sixth",
    "minor seventh",
    "major seventh",
)
DEGREES = (
    "tonic",
    "flat second",
    "second",
    "minor third",
    "major third",
    "fourth",
    "sharp fourth",
    "fifth",
    "minor sixth",
    "major sixth",
    "minor seventh",
    "leading note",
)


def shares(template: str, labels: Sequence[object], kinds: np.ndarray) -> Features:
    """How often each of `labels` occurs among `kinds`, which index them; 0 if there are none."""
    counts = np.bincount(kinds, minlength=len(labels))
    return named(template, labels, counts / (counts.sum() or 1))


def pair_shares(
    template: str, labels: Sequence[str], first: np.ndarray, second: np.ndarray
) -> Features:
    """The shares of all pairs of `labels`. The template has two places."""
    pairs = [template.format(*pair) for pair in product(labels, repeat=2)]
    return shares("{}", pairs, first * len(labels) + second)


def named(template: str, labels: Sequence[object], values: np.ndarray) -> Features:
    return dict(zip(map(template.format, labels), values.tolist(), strict=True))


def share(flags: np.ndarray) -> float:
    return float(flags.mean()) if flags.size else 0.0


def recurring(template: str, values: np.ndarray, lengths: Sequence[int]) -> Features:
    """For each length, the share of runs of `values` that also begin within the 64 before."""
    features = {}
    for length in lengths:
        runs = np.zeros(max(len(values) - length + 1, 0), np.int64)
        for step in range(length):
            runs = runs * 1_000_003 + values[step : step + len(runs)]  # a hash: it may overflow
        order = np.argsort(runs, kind="stable")
        again = (np.diff(runs[order]) == 0) & (np.diff(order) <= 64)
        features[template.format(length)] = float(again.sum() / max(len(runs), 1))
    return features


def window_sums(values: np.ndarray, width: int) -> np.ndarray:
    """The sum of each run of `width` rows, or of all rows if there are fewer."""
    total = np.cumsum(np.concatenate([np.zeros((1, *values.shape[1:])), values]), axis=0)
    width = min(width, len(values))
    return total[width:] - total[:-width]


def local_mean(values: np.ndarray, width: int) -> np.ndarray:
    """The mean of the `width` values around each one, and of fewer at the ends."""
    around = slice(width // 2, width // 2 + len(values))
    sums, counts = (np.convolve(v, np.ones(width))[around] for v in (values, np.ones(len(values))))
    return sums / counts
