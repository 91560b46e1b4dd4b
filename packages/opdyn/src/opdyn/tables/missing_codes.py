"""Spot numbers such as -99 and 999 that surveys write where an answer is missing."""

import numpy as np

from opdyn.arrays import Floats

# Repeated digits, and their neighbours, with which codebooks tell "refused" from "don't know".
_NINES = [10**size - less for size in range(2, 10) for less in (1, 2, 3, 4, 5)]
_REPEATED = [int(digit * size) for digit in "678" for size in range(2, 10)]
_FRACTIONS = [9.9, 9.99, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99]
_LARGE = np.array([*_NINES, *_REPEATED, *_FRACTIONS])
_CODES = {*_LARGE.tolist(), *(-_LARGE).tolist(), *range(-9, 0), 7, 8, 9, -100, -1000}


def likely_codes(values: Floats) -> list[float]:
    """Of one dimension's values (trajectory, time, agent), the usual codes that stand apart."""
    seen = values[~np.isnan(values)]
    if len(seen) < 8 or not (_is_code(seen.min()) or _is_code(seen.max())):
        return []
    levels = np.unique(seen)
    usual = np.array([_is_code(level) for level in levels])
    # Each way to cut codes off the two ends; the cut that leaves fewest levels comes first.
    ends = [int(np.append(side, False).argmin()) for side in (usual, usual[::-1])]
    cuts = [(low, high) for low in range(ends[0] + 1) for high in range(ends[1] + 1)]
    for low, high in sorted(cuts, key=sum, reverse=True):
        stop = len(levels) - high
        rest = levels[low:stop]
        if len(rest) < 2 or np.isin(seen, rest).mean() < 0.5:
            continue
        edges = [*levels[low - 1 : low], *levels[stop : stop + 1]]
        if all(_stands_apart(code, rest, levels[0], values) for code in edges):
            return [*levels[:low].tolist(), *levels[stop:].tolist()]
    return []


def _is_code(value: float) -> bool:
    # In single precision, as Stata keeps it, 99.9 is right to seven digits.
    return (float(f"{value:.7g}") if value % 1 else value) in _CODES


def _stands_apart(code: float, rest: Floats, lowest: float, values: Floats) -> bool:
    gap = max(rest[0] - code, code - rest[-1])
    steps = np.diff(rest)
    if code < 0 <= rest[0] and gap >= 1:
        # A scale from -3 to 3 has no hole below 0, and reaches as far down as up.
        hole = gap >= 2 * np.median(steps) and (gap >= 3 or rest[-1] >= -2 * lowest)
        if hole or rest[-1] >= -5 * lowest:
            return True
    if -code in rest:
        return bool(gap > 2 * np.ptp(rest))
    if gap >= 2 and gap > np.ptp(rest) / 2:
        return True
    if rest[0] in (0, 1) and (steps == 1).all():
        return bool(gap >= 2)
    return abs(code) > 9 and _is_spike(code, rest, values)


def _is_spike(code: float, rest: Floats, values: Floats) -> bool:
    """Whether the series jump to the code by far more than they otherwise move."""
    plain, coded = np.isin(values, rest), values == code
    moves = np.abs(np.diff(values, axis=1))
    usual = moves[plain[:, 1:] & plain[:, :-1]]
    jumps = moves[plain[:, 1:] & coded[:, :-1] | coded[:, 1:] & plain[:, :-1]]
    return bool(len(usual) and len(jumps) and np.median(jumps) > 4 * np.quantile(usual, 0.9))
