"""Maximum likelihood for dynamics that are seen only through noisy means, by EM, in batches.

    x(0)     ~ N(start, start_variance I)
    x(t + 1) = A x(t) + (I - diag(A 1)) x(0) + N(0, state_variance I)
    c(t + 1) = c(t) + N(0, trend_variance),  c(0) = 0
    mean(t)  = x(t) + c(t) 1 + N(0, noise_variance / count)

in each series. DeGroot has A 1 = 1, and so no anchor. The state vector is x, then the anchors
x(0) if there are any, then the common trend c if there is one. An agent that never moves is known
exactly, and stands outside the trend.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from opdyn.arrays import Flags, Floats, Indices
from opdyn.inference.series import Series
from opdyn.inference.smoother import Smoothed, StateSpace, smooth
from opdyn.progress import progress
from opdyn.solver.simplex import solve_simplex

# On data scaled to unit variance. The floor keeps noiseless data from a singular filter.
_LEAST_VARIANCE = 1e-9
_LOG_VARIANCE_LIMITS = (np.log(_LEAST_VARIANCE), np.log(1e6))
# Agents whose states differ by less than this share of the data's variance are all alike.
_FAINT = 1e-6
# A loss of log-likelihood that stays within a 95% interval: half of chi-squared's quantile.
_PLAUSIBLE_LOSS = 1.92


class Parameters(NamedTuple):
    """A batch of parameter sets."""

    weights: Floats  # (batch, target, source); if anchored, the last source is the own anchor
    log_variances: Floats  # (batch, 4): start, state, noise, trend
    start: Floats  # (batch, block, 1, series)


class LatentFit(NamedTuple):
    """A batch of fits, in the units of the data."""

    effective: Floats  # (batch, target, source): A
    variances: Floats  # (batch, 4): start, state, noise, trend
    start: Floats  # (batch, block, series)
    states: Floats  # (batch, block, time, agent, series): smoothed, the common trend included
    trend: Floats  # (batch, block, time, series)
    log_likelihood: Floats
    iterations: Indices
    converged: Flags
    distinct: Flags  # false where the agents' states never differ, so that any A fits
    listening: Flags  # (batch, target): false where a row of zeros in A fits about as well


@dataclass(frozen=True)
class Structure:
    """Which model is fitted, and to which cells."""

    counts: Floats  # (block, time, agent)
    widths: Floats  # (block,): the series that are not padding
    moving: Flags  # (agent,)
    allowed: Flags  # (target, source)
    anchored: bool
    common_trend: bool

    @property
    def agents(self) -> int:
        return len(self.moving)

    @property
    def size(self) -> int:
        return self.agents * (1 + self.anchored) + self.common_trend

    @cached_property
    def loading(self) -> Floats:
        loading = np.eye(self.agents, self.size)
        if self.common_trend:
            loading[:, -1] = self.moving
        return loading

    @cached_property
    def open(self) -> Flags:
        """The weights that may be above 0. Who never moves keeps to their anchor, or themselves."""
        sources = self.agents + self.anchored
        free = np.column_stack([self.allowed, np.ones(self.agents, bool)])[:, :sources]
        kept = self.agents if self.anchored else np.arange(self.agents)[:, None]
        return np.where(self.moving[:, None], free, np.arange(sources) == kept)

    def smooth(self, parameters: Parameters, means: Floats) -> Smoothed:
        """Of `means` (batch, block, time, agent, series), with a block axis in the results too."""
        batch, blocks = means.shape[:2]
        own = np.arange(self.agents)
        start_variance, state_variance, noise, trend = np.exp(parameters.log_variances).T
        transition = np.tile(np.eye(self.size), (batch, 1, 1))
        transition[:, : self.agents, : self.agents] = parameters.weights[..., : self.agents]
        step = np.zeros_like(transition)
        step[:, own, own] = np.where(self.moving, state_variance[:, None], _LEAST_VARIANCE)
        from_start = np.eye(self.size, self.agents)
        if self.anchored:
            transition[:, own, own + self.agents] = parameters.weights[..., -1]
            from_start[own + self.agents, own] = 1.0
        if self.common_trend:
            step[:, -1, -1] = trend
        spread = np.where(self.moving, start_variance[:, None], _LEAST_VARIANCE)[:, None]
        start = from_start @ np.where(self.moving[:, None], parameters.start, means[:, :, 0])
        model = StateSpace(
            transition=transition.repeat(blocks, 0),
            step_covariance=step.repeat(blocks, 0),
            start_mean=start.reshape(-1, *start.shape[2:]),
            start_covariance=((from_start * spread) @ from_start.T).repeat(blocks, 0),
            loading=self.loading,
            noise_variance=noise.repeat(blocks),
        )
        flat = means.reshape(-1, *means.shape[2:])
        parts = smooth(
            model, flat, np.tile(self.counts, (batch, 1, 1)), np.tile(self.widths, batch)
        )
        likelihood, *rest = (part.reshape(batch, blocks, *part.shape[1:]) for part in parts)
        return Smoothed(likelihood.sum(1), *rest)

    def expected(self, products: Floats, covariances: Floats) -> Floats:
        """The mean over all series, from each block's sum of products and its covariance."""
        total = products.sum(1) + np.tensordot(covariances, self.widths, (1, 0))
        return np.asarray(total / self.widths.sum())


