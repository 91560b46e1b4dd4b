"""The filter's errors, recast so that agents can be treated one at a time.

Given its sources' states, an agent's path has a covariance of times by times, and only the common
level joins it to the others. That simpler model says how the predictions change with a weight or
a variance. The errors themselves are those of the exact filter, so its simplicity biases nothing.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dtrtri

from opdyn.arrays import Floats
from opdyn.inference import dynamics
from opdyn.inference.dynamics import Parameters
from opdyn.inference.series import Series


@dataclass(frozen=True)
class Paths:
    """Arrays begin (block, agent, time) unless they say otherwise."""

    series: Series
    parameters: Parameters
    carry: Floats  # (agent, time, time): what a push at one time adds to the later states
    start: Floats  # (agent, time): how much of x(0) is left in each state
    whitener: Floats  # (..., time): lower triangular, and zero for unseen cells
    kernels: Floats  # (block, agent, component, time, time): unit covariances, whitened
    gain: Floats  # (..., time): from an agent's values to its filtered states
    shared: Floats  # (..., time): a root of the common level's posterior covariance, whitened
    states: Floats  # (..., series)
    starts: Floats  # (..., series)
    surprises: Floats  # (..., series): whitened, less the common level as known at the time
    residuals: Floats  # (..., series): whitened, less the common level as known in the end

    @property
    def freedom(self) -> Floats:
        """(block, agent): the expected sum of squares of a series' residuals."""
        return np.asarray(self.series.seen.sum(2) - (self.shared**2).sum((2, 3)))

    def part(self, series: slice) -> "Paths":
        names = ("states", "starts", "surprises", "residuals")
        return replace(self, **{name: getattr(self, name)[..., series] for name in names})


def common_kernels(times: int) -> Floats:
    time = np.arange(times, dtype=float)
    return np.array([np.minimum.outer(time, time), np.outer(time, time), np.eye(times)])


def follow(series: Series, parameters: Parameters) -> Paths:
    blocks, agents, times = series.counts.shape
    seen, variances, identity = series.seen, parameters.variances, np.eye(times)
    carry, start, kernels = _own_kernels(series, parameters.pulls)
    covariance = np.einsum("ak,bakst->bast", variances, kernels) + dynamics.JITTER * identity
    roots = np.linalg.cholesky(np.where(seen[..., None] & seen[:, :, None], covariance, identity))
    whitener = np.array([dtrtri(root, lower=1)[0] for root in roots.reshape(-1, times, times)])
    whitener = whitener.reshape(roots.shape) * seen[..., None]
    filtered = dynamics.kalman_filter(series, parameters, whitener.diagonal(0, 2, 3))

    # Find the values that would surprise the simpler model as the real ones do the exact one.
    level = np.zeros_like(series.values[:, 0])
    prior = np.tensordot(parameters.common, common_kernels(times), 1) + dynamics.UNKNOWN
    doubt = np.tile(prior, (blocks, 1, 1))
    white, surprises = np.empty_like(series.values), np.empty_like(series.values)
    own_noise = np.eye(agents)
    for t in range(times):
        view = whitener[:, :, t]
        across = view @ doubt
        root = dynamics.inverse_root(across @ view.mT + own_noise)
        spread = root @ across
        level += spread.mT @ filtered.surprises[:, :, t]
        doubt -= spread.mT @ spread
        surprises[:, :, t] = root @ filtered.surprises[:, :, t]
        white[:, :, t] = view @ level + surprises[:, :, t]
    sizes, directions = np.linalg.eigh(doubt)
    in_state = np.s_[: dynamics.FADING]
    of_state = np.einsum("ak,akst->ast", variances[:, in_state], kernels[0, :, in_state])
    return Paths(
        series=series,
        parameters=parameters,
        carry=carry,
        start=start,
        whitener=whitener,
        kernels=whitener[:, :, None] @ kernels @ whitener[:, :, None].mT,
        gain=np.tril(of_state @ whitener.mT) @ whitener,
        shared=whitener @ (directions * np.sqrt(sizes.clip(0))[:, None])[:, None],
        states=filtered.states,
        starts=filtered.starts,
        surprises=surprises,
        residuals=white - whitener @ level[:, None],
    )


def _own_kernels(series: Series, pulls: Floats) -> tuple[Floats, Floats, Floats]:
    """Carry, start, and each component's covariance (block, agent, component, time, time)."""
    blocks, agents, times = series.counts.shape
    lag = np.subtract.outer(np.arange(times), np.arange(times))
    kept = (1 - pulls.sum(1))[:, None] ** np.arange(times)
    carry = kept[:, (lag - 1).clip(0)] * (lag > 0)
    pushed = carry.sum(2)
    start = kept + pulls[:, -1:] * pushed
    counts = np.where(series.seen, series.counts, 1)
    kernels = np.empty((blocks, agents, dynamics.CLUSTERS + len(series.shares), times, times))
    kernels[:, :, dynamics.START] = start[:, :, None] * start[:, None]
    kernels[:, :, dynamics.SHOCK] = carry @ carry.mT
    kernels[:, :, dynamics.DRIFT] = pushed[:, :, None] * pushed[:, None]
    kernels[:, :, dynamics.FADING] = dynamics.PERSISTENCE ** np.abs(lag)
    kernels[:, :, dynamics.NOISE] = np.eye(times) / counts[..., None]
    kernels[:, :, dynamics.FLOOR] = np.eye(times)
    for at, shares in enumerate(series.shares, dynamics.CLUSTERS):
        kernels[:, :, at] = shares @ shares.mT
    return carry, start, kernels
