"""Maximum-likelihood Q and R0, from the training years alone."""

from dataclasses import dataclass

import numpy as np

from stylestate.errors import TooLittleData
from stylestate.kalman import Floats, Ints, totals_by_step
from stylestate.observations import Observations

_LOG_RATIO_LIMITS = (-8.0, 4.0)
Series = list[tuple[Ints, Floats, Floats]]


@dataclass(frozen=True)
class NoiseEstimate:
    Q: float
    R0: float
    log_likelihood: float
    at_limit: bool
    """The likelihood is highest with Q or R0 at practically 0."""


def estimate_noise(observations: Observations, *, bin_years: int = 1) -> NoiseEstimate:
    """The Q and R0, shared by all groups and dimensions, that best predict each next mean.

    Uses the pieces up to the window's `train_end`, those before the window included.
    """
    series = _training_series(observations, bin_years)
    if sum(len(steps) - 1 for steps, _, _ in series) < 2:
        raise TooLittleData(
            f"Too few years up to {observations.window.train_end} have pieces to estimate Q and "
            "R0. Set them by hand, or train on more years."
        )
    # R0 has a closed form at any Q / R0. A grid over that ratio, narrowed a few times, cannot
    # miss a peak that is wider than its spacing, as a local search could.
    low, high = _LOG_RATIO_LIMITS
    for _ in range(5):
        exponents = np.linspace(low, high, 49)
        squares, log_variances, terms = _innovations(series, 10**exponents)
        if not squares.all():
            raise TooLittleData("The training years' means never change: Q and R0 would be 0.")
        scores = -0.5 * (terms * (np.log(2 * np.pi * squares / terms) + 1) + log_variances)
        best = int(scores.argmax())
        low, high = exponents[max(best - 1, 0)], exponents[min(best + 1, len(exponents) - 1)]
    R0 = float(squares[best] / terms)
    at_limit = bool(np.isclose(exponents[best], _LOG_RATIO_LIMITS, atol=0.01).any())
    return NoiseEstimate(R0 * float(10 ** exponents[best]), R0, float(scores[best]), at_limit)


def log_likelihood(observations: Observations, Q: float, R0: float, bin_years: int) -> float:
    """Of the training years' means, given each group's first."""
    series = _training_series(observations, bin_years)
    squares, log_variances, terms = _innovations(series, np.array([Q / R0]))
    return float(-0.5 * (terms * np.log(2 * np.pi * R0) + log_variances[0] + squares[0] / R0))


def _training_series(observations: Observations, bin_years: int) -> Series:
    steps = observations.window.bins(observations.years, bin_years)
    training = observations.years <= observations.window.train_end
    values, weights, agents = observations.values, observations.weights, observations.agent_numbers
    masks = (training & (agents == number) for number in range(len(observations.agents)))
    return [totals_by_step(steps[own], values[own], weights[own]) for own in masks]


def _innovations(series: Series, ratios: Floats) -> tuple[Floats, Floats, int]:
    """With R0 = 1 and each Q in `ratios`: the sums of squared standardised prediction errors
    and of their log variances, and the number of errors."""
    squares, log_variances, terms = np.zeros(len(ratios)), np.zeros(len(ratios)), 0
    for steps, sums, counts in series:
        means = sums / counts[:, None]
        state = np.tile(means[0], (len(ratios), 1))
        variance = np.full(len(ratios), 1 / counts[0])
        for gap, mean, count in zip(np.diff(steps), means[1:], counts[1:], strict=True):
            predicted = variance + ratios * gap
            total, error = predicted + 1 / count, mean - state
            squares += np.square(error).sum(axis=1) / total
            log_variances += len(mean) * np.log(total)
            terms += len(mean)
            state += (predicted / total)[:, None] * error
            variance = predicted / total / count
    return squares, log_variances, terms