def fit_latent(
    series: Series,
    values: Floats,
    allowed: Flags,
    *,
    anchored: bool = False,
    common_trend: bool = True,
    max_iter: int = 500,
    tol: float = 1e-3,
) -> LatentFit:
    """Fit each of `values` (batch, block, agent, time, series) on the cells of `series`.

    A fit ends when an iteration gains less than `tol` in log-likelihood.
    """
    batch, blocks, agents, _, width = values.shape
    moving = ~series.still | series.still.all()
    observed = series.observed.swapaxes(1, 2)
    cells = observed.sum((1, 2), keepdims=True)
    means = values.swapaxes(2, 3) * observed
    centre = means.sum((2, 3), keepdims=True) / cells.clip(1)
    means = (means - centre) * observed
    scale = np.sqrt((means**2).sum((1, 2, 3, 4), keepdims=True) / cells.sum())
    scale = np.where(scale > 0, scale, 1.0)
    means /= scale
    standing = means.sum(2, keepdims=True) / observed.sum(1, keepdims=True).clip(1)
    means = np.where(moving[:, None], means, standing)
    counts = series.counts.mT * moving
    count_scale = counts[counts > 0].mean()
    widths = series.real.sum(1) * 1.0
    structure = Structure(counts / count_scale, widths, moving, allowed, anchored, common_trend)

    first = (0.8 * np.eye(*structure.open.shape) + 0.2 / structure.open.shape[1]) * structure.open
    parameters = Parameters(
        np.tile(first / first.sum(1, keepdims=True), (batch, 1, 1)),
        np.tile(np.log([0.3, 0.05, 0.3, 0.02]), (batch, 1)),
        np.zeros((batch, blocks, 1, width)),
    )
    likelihood = np.full(batch, -np.inf)
    longest = np.ones(batch)
    iterations = np.zeros(batch, dtype=np.intp)
    active = np.arange(batch)
    for _ in progress(range(max_iter), "Fitting a latent model (at most)"):
        current = Parameters(*(part[active] for part in parameters))
        current, reached, longest[active] = _accelerated_step(
            structure, current, means[active], longest[active]
        )
        for part, update in zip(parameters, current, strict=True):
            part[active] = update
        gain = reached - likelihood[active]
        likelihood[active] = reached
        iterations[active] += 1
        active = active[gain >= tol]
        if not len(active):
            break

    smoothed = structure.smooth(parameters, means)
    variances = np.exp(parameters.log_variances) * scale.reshape(-1, 1) ** 2
    variances[:, 2] *= count_scale
    variances[:, 3] *= common_trend
    own_states = smoothed.means[:, :, :-1, :agents]
    explained = widths @ np.count_nonzero(counts, (1, 2))
    return LatentFit(
        effective=parameters.weights[..., :agents],
        variances=variances,
        start=(parameters.start * scale[:, 0] + centre[:, :, 0])[:, :, 0],
        states=structure.loading @ smoothed.means * scale + centre,
        trend=smoothed.means[..., -1, :] * scale[:, 0] * common_trend,
        log_likelihood=smoothed.log_likelihood - explained * np.log(scale).ravel(),
        iterations=iterations,
        converged=~np.isin(np.arange(batch), active),
        distinct=own_states.var(axis=3).mean((1, 2, 3)) > _FAINT,
        listening=_listening(structure, parameters, means, smoothed.log_likelihood),
    )


def _listening(structure: Structure, parameters: Parameters, means: Floats, best: Floats) -> Flags:
    """W's row is A's divided by the susceptibility, and is arbitrary if that could well be 0."""
    listening = np.ones((len(means), structure.agents), dtype=bool)
    if not structure.anchored:
        return listening
    for agent in range(structure.agents):
        weights = parameters.weights.copy()
        weights[:, agent] = np.arange(structure.agents + 1) == structure.agents
        deaf = structure.smooth(parameters._replace(weights=weights), means)
        listening[:, agent] = best - deaf.log_likelihood > _PLAUSIBLE_LOSS
    return listening


