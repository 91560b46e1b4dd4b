"""How far two influence matrices agree, beside what relabelling the agents gives."""

import math
import warnings
from itertools import permutations
from typing import Any

import numpy as np
import polars as pl

from opdyn.arrays import Floats, Indices
from opdyn.checks import listing
from opdyn.errors import OpdynError, OpdynWarning

FIT = ("model", "weighting")
_MEASURES = ("correlation", "chance_mean", "chance_low", "chance_high", "p_value")
_MIN_AGENTS = 3
# Relabelled weights held in memory at a time.
_BATCH = 200_000
# A solver leaves this much noise in weights that are really equal.
_FLAT = 1e-7

Weights = dict[tuple[str, str], float]
# Each matrix of a table, by its model and weighting.
Fits = dict[tuple[str, ...], Weights]


def relabellings(agents: int, draws: int, seed: int) -> Indices:
    """Every order of the agents if there are few, else `draws` random ones. The identity leads."""
    if math.factorial(agents) <= draws + 1:
        return np.array(list(permutations(range(agents))))
    same = np.arange(agents)
    drawn = np.random.default_rng(seed).permuted(np.tile(same, (draws, 1)), axis=1)
    return np.vstack([same, drawn])


def agreement(first: Floats, second: Floats, orders: Indices, diagonal: bool) -> list[float | None]:
    """Pearson's correlation of the weights, then its mean, 5% and 95% under `orders`, and its p.

    An order moves the rows and columns of `second` together, so self-weights stay self-weights.
    A weight that is NaN in either matrix is passed over.
    """
    cells = ~np.isnan(first) & (diagonal | ~np.eye(len(first), dtype=bool))
    targets, sources = np.nonzero(cells)
    batches = np.array_split(orders, 1 + orders.size * len(first) // _BATCH)
    values = np.concatenate(
        [_correlations(first[cells], second[at[:, targets], at[:, sources]]) for at in batches]
    )
    observed, chance = values[0], values[~np.isnan(values)]
    if np.isnan(observed):
        return [None] * len(_MEASURES)
    p_value = np.mean(chance >= observed - 1e-12)
    measures = (observed, chance.mean(), *np.quantile(chance, [0.05, 0.95]), p_value)
    return [float(value) for value in measures]


def _correlations(first: Floats, second: Floats) -> Floats:
    """Of `first` (cell,) with each row of `second` (order, cell), over the cells known in it."""
    known = ~np.isnan(second)
    count = known.sum(1, keepdims=True)
    usable, centred = count[:, 0] >= 3, []
    for side in (np.broadcast_to(first, second.shape), second):
        top, bottom = (
            side.max(1, where=known, initial=-np.inf),
            side.min(1, where=known, initial=np.inf),
        )
        usable &= top - bottom >= _FLAT
        mean = side.sum(1, where=known, keepdims=True) / np.maximum(count, 1)
        centred.append(np.where(known, side - mean, 0.0))
    x, y = centred
    spread = np.sqrt(np.vecdot(x, x) * np.vecdot(y, y))
    return np.asarray(np.vecdot(x, y) / np.where(usable, spread, np.nan))


def agreement_table(ours: Fits, theirs: Fits, both: str, draws: int, seed: int) -> pl.DataFrame:
    """Two rows, without and with the diagonal, for each fit that both files hold.

    `both` names the files in messages.
    """
    fits = [(_name(a, b), a, b) for a in ours for b in theirs if _same_fit(a, b)]
    if not fits:
        raise OpdynError(
            f"{both} share no model and weighting. To compare different ones, keep "
            "one matrix in each file, with only the columns target, source and weight."
        )
    rows: list[tuple[Any, ...]] = []
    unshared: set[str] = set()
    for name, a, b in fits:
        here, there = _agents(ours[a]), _agents(theirs[b])
        agents = sorted(here & there)
        unshared |= here ^ there
        if len(agents) < _MIN_AGENTS:
            _warn(f"{both} share under {_MIN_AGENTS} agents, too few to relabel.")
        orders = relabellings(len(agents), draws, seed)
        matrices = _matrix(ours[a], agents), _matrix(theirs[b], agents)
        for cells in ("between", "all"):
            measures: list[float | None] = [None] * len(_MEASURES)
            if len(agents) >= _MIN_AGENTS:
                measures = agreement(*matrices, orders, diagonal=cells == "all")
            rows.append((*name, cells, len(agents), len(orders), *measures))
    if unshared:
        _warn(f"Left out, since only one file has them: {listing(sorted(unshared))}.")
    schema = pl.Schema(
        dict.fromkeys((*FIT, "cells"), pl.String())
        | dict.fromkeys(("agents", "relabellings"), pl.Int64())
        | dict.fromkeys(_MEASURES, pl.Float64())
    )
    return pl.DataFrame(rows, schema, orient="row")


def _same_fit(first: tuple[str, ...], second: tuple[str, ...]) -> bool:
    """A name that one file does not give fits any."""
    return all(a == b or not (a and b) for a, b in zip(first, second, strict=True))


def _name(first: tuple[str, ...], second: tuple[str, ...]) -> list[str | None]:
    return [a or b or None for a, b in zip(first, second, strict=True)]


def _agents(weights: Weights) -> set[str]:
    return {agent for pair in weights for agent in pair}


def _matrix(weights: Weights, agents: list[str]) -> Floats:
    return np.array(
        [[weights.get((target, source), 0.0) for source in agents] for target in agents]
    )


def _warn(message: str) -> None:
    warnings.warn(message, OpdynWarning, stacklevel=3)
