"""DeGroot with homophily: agents listen less to those who are far from them."""

import warnings
from typing import Any, Self

import numpy as np

from opdyn.arrays import Flags, Floats
from opdyn.checks import non_negative
from opdyn.errors import OpdynError, OpdynWarning
from opdyn.models.base import mix
from opdyn.models.influence import InfluenceModel
from opdyn.models.samples import by_agent, check_trainable, report_missing
from opdyn.models.settings import resolve_dimension_weights, resolve_structure
from opdyn.solver.homophily import Homophily, attention, squared_distances
from opdyn.solver.problem import Problem, solve

MAX_ENTRIES = 5_000_000
_SETTLING_STEPS = 100_000


class StateDependentDeGroot(InfluenceModel):
    """DeGroot with `W_ij(t) ∝ W_ij exp(-beta |x_i(t) - x_j(t)|²)`, rows summing to one.

    The loss is not convex. The fit starts from DeGroot (`beta = 0`), never ends worse than it,
    and may end in a local minimum.

    Args:
        beta: how fast attention falls with squared distance. None estimates it.
        dimension_weights, mask, fixed, shrinkage, missing: as in `DeGroot`. Dimension weights
            change the loss, not the distance.

    Attributes:
        beta_: the value used. `influence_` is W, the weights between agents that agree, so
            `convergence_rate` is that of the last approach to a consensus.

    Example:
        >>> import numpy as np, opdyn
        >>> X = [np.array([0.0, 1.0])]
        >>> for _ in range(8):
        ...     W = np.array([[0.9, 0.1], [0.4, 0.6]]) * np.exp(-2 * (X[-1][:, None] - X[-1]) ** 2)
        ...     X.append(W @ X[-1] / W.sum(axis=1))
        >>> round(opdyn.StateDependentDeGroot().fit(np.array(X)).beta_, 1)
        2.0
    """

    def __init__(
        self,
        *,
        beta: float | None = None,
        dimension_weights: Any = None,
        mask: Any = None,
        fixed: Any = None,
        shrinkage: float = 0.0,
        missing: str = "warn",
    ) -> None:
        self.beta = beta
        self.dimension_weights = dimension_weights
        self.mask = mask
        self.fixed = fixed
        self.shrinkage = shrinkage
        self.missing = missing

    def fit(self, X: Any, y: None = None) -> Self:
        """Fit to (time, agent), (time, agent, dimension), a list of those, a frame or a panel."""
        panel = self._panel(X)
        check_trainable(panel, self.missing)
        n, dimensions = panel.values.shape[2:]
        if n * (panel.values.size + n * n) > MAX_ENTRIES:
            raise OpdynError(
                f"The state-dependent model needs agents² x (times x dimensions + agents) to be at "
                f"most {MAX_ENTRIES:,}. Use fewer agents or times, or DeGroot."
            )
        weights = resolve_dimension_weights(self.dimension_weights, panel.dimensions)
        allowed, fixed = resolve_structure(self.mask, self.fixed, panel.agents)
        shrinkage = non_negative(self.shrinkage, "shrinkage")
        # A distance needs every dimension, and the target's own present state.
        before = panel.values[:, :-1]
        before = np.where(np.isnan(before).any(3, keepdims=True), np.nan, before)
        after = np.where(np.isnan(before), np.nan, panel.values[:, 1:])
        problem = Problem(
            by_agent(before, weights), by_agent(after, weights), None, allowed, fixed, shrinkage
        )
        usable: Flags = problem.usable_samples()
        if not usable.all():
            report_missing(panel, usable, self.missing)
        start = solve(problem, bool(usable.all()) and problem.is_complete())
        task = Homophily(problem, before.reshape(-1, n, dimensions))
        if self.beta is None:
            influence, beta = task.search(start.weights)
        else:
            beta = non_negative(self.beta, "beta")
            influence = task.approach(start.weights, beta)
        self._remember(panel)
        self.beta_ = beta
        self._set_weights(influence, None, start.identified)
        self._warn_unidentified()
        return self

    def influence_at(self, state: Any) -> Floats:
        """The (target, source) weights in force at a state (agent,) or (agent, dimension)."""
        start = self._start(state)
        weights = self._weights_at(start.values[:, 0])
        return weights if start.runs else weights[0]

    def _weights_at(self, state: Floats) -> Floats:
        shares = self.influence_ * attention(self.influence_, self.beta_, squared_distances(state))
        return np.where(self.influence_ > 0, shares, 0.0)

    def _step(self, state: Floats, anchors: Floats | None) -> Floats:
        return mix(self._weights_at(state), state)

    def _run_out(self, state: Floats) -> tuple[Floats, Floats]:
        """The state at rest, and the matrix that takes `state` there."""
        reach = np.eye(state.shape[-2])
        tolerance = 1e-12 * np.nanmax(np.abs(state))
        for _ in range(_SETTLING_STEPS):
            weights = self._weights_at(state)
            state, previous, reach = mix(weights, state), state, weights @ reach
            if not (np.abs(state - previous) > tolerance).any():
                break
        else:
            message = f"The states were still moving after {_SETTLING_STEPS:,} steps."
            warnings.warn(message, OpdynWarning, stacklevel=3)
        return state, reach

    def _settle(self, state: Floats, anchors: Floats | None) -> Floats:
        return self._run_out(state)[0]

    def social_power(self) -> Floats:
        """Each agent's share in the mean equilibrium reached from the first training state."""
        self._require_weights("social power")
        return np.asarray(self._run_out(self._seen.first)[1].mean((0, 1)))
