"""DeGroot and Friedkin-Johnsen dynamics, fitted together with the noise that they are seen in."""

import warnings
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from opdyn.arrays import Floats
from opdyn.checks import listing, non_negative
from opdyn.errors import IdentificationWarning, OpdynError, OpdynWarning, TooLittleData
from opdyn.inference import effort
from opdyn.inference.em import fit_latent
from opdyn.inference.inputs import Means, check_means, check_whole
from opdyn.inference.series import Series
from opdyn.models.influence import InfluenceModel
from opdyn.solver.batch import split_effective


class _LatentModel(InfluenceModel):
    _has_anchors: ClassVar[bool]

    def __init__(
        self, *, common_trend: bool = True, max_iter: int = 500, tol: float = 1e-3, mask: Any = None
    ) -> None:
        self.common_trend = common_trend
        self.max_iter = max_iter
        self.tol = tol
        self.mask = mask

    def fit(self, X: Any, y: None = None, *, counts: Any = None) -> Self:
        """Fit unfiltered means.

        Args:
            X: (time, agent, dimension), NaN where nothing was observed; or a table of time,
                agent, count and the dimensions. Several trajectories share one matrix.
            counts: (time, agent), the observations behind each mean. By default, one each.
        """
        if y is not None:
            raise OpdynError("Pass the counts by name: fit(means, counts=counts).")
        check_whole(self.max_iter, "max_iter", 1)
        means = check_means(X, counts, self.mask)
        if unseen := np.array(means.panel.agents)[~means.counts.any((0, 1))].tolist():
            raise TooLittleData(f"Every count of agent {listing(unseen)} is 0. Leave it out.")
        distinct, same = means.distinct()
        series, place = Series.of(distinct), same.argmax(1)
        effort.announce(type(self).__name__, effort.latent_seconds(series, self._has_anchors))
        fit = fit_latent(
            series,
            series.values[None],
            distinct.allowed,
            anchored=self._has_anchors,
            common_trend=bool(self.common_trend),
            max_iter=self.max_iter,
            tol=non_negative(self.tol, "tol"),
        )
        self.start_variance_, self.state_variance_, self.noise_variance_, self.trend_variance_ = (
            fit.variances[0].tolist()
        )
        self.log_likelihood_ = float(fit.log_likelihood[0])
        self.n_iter_, self.converged_ = int(fit.iterations[0]), bool(fit.converged[0])
        runs = np.arange(len(means.counts))
        states, trend, start = (
            series.by_run(part[0], distinct.panel) for part in (fit.states, fit.trend, fit.start)
        )
        placed = _at_own_times(states[:, :, place], means)
        given = 0 if len(runs) == 1 else runs
        self.states_, self.trend_ = placed[given], _at_own_times(trend, means)[given]
        self.start_mean_ = start[given]
        # Forecasts start from the estimated state, not from the last noisy mean.
        self._remember(replace(means.panel, values=placed))

        # Identical sources share their weight, though any other split would fit as well.
        candidates = (means.allowed * 1.0 @ same)[:, place]
        usable = np.where(candidates > 0, means.allowed * 1.0, np.eye(len(same)))
        effective = fit.effective[0][place][:, place] * usable
        effective /= (usable @ same)[:, place].clip(1)
        influence, susceptibility = split_effective(effective)
        # An agent that is never seen after the start leaves no trace of whom it follows.
        known = (distinct.counts[:, 1:].any((0, 1)) & fit.distinct[0])[place]
        identified = (known & fit.listening[0, place])[:, None] & ~(
            means.allowed & (candidates > 1)
        )
        if self._has_anchors:
            latest = np.nan_to_num(_at_own_times(trend, means)[runs, _last_times(means)])
            moved = latest[:, None] * ~series.still[place, None]
            self.anchors_ = (states[:, 0, place] + moved)[given]
            self._set_weights(influence, susceptibility, identified, known)
        else:
            self._set_weights(influence, identified=identified)
        self._warn_of_doubts()
        return self

    def _warn_of_doubts(self) -> None:
        name = type(self).__name__
        if not self.converged_:
            message = f"{name} did not converge in {self.max_iter} iterations. Raise max_iter."
            warnings.warn(message, OpdynWarning, stacklevel=3)
        if unknown := np.array(self.agents_)[~self.identified_.all(axis=1)].tolist():
            deaf = " or may have a susceptibility of 0" if self._has_anchors else ""
            warnings.warn(
                f"{name} weights are not identified in the rows of {listing(unknown)}: the agent "
                f"is seen only at the start{deaf}, two agents are identical, or all differ by "
                "noise alone.",
                IdentificationWarning,
                stacklevel=3,
            )