def _accelerated_step(
    structure: Structure, first: Parameters, means: Floats, longest: Floats
) -> tuple[Parameters, Floats, Floats]:
    """Two EM steps, a leap along their path, and a third (Varadhan and Roland's SQUAREM).

    A leap that lowers the likelihood is dropped, so the likelihood never falls. Returns the
    parameters, a likelihood that they reach at least, and the next limit on the leap.
    """
    second, _ = em_step(structure, first, means)
    third, safe = em_step(structure, second, means)
    slopes = [b - a for a, b in zip(first, second, strict=True)]
    bends = [c - b - slope for b, c, slope in zip(second, third, slopes, strict=True)]
    leap = np.sqrt(_squared_length(slopes) / (_squared_length(bends) + 1e-300)).clip(1, longest)
    weights, log_variances, start = (
        part + 2 * _per_fit(leap, part) * slope + _per_fit(leap, part) ** 2 * bend
        for part, slope, bend in zip(first, slopes, bends, strict=True)
    )
    weights = weights.clip(0)
    leapt = Parameters(
        weights / weights.sum(-1, keepdims=True),
        # Far from the last step, the filter could lose all its digits.
        log_variances.clip(third.log_variances - 3, third.log_variances + 3).clip(
            *_LOG_VARIANCE_LIMITS
        ),
        start,
    )
    fourth, bold = em_step(structure, leapt, means)
    better = bold >= safe
    best = (np.where(_per_fit(better, a), a, b) for a, b in zip(fourth, third, strict=True))
    longest = np.where(better, np.where(leap == longest, 4 * longest, longest), (leap / 4).clip(1))
    return Parameters(*best), np.where(better, bold, safe), longest


def _per_fit(values: np.ndarray, like: Floats) -> np.ndarray:
    return values.reshape(-1, *[1] * (like.ndim - 1))


def _squared_length(parts: list[Floats]) -> Floats:
    return np.sum([(part**2).reshape(len(part), -1).sum(1) for part in parts], axis=0)


def em_step(
    structure: Structure, parameters: Parameters, means: Floats
) -> tuple[Parameters, Floats]:
    """The next parameters, and the log-likelihood of the given ones."""
    smoothed = structure.smooth(parameters, means)
    counts, moving = structure.counts, np.flatnonzero(structure.moving)
    weights, state_variance, trend_variance = _maximise_dynamics(structure, smoothed)

    first = smoothed.means[:, :, 0, moving]
    uncertainty = smoothed.covariances[:, :, 0, moving, moving].mean(2)
    start_variance = structure.expected(first.var(axis=2).sum(2), uncertainty)

    loading = np.tile(structure.loading, (len(means), 1, 1, 1, 1))
    if structure.common_trend:
        stretch = _trend_stretch(structure, smoothed, means)
        loading[..., -1] *= stretch[:, None, None, None]
        trend_variance *= stretch**2
    misfit = structure.expected(
        counts * ((means - loading @ smoothed.means) ** 2).sum(4),
        counts * ((loading @ smoothed.covariances) * loading).sum(4),
    )
    cells = np.average(np.count_nonzero(counts, (1, 2)), weights=structure.widths)
    noise_variance = misfit.sum((1, 2)) / cells

    variances = np.stack([start_variance, state_variance, noise_variance, trend_variance], axis=1)
    log_variances = np.log(variances.clip(1e-300)).clip(*_LOG_VARIANCE_LIMITS)
    start = first.mean(axis=2, keepdims=True)
    return Parameters(weights, log_variances, start), smoothed.log_likelihood


def _trend_stretch(structure: Structure, smoothed: Smoothed, means: Floats) -> Floats:
    """The factor on the common trend that best fits the means.

    Fitting it and folding it into the trend's variance (parameter-expanded EM) is still an EM
    step, and spares the long crawl of that variance towards zero when there is no trend.
    """
    agents, counts = structure.agents, structure.counts
    trend, with_trend = smoothed.means[..., -1:, :], smoothed.covariances[..., -1, :]
    products = (trend * (means - smoothed.means[..., :agents, :])).sum(4)
    cross = structure.expected(counts * products, -counts * with_trend[..., :agents])
    square = structure.expected(counts * (trend**2).sum(4), counts * with_trend[..., -1:])
    return np.asarray(cross.sum((1, 2)) / square.sum((1, 2)).clip(1e-300))


def _maximise_dynamics(structure: Structure, smoothed: Smoothed) -> tuple[Floats, Floats, Floats]:
    """Least squares on the simplex, with expected products in place of observed ones."""
    states, agents = smoothed.means, structure.agents
    products = structure.expected(states @ states.mT, smoothed.covariances)
    before, after = products[:, :-1].mean(1), products[:, 1:].mean(1)
    cross = structure.expected(states[:, :, 1:] @ states[:, :, :-1].mT, smoothed.lagged).mean(1)

    own = np.arange(agents)
    sources = np.tile(own, (agents, 1))
    if structure.anchored:
        sources = np.column_stack([sources, own + agents])
    grams = before[:, sources[:, :, None], sources[:, None, :]]
    targets = cross[:, own[:, None], sources]
    weights = solve_simplex(grams, targets[:, :, None], structure.open[:, None])[:, :, 0]
    explained = np.vecdot(weights, 2 * targets - (grams @ weights[..., None])[..., 0])
    state_variance = (after[:, own, own] - explained)[:, structure.moving].mean(1)
    if not structure.common_trend:
        return weights, state_variance, np.ones(len(states))
    return weights, state_variance, after[:, -1, -1] - 2 * cross[:, -1, -1] + before[:, -1, -1]
