"""The causal random-walk Kalman filter, on arrays.

    state(t) = state(t - 1) + N(0, Q)
    mean(t)  = state(t) + N(0, R0 / N(t))      where year t has N(t) > 0 pieces

The filter starts at the first observed year, at that year's mean and with its variance. Gains
depend on the counts alone, so all dimensions share them, and many series can run at once.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stylestate.errors import StylestateError
from stylestate.settings import Kalman

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]


def kalman_filter(
    years: ArrayLike,
    values: ArrayLike,
    *,
    grid: ArrayLike,
    Q: float = Kalman.Q,
    R0: float = Kalman.R0,
    weights: ArrayLike | None = None,
) -> Floats:
    """Filter one group's pieces into its state at each grid year.

    The state at a year depends only on pieces of that year or earlier.

    Args:
        years: (piece,) whole years, in any order. Pieces before the grid start the filter.
        values: (piece, dimension), or (piece,) for a single dimension.
        grid: (time,) whole years, none before the first piece.
        Q: the variance that the state gains each year.
        R0: the variance of one piece about the state.
        weights: (piece,) how many observations each piece counts as; 1 by default.

    Returns:
        The states, (time, dimension).

    Example:
        >>> import stylestate
        >>> stylestate.kalman_filter([1900, 1904], [[0.2], [0.8]], grid=[1900, 1905], Q=0.0)
        array([[0.2],
               [0.5]])
    """
    check_noise(Q, R0)
    piece_years, grid_years = _whole_years("years", years), _whole_years("grid", grid)
    scores = _finite("values", values)
    if scores.ndim == 1:
        scores = scores[:, None]
    if scores.ndim != 2 or len(scores) != len(piece_years):
        raise StylestateError(
            f"values has shape {scores.shape}; give one row for each of the "
            f"{len(piece_years)} years."
        )
    shares = np.ones(len(scores)) if weights is None else _finite("weights", weights)
    if shares.shape != piece_years.shape or (shares < 0).any() or not shares.any():
        raise StylestateError("weights must hold one number >= 0 for each piece, not all 0.")
    first = piece_years[shares > 0].min()
    if first > grid_years.min():
        raise StylestateError(
            f"The first piece dates from {first}, after the first grid year, {grid_years.min()}. "
            f"Start the grid in {first} or later, or add earlier pieces."
        )
    steps, sums, counts = totals_by_step(piece_years, scores, shares)
    return filter_totals(steps, sums, counts, grid_years, Q, R0)[0]


def check_noise(Q: float, R0: float) -> None:
    Kalman(Q, R0)


def totals_by_step(steps: Ints, values: Floats, weights: Floats) -> tuple[Ints, Floats, Floats]:
    """The distinct steps in order, with each one's weighted sum of values and total weight."""
    distinct, slots = np.unique(steps, return_inverse=True)
    sums = np.zeros((len(distinct), values.shape[1]))
    np.add.at(sums, slots, values * weights[:, None])
    return distinct, sums, np.bincount(slots, weights, len(distinct)).astype(np.float64)


def filter_totals(
    steps: Ints, sums: Floats, counts: Floats, at: Ints, Q: float, R0: float
) -> tuple[Floats, Floats]:
    """Filter any number of series that share their increasing `steps`.

    `sums` is (step, ..., dimension) and `counts` (step, ...), 0 where a series has no piece.
    Returns the states (at, ..., dimension) and their variances (at, ...). A series has NaN
    states and an infinite variance until its first piece.
    """
    gains, precisions = filter_gains(steps, counts, Q, R0)
    states = np.zeros((len(steps) + 1, *sums.shape[1:]))
    np.divide(sums, np.where(counts > 0, counts, 1)[..., None], out=states[1:])
    for before, state, gain in zip(states, states[1:], gains[..., None], strict=False):
        state -= before  # In place, from the step's mean to its state.
        state *= gain
        state += before

    latest = np.searchsorted(steps, at, side="right")
    waited = at - np.concatenate([[0], steps])[latest]
    with np.errstate(divide="ignore"):
        variances = 1 / precisions[latest] + Q * waited.reshape(-1, *[1] * (counts.ndim - 1))
    return np.where(np.isfinite(variances)[..., None], states[latest], np.nan), variances


def filter_gains(steps: Ints, counts: Floats, Q: float, R0: float) -> tuple[Floats, Floats]:
    """The (step, ...) gains, and the states' precisions with a first row for before any piece.

    A precision of 0 there makes the first gain exactly 1, which is the paper's start, at whichever
    step each series begins.
    """
    precisions = np.zeros((len(steps) + 1, *counts.shape[1:]))
    news = counts / R0
    for index, gap in enumerate(np.diff(steps, prepend=steps[:1])):
        predicted = precisions[index] / (1 + precisions[index] * Q * gap)
        precisions[index + 1] = predicted + news[index]
    return news / np.where(counts > 0, precisions[1:], 1), precisions


def _finite(name: str, given: ArrayLike) -> Floats:
    try:
        array = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise StylestateError(f"{name} must be an array of numbers: {error}") from error
    if array.ndim == 0 or array.size == 0:
        raise StylestateError(f"{name} must be a sequence of at least one number, not {given!r}.")
    if not np.isfinite(array).all():
        place = tuple(np.argwhere(~np.isfinite(array))[0])
        raise StylestateError(
            f"{name} holds {array[place]} in row {place[0]}. Leave that piece out, or fill it in."
        )
    return array


def _whole_years(name: str, given: ArrayLike) -> Ints:
    array = _finite(name, given)
    if array.ndim != 1:
        raise StylestateError(f"{name} has shape {array.shape}; give a flat list of years.")
    fractional = array[array != np.round(array)]
    if fractional.size:
        raise StylestateError(f"{name} holds {fractional[0]}; give whole years.")
    return array.astype(np.int64)
