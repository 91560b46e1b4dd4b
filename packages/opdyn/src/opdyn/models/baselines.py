"""What a model of influence has to beat."""

import warnings
from typing import Any, Self

import numpy as np

from opdyn.arrays import Floats
from opdyn.checks import listing
from opdyn.errors import IdentificationWarning
from opdyn.models.base import Model, mix
from opdyn.models.samples import by_agent, check_trainable, report_missing
from opdyn.models.settings import resolve_dimension_weights
from opdyn.panel import Panel
from opdyn.solver.problem import Problem


class Persistence(Model):
    """Nobody moves: `X(t+1) = X(t)`.

    Example:
        >>> import opdyn
        >>> opdyn.Persistence().fit([[0.0, 1.0], [0.2, 0.7]]).forecast(2).tolist()
        [[0.2, 0.7], [0.2, 0.7]]
    """

    def fit(self, X: Any, y: None = None) -> Self:
        self._remember(self._panel(X))
        return self

    def _step(self, state: Floats, anchors: Floats | None) -> Floats:
        return state.copy()


class OwnMean(Model):
    """Each agent goes to its own mean over the training times of its trajectory."""

    def fit(self, X: Any, y: None = None) -> Self:
        panel = self._panel(X)
        self._remember(panel)
        self.means_ = mean_of_observed(panel.values, 1)
        return self

    def _anchors(self, panel: Panel, restart: bool = False) -> Floats:
        return self.means_

    def _step(self, state: Floats, anchors: Floats | None) -> Floats:
        assert anchors is not None
        return np.broadcast_to(anchors, state.shape).copy()


class CrowdMean(Persistence):
    """Everybody goes to the present mean of all agents."""

    def _step(self, state: Floats, anchors: Floats | None) -> Floats:
        return np.broadcast_to(mean_of_observed(state, -2)[..., None, :], state.shape).copy()


class VAR(Model):
    """An unconstrained VAR(1) between agents: `X(t+1) = B X(t) + c`, by least squares.

    Like W, the matrix B is shared by all dimensions, so DeGroot is its constrained special case.

    Args:
        intercept: whether to fit c, a constant for each agent and dimension.
        dimension_weights, missing: as in `DeGroot`.

    Attributes:
        coef_: B, (target, source).
        intercept_: c, (agent, dimension).

    Example:
        >>> import opdyn
        >>> X = [[0.0, 1.0]]
        >>> for _ in range(5):  # Agent 0 moves away from agent 1, which DeGroot cannot express.
        ...     X.append([0.9 * X[-1][0] - 0.5 * X[-1][1], 0.2 * X[-1][0] + 0.7 * X[-1][1]])
        >>> opdyn.VAR().fit(X).coef_.round(6).tolist()
        [[0.9, -0.5], [0.2, 0.7]]
    """

    def __init__(
        self, *, intercept: bool = True, dimension_weights: Any = None, missing: str = "warn"
    ) -> None:
        self.intercept = intercept
        self.dimension_weights = dimension_weights
        self.missing = missing

    def fit(self, X: Any, y: None = None) -> Self:
        panel = self._panel(X)
        check_trainable(panel, self.missing)
        n, dimensions = panel.values.shape[2:]
        weights = resolve_dimension_weights(self.dimension_weights, panel.dimensions)
        roots = np.ones(dimensions) if weights is None else np.sqrt(weights)
        problem = Problem(by_agent(panel.values[:, :-1]), by_agent(panel.values[:, 1:]))
        usable = problem.usable_samples()
        if not usable.all():
            report_missing(panel, usable, self.missing)
        sources, targets = (array.reshape(n, -1, dimensions) for array in problem[:2])

        coef, intercept = np.full((n, n), np.nan), np.full((n, dimensions), np.nan)
        alike: dict[bytes, list[int]] = {}
        for row in np.flatnonzero(usable.any(1)).tolist():
            alike.setdefault(usable[row].tobytes(), []).append(row)
        short = np.ones(n, dtype=bool)
        for rows in alike.values():
            seen = usable[rows[0]].reshape(-1, dimensions)
            inputs, outputs = (np.where(seen, array, np.nan) for array in (sources, targets[rows]))
            means = [mean_of_observed(array, 1) * self.intercept for array in (inputs, outputs)]
            design, response = (
                ((array - mean[:, None]) * roots)[:, seen].T
                for array, mean in zip((inputs, outputs), means, strict=True)
            )
            solution, _, rank, _ = np.linalg.lstsq(design, response, rcond=1e-10)
            coef[rows], intercept[rows] = solution.T, means[1] - solution.T @ means[0]
            short[rows] = rank < n
        self._remember(panel)
        self.coef_, self.intercept_ = coef, intercept
        if short.any():
            warnings.warn(
                f"VAR coefficients are not identified for {listing(np.array(panel.agents)[short])}:"
                " agents are collinear, or there are too few steps. The smallest fit is used.",
                IdentificationWarning,
                stacklevel=2,
            )
        return self

    def _step(self, state: Floats, anchors: Floats | None) -> Floats:
        return mix(self.coef_, state) + self.intercept_


def mean_of_observed(values: Floats, axis: Any = None) -> Floats:
    """`np.nanmean`, without its warning where nothing was observed."""
    count = (~np.isnan(values)).sum(axis)
    return np.asarray(np.nansum(values, axis) / np.where(count > 0, count, np.nan))
