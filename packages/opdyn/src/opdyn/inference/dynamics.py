"""The model behind the edge test: its parameters, its Kalman filter, and draws from it.

    x_i(t + 1) = x_i + sum over j of w_ij (x_j - x_i) + middle_i (0 - x_i) + anchor_i (x_i(0) - x_i)
                 + drift_i + shock
    mean_i(t)  = x_i(t) + c(t) + a disturbance that fades + the clusters' effects + noise

in each series. The level `c`, common to all agents, has a walk, a drift and noise of its own.
"""

from typing import NamedTuple

import numpy as np

from opdyn.arrays import Floats
from opdyn.inference.series import Series

# An agent's variances. NOISE falls with the count and FLOOR does not. One more follows for each
# level of clusters.
START, SHOCK, DRIFT, FADING, NOISE, FLOOR, CLUSTERS = range(7)
# Share of a disturbance that is left after one step. With the shocks and the white noise on
# either side of it, one rate approximates slower and faster ones.
PERSISTENCE = 0.6
# Variances, in units of a typical step: the least noise, and that of something wholly unknown.
JITTER, UNKNOWN = 1e-6, 1e4


class Parameters(NamedTuple):
    # (target, source + 1). The diagonal is the pull to the middle, the last column the anchor's.
    pulls: Floats
    variances: Floats  # (agent, component)
    typical: Floats  # (component,): what the agents' variances scatter about
    doubt: Floats  # (agent, component): a variance's own variance, but for its agent's values
    common: Floats  # the variances of the common level's walk, drift and noise
    scales: Floats  # (block, series): each one's unit

    @property
    def ties(self) -> Floats:
        """(target, source): the weights on other agents."""
        return self.pulls[:, :-1] * (1 - np.eye(len(self.pulls)))

    def without(self, targets: object, sources: object) -> "Parameters":
        pulls = self.pulls.copy()
        pulls[np.asarray(targets), np.asarray(sources)] = 0
        return self._replace(pulls=pulls)

    @classmethod
    def first_guess(cls, series: Series) -> "Parameters":
        observed = series.observed
        stepped = observed[:, :, 1:] & observed[:, :, :-1]
        step = (np.diff(series.values, axis=2) ** 2 * stepped).sum((1, 2))
        step /= stepped.sum((1, 2)).clip(1)
        size = (series.values**2).sum((1, 2)) / observed.sum((1, 2)).clip(1)
        # Steps that are lost in the agents' distances would be lost in the filter's rounding too.
        unit = np.where(step > 0, np.maximum(step, size / UNKNOWN), size)
        scales = np.sqrt(np.where(unit > 0, unit, 1.0))
        start = (size / scales**2)[series.real].mean()
        noise = 0.2 / (1 / series.counts[series.counts > 0]).mean()
        typical = np.array([start, 0.3, 0, 0, noise, 0, *[0.1] * len(series.shares)])
        agents = len(series.still)
        variances = np.tile(typical, (agents, 1))
        pulls = np.zeros((agents, agents + 1))
        return cls(pulls, variances, typical, variances**2, np.array([0.01, 0, 0]), scales)


class Filtered(NamedTuple):
    """Arrays (block, agent, time, series), each entry given the values up to its time."""

    states: Floats  # x
    starts: Floats  # x(0)
    surprises: Floats  # errors of prediction, made independent and of variance 1


