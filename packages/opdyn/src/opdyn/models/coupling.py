"""The matrix C that couples dimensions, given or fitted by alternating least squares."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from opdyn.arrays import Floats
from opdyn.checks import finite_array
from opdyn.errors import OpdynError, OpdynWarning
from opdyn.labels import Names, square
from opdyn.models.base import mix
from opdyn.progress import progress

_ROUNDS = 500
_MEMORY = 6


def initial_coupling(given: Any, dimensions: Names) -> Floats | None:
    if given is None:
        return None
    if not isinstance(given, str):
        matrix = square(given, dimensions, "coupling", "dimension")
        return finite_array(matrix, (len(dimensions), len(dimensions)), "coupling").copy()
    if given != "fit":
        raise OpdynError(f"coupling must be a matrix, 'fit' or None, not {given!r}.")
    return np.eye(len(dimensions))


def fit_coupling(
    best_weights: Callable[[Floats], Floats],
    penalised: Callable[[Floats, Floats], float],
    before: Floats,
    after: Floats,
    tied: Floats | None,
) -> Floats:
    """Alternate between the best weights for C and the best C for the weights.

    Alone that crawls, since susceptibility and the size of C trade off. So each round
    extrapolates from the last few (Anderson acceleration), unless that raises the loss, which
    `penalised` computes from the weights and the residuals.
    """
    agents, dimensions = before.shape[-2:]

    def improve(coupling: Floats) -> tuple[Floats, float]:
        weights = best_weights(coupling)
        inputs = mix(weights[:, :agents], before).reshape(-1, dimensions)
        outputs = after if tied is None else after - weights[:, agents:] * tied
        outputs = outputs.reshape(inputs.shape)
        seen = ~np.isnan(inputs + outputs).any(1)
        solution, _, rank, _ = np.linalg.lstsq(inputs[seen], outputs[seen])
        if rank < dimensions:
            raise OpdynError(
                "The coupling is not identified: the dimensions are collinear, or there are too "
                "few steps. Give the coupling, or use fewer dimensions."
            )
        residuals = inputs[seen] @ solution - outputs[seen]
        return np.asarray(solution.T, float), penalised(weights, residuals)

    coupling: Floats = np.eye(dimensions)
    better, loss = improve(coupling)
    history: list[Floats] = []
    for _ in progress(range(_ROUNDS), "Fitting the coupling"):
        if np.abs(better - coupling).max() <= 1e-9 * np.abs(better).max():
            return better
        history = [*history[-_MEMORY:], np.stack([better.ravel(), (better - coupling).ravel()])]
        changes = np.diff(history, axis=0)
        shares = np.linalg.lstsq(changes[:, 1].T, history[-1][1])[0]
        leap = (shares @ changes[:, 0]).reshape(better.shape)
        for reach in (1, 0.25, 0):
            coupling = better - reach * leap
            trial = improve(coupling)
            if trial[1] <= loss:
                break
        better, loss = trial
    message = f"The coupling had not settled after {_ROUNDS} rounds."
    warnings.warn(message, OpdynWarning, stacklevel=4)
    return better
