"""The Kalman filter and smoother of many small linear Gaussian models at once.

Every array has a leading batch axis. The dimensions of one model are independent and share all
covariances, so those are computed once, and the dimensions are columns of the means.
"""

from typing import NamedTuple

import numpy as np

from opdyn.arrays import Floats


class StateSpace(NamedTuple):
    """`state(t + 1) = transition state(t) + step`; `mean(t) = loading state(t) + noise`."""

    transition: Floats  # (batch, state, state)
    step_covariance: Floats  # (batch, state, state)
    start_mean: Floats  # (batch, state, dimension)
    start_covariance: Floats  # (batch, state, state)
    loading: Floats  # (agent, state)
    noise_variance: Floats  # (batch,), of one observation: a mean has this over its count


class Smoothed(NamedTuple):
    """The states given all the data."""

    log_likelihood: Floats  # (batch,)
    means: Floats  # (batch, time, state, dimension)
    covariances: Floats  # (batch, time, state, state)
    lagged: Floats  # (batch, time - 1, state, state): Cov(state(t + 1), state(t))


def smooth(model: StateSpace, means: Floats, counts: Floats, widths: Floats) -> Smoothed:
    """Smooth finite `means` (batch, time, agent, dimension); a count of 0 hides a mean.

    Of each model's dimensions, `widths` are data. The rest are padding, and hold zeros.
    """
    batch, times, agents, dimensions = means.shape
    size = model.loading.shape[1]
    # Times the root of its count, each mean has the same noise, and a hidden one says nothing.
    roots = np.sqrt(counts)[..., None]
    loadings, scaled = roots * model.loading, roots * means
    noise = model.noise_variance[:, None, None] * np.eye(agents)

    predicted = np.empty((batch, times, size, dimensions))
    predicted_cov = np.empty((batch, times, size, size))
    state, state_cov = np.empty_like(predicted), np.empty_like(predicted_cov)
    surprise_cov = np.empty((batch, times, agents, agents))
    squares = np.zeros(batch)
    mean, covariance = model.start_mean, model.start_covariance
    for t in range(times):
        predicted[:, t], predicted_cov[:, t] = mean, covariance
        shared = loadings[:, t] @ covariance
        surprise_cov[:, t] = shared @ loadings[:, t].mT + noise
        precision = np.linalg.inv(surprise_cov[:, t])
        surprise = scaled[:, t] - loadings[:, t] @ mean
        weighted = precision @ surprise
        squares += np.einsum("bkd,bkd->b", surprise, weighted)
        state[:, t] = mean + shared.mT @ weighted
        covariance = covariance - shared.mT @ precision @ shared
        state_cov[:, t] = (covariance + covariance.mT) / 2
        mean = model.transition @ state[:, t]
        covariance = model.transition @ state_cov[:, t] @ model.transition.mT
        covariance += model.step_covariance

    gains = np.linalg.solve(predicted_cov[:, 1:], model.transition[:, None] @ state_cov[:, :-1]).mT
    for t in range(times - 2, -1, -1):
        gain = gains[:, t]
        state[:, t] += gain @ (state[:, t + 1] - predicted[:, t + 1])
        state_cov[:, t] += gain @ (state_cov[:, t + 1] - predicted_cov[:, t + 1]) @ gain.mT

    seen = counts > 0
    log_determinant = (
        np.linalg.slogdet(surprise_cov)[1].sum(1)
        - (~seen).sum((1, 2)) * np.log(model.noise_variance)
        - np.log(np.where(seen, counts, 1.0)).sum((1, 2))
    )
    constant = seen.sum((1, 2)) * np.log(2 * np.pi)
    log_likelihood = -(squares + widths * (log_determinant + constant)) / 2
    return Smoothed(log_likelihood, state, state_cov, state_cov[:, 1:] @ gains.mT)