def inverse_root(matrices: Floats) -> Floats:
    """The symmetric one, so that nothing depends on the order of the agents."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors / np.sqrt(values.clip(1e-12))[:, None]) @ vectors.mT)


def kalman_filter(series: Series, parameters: Parameters, units: Floats) -> Filtered:
    """`units` (block, agent, time) put the agents' errors on one scale, and hide unseen cells."""
    pulls, variances, ties = parameters.pulls, parameters.variances, parameters.ties
    blocks, agents, times = series.counts.shape
    noise, effects = _noise_and_lasting_effects(series, variances)
    noise = np.where(series.seen, noise * units**2, 1.0)
    moving = ~series.still

    # The state vector. Only its first `mixed` entries draw on others.
    level, trend, blip, mixed = agents, agents + 1, agents + 2, agents + 1
    x, start, drift, fading = (
        slice(at, at + agents) for at in (0, agents + 3, 2 * agents + 3, 3 * agents + 3)
    )
    size = fading.stop + effects.shape[3]
    mixing = np.zeros((mixed, blip))
    mixing[x, x] = ties + np.diag(1 - pulls.sum(1))
    # Who never moves does not move with the common level either.
    mixing[x, level] = -ties[:, series.still].sum(1)
    mixing[level, [level, trend]] = 1
    step, first = np.zeros(size), np.ones(size)
    step[x] = variances[:, SHOCK] * moving
    step[fading] = variances[:, FADING] * (1 - PERSISTENCE**2)
    step[level], step[blip] = parameters.common[[0, 2]]
    first[x] = first[start] = variances[:, START] * moving
    first[drift], first[fading] = variances[:, DRIFT], variances[:, FADING]
    first[level], first[[trend, blip]] = UNKNOWN, parameters.common[1:]
    covariance = np.tile(np.diag(first), (blocks, 1, 1))
    covariance[:, x, start] = covariance[:, start, x] = np.diag(first[x])

    # Both take (block, state, any). As matrices they would be mostly zeros.
    def observe(rows: Floats, t: int) -> Floats:
        seen = rows[:, x] + rows[:, fading] + (rows[:, level] + rows[:, blip])[:, None]
        if size > fading.stop:
            seen += effects[:, :, t] @ rows[:, fading.stop :]
        return np.asarray(units[:, :, t, None] * seen)

    def advance(rows: Floats) -> None:
        rows[:, :mixed] = mixing @ rows[:, :blip]
        rows[:, x] += pulls[:, -1:] * rows[:, start] + moving[:, None] * rows[:, drift]
        rows[:, fading] *= PERSISTENCE
        rows[:, blip] = 0

    values = series.values / parameters.scales[:, None, None]
    mean = np.zeros((blocks, size, values.shape[3]))
    mean[:, x] = ~moving[:, None] * values.sum(2) / (series.counts > 0).sum(2).clip(1)[..., None]
    states, starts, surprises = (np.empty_like(values) for _ in range(3))
    identity, diagonal = np.eye(agents), np.einsum("bii->bi", covariance)
    learnt = np.empty_like(covariance)
    for t in range(times):
        across = observe(covariance, t)
        root = inverse_root(observe(across.mT, t) + noise[:, :, t, None] * identity)
        surprises[:, :, t] = root @ (units[:, :, t, None] * values[:, :, t] - observe(mean, t))
        spread = root @ across
        mean += spread.mT @ surprises[:, :, t]
        covariance -= np.matmul(spread.mT, spread, out=learnt)
        states[:, :, t] = mean[:, x] - series.still[:, None] * mean[:, level, None]
        starts[:, :, t] = mean[:, start]
        for rows in (mean, covariance, covariance[:, :mixed].mT):
            advance(rows)
        # The other columns follow by symmetry, or only fade.
        rest = covariance[:, mixed:]
        rest[..., :mixed] = covariance[:, :mixed, mixed:].mT
        rest[..., fading] *= PERSISTENCE
        rest[..., blip] = 0
        diagonal += step
    return Filtered(states, starts, surprises)


def _noise_and_lasting_effects(series: Series, variances: Floats) -> tuple[Floats, Floats]:
    """Each cell's own variance, and its loadings on the clusters that it shares with others."""
    noise = variances[:, NOISE, None] / np.where(series.seen, series.counts, 1)
    noise += variances[:, FLOOR, None] + JITTER
    lasting = [np.zeros((*noise.shape, 0))]
    for at, shares in enumerate(series.shares, CLUSTERS):
        recurs = (np.count_nonzero(shares, axis=(1, 2)) > 1).any(0)
        loadings = shares * np.sqrt(variances[:, at, None, None])
        noise += (loadings[..., ~recurs] ** 2).sum(3)
        lasting.append(loadings[..., recurs])
    effects = np.concatenate(lasting, axis=3)
    if effects.shape[3] > noise[0].size:
        # As many effects as there are cells give the same covariance.
        flat = effects.reshape(len(noise), noise[0].size, -1)
        effects = np.asarray(np.linalg.qr(flat.mT, mode="r")).mT.reshape(*noise.shape, -1)
    return noise, effects


def draw(
    series: Series,
    parameters: Parameters,
    width: int,
    rng: np.random.Generator,
    planted: tuple[object, object, Floats] | None = None,
) -> Floats:
    """Values (block, agent, time, `width`) on the cells of `series`, in the model's units.

    `planted` gives each series one more edge: its target, source and weight.
    """
    blocks, agents, times = series.counts.shape
    pulls, ties = parameters.pulls, parameters.ties
    sizes = np.sqrt(parameters.variances).T[..., None]
    moving = ~series.still[:, None]
    noise, effects = _noise_and_lasting_effects(series, parameters.variances)
    values = effects @ rng.standard_normal((blocks, 1, effects.shape[3], width))
    values += np.sqrt(noise)[..., None] * rng.standard_normal(values.shape)
    walk, trend, blip = np.sqrt(parameters.common)
    steps, blips = rng.standard_normal((2, blocks, 1, times, width))
    steps = walk * steps + trend * rng.standard_normal((blocks, 1, 1, width))
    values += steps.cumsum(2) - steps[:, :, :1] + blip * blips

    def fresh(component: int) -> Floats:
        return np.asarray(sizes[component] * rng.standard_normal((blocks, agents, width)))

    x = start = fresh(START)
    drift, fading = fresh(DRIFT), fresh(FADING)
    for t in range(times):
        values[:, :, t] = np.where(moving, values[:, :, t] + x + fading, start)
        step = ties @ x - pulls.sum(1)[:, None] * x + pulls[:, -1:] * start + drift + fresh(SHOCK)
        if planted:
            target, source, every = np.asarray(planted[0]), np.asarray(planted[1]), np.arange(width)
            step[:, target, every] += planted[2] * (x[:, source, every] - x[:, target, every])
        x = x + moving * step
        fading = PERSISTENCE * fading + (1 - PERSISTENCE**2) ** 0.5 * fresh(FADING)
    return np.asarray(values * (series.counts > 0)[..., None])