def _last_times(means: Means) -> Any:
    return -1 if len(means.counts) == 1 else means.panel.spans()[1]


def _at_own_times(aligned: Floats, means: Means) -> Floats:
    """(run, time, ...) from values at `means.positions`. Several trajectories keep their spans."""
    runs, times = means.counts.shape[:2]
    placed = np.full((runs, times, *aligned.shape[2:]), np.nan)
    placed[np.arange(runs)[:, None], means.positions] = aligned
    if runs > 1:
        first, last = means.panel.spans()
        placed[(np.arange(times) < first[:, None]) | (np.arange(times) > last[:, None])] = np.nan
    return placed


class LatentDeGroot(_LatentModel):
    """DeGroot dynamics of states that are seen only through noisy means.

    In each dimension `x(t+1) = W x(t) + noise`, and a mean of `n` observations is
    `x(t) + c(t) + noise / sqrt(n)`, where `c` is a random walk common to all agents. W and the
    variances, which all dimensions share, maximise the likelihood.

    Args:
        common_trend: fit `c`. Without it, a trend that all agents share looks like influence.
        max_iter: the most iterations, each of three EM steps.
        tol: stop when an iteration gains less log-likelihood than this.
        mask: the ties that may exist, as in `DeGroot`.

    Attributes:
        influence_: W, (target, source).
        states_: (time, agent, dimension), `x + c` given all the data; `trend_` is `c` alone.
            With several trajectories, these and `start_mean_` have a first axis for them.
        start_mean_, start_variance_: of `x(0)`, about a point that the agents share.
        state_variance_, trend_variance_: what `x` and `c` gain in a step.
        noise_variance_: of one observation.
        log_likelihood_, n_iter_, converged_: how the fit ended.

    Example:
        >>> import numpy as np, opdyn
        >>> rng = np.random.default_rng(0)
        >>> x = rng.normal(size=(12, 3, 200))
        >>> for t in range(1, 12):
        ...     x[t] += x[t - 1]
        ...     x[t, 0] += 0.4 * (x[t - 1, 1] - x[t - 1, 0])
        >>> model = opdyn.LatentDeGroot().fit(x + rng.normal(size=x.shape))
        >>> model.influence_[0].round(1).tolist()
        [0.6, 0.4, 0.0]
    """

    _has_anchors = False


class LatentFriedkinJohnsen(_LatentModel):
    """Friedkin-Johnsen dynamics of states that are seen only through noisy means.

    As `LatentDeGroot`, with `x(t+1) = S W x(t) + (I - S) x(0) + noise`. The anchors `x(0)` are
    latent too, so an agent need not be observed at the first time.

    Attributes:
        susceptibility_: the diagonal of S, (agent,). Where the data cannot tell it from 0, the
            agent's row of W is not identified.
        anchors_: (agent, dimension), `x(0)` moved by the common trend up to the last time, where
            forecasts begin.

    Example:
        >>> import numpy as np, opdyn
        >>> rng = np.random.default_rng(0)
        >>> x = rng.normal(size=(12, 3, 200))
        >>> for t in range(1, 12):  # Agent 0 is drawn halfway back to its start at each step.
        ...     x[t] += x[t - 1]
        ...     x[t, 0] += 0.5 * (x[0, 0] - x[t - 1, 0])
        >>> model = opdyn.LatentFriedkinJohnsen().fit(x + rng.normal(0, 0.5, x.shape))
        >>> model.susceptibility_.round(1).tolist()
        [0.5, 1.0, 1.0]
    """

    _has_anchors = True
