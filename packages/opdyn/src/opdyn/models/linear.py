"""DeGroot and Friedkin-Johnsen, fitted by exact constrained least squares."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from opdyn.arrays import Floats
from opdyn.checks import as_floats, finite_array, listing, non_negative
from opdyn.errors import OpdynError
from opdyn.labels import by_name, names_in
from opdyn.models.coupling import fit_coupling, initial_coupling
from opdyn.models.influence import InfluenceModel
from opdyn.models.samples import by_agent, check_trainable, report_missing
from opdyn.models.settings import resolve_dimension_weights, resolve_influence, resolve_structure
from opdyn.panel import Panel, numbered
from opdyn.solver.batch import split_effective
from opdyn.solver.convex import Constraints, solve_convex
from opdyn.solver.problem import Problem, solve
from opdyn.solver.shared import Mixtures
from opdyn.solver.tiny import fit_tiny


class _Linear(InfluenceModel):
    coupling_: Floats | None

    def __init__(
        self,
        *,
        dimension_weights: Any = None,
        mask: Any = None,
        fixed: Any = None,
        shrinkage: float = 0.0,
        coupling: Any = None,
        constraints: Constraints | None = None,
        solver: str = "auto",
        missing: str = "warn",
    ) -> None:
        self.dimension_weights = dimension_weights
        self.mask = mask
        self.fixed = fixed
        self.shrinkage = shrinkage
        self.coupling = coupling
        self.constraints = constraints
        self.solver = solver
        self.missing = missing

    def _fit(self, panel: Panel, anchors: Floats | None) -> None:
        check_trainable(panel, self.missing)
        if self.solver not in ("auto", "cvxpy"):
            raise OpdynError(f"solver must be 'auto' or 'cvxpy', not {self.solver!r}.")
        weights = resolve_dimension_weights(self.dimension_weights, panel.dimensions)
        allowed, fixed = resolve_structure(self.mask, self.fixed, panel.agents)
        coupling = initial_coupling(self.coupling, panel.dimensions)
        shrinkage = non_negative(self.shrinkage, "shrinkage")
        plain = allowed is coupling is self.constraints is None and self.solver == "auto"
        if plain and not shrinkage and self._fit_tiny(panel, anchors, weights):
            return
        before, after = panel.values[:, :-1], panel.values[:, 1:]
        tied = None if anchors is None else anchors[:, None].repeat(after.shape[1], 1)
        problem = Problem(
            by_agent(before if coupling is None else before @ coupling.T, weights),
            by_agent(after, weights),
            None if tied is None else by_agent(tied, weights),
            allowed,
            fixed,
            shrinkage,
        )
        complete = problem.is_complete()
        if not complete:
            report_missing(panel, problem.usable_samples(), self.missing)
        if isinstance(self.coupling, str):

            def coupled(matrix: Floats) -> Problem:
                return problem._replace(sources=by_agent(before @ matrix.T, weights))

            def loss(found: Floats, residuals: Floats) -> float:
                change = found[:, : len(found)] - np.eye(len(found))
                errors = by_agent(residuals[None, :, None], weights)
                return float((errors**2).sum() + problem.shrinkage * (change**2).sum())

            coupling = fit_coupling(
                lambda matrix: self._solve(coupled(matrix), complete)[0], loss, before, after, tied
            )
            problem = coupled(coupling)
        found = self._solve(problem, complete)
        self._remember(panel)
        self.coupling_ = coupling
        self._store(found, problem)

    def _fit_tiny(self, panel: Panel, anchors: Floats | None, weights: Floats | None) -> bool:
        """Try the short cut: with few agents, setting up a `Problem` costs more than solving it."""
        values = panel.values
        if weights is not None:
            roots = np.sqrt(weights)
            values, anchors = values * roots, None if anchors is None else anchors * roots
        found = fit_tiny(values, anchors)
        if found is not None:
            self._remember(panel)
            self.coupling_ = None
            self._set_weights(*found)
        return found is not None

    def _solve(self, problem: Problem, complete: bool) -> Mixtures:
        if self.constraints is None and self.solver == "auto":
            return solve(problem, complete)
        if self.constraints is not None and not callable(self.constraints):
            raise OpdynError("constraints must be a function, as in lambda W: [W == W.T].")
        return solve_convex(problem, self.constraints)

    def _store(self, found: Mixtures, problem: Problem) -> None:
        weights, known = found
        if problem.anchors is None:
            self._set_weights(weights, None, known)
        else:
            influence, susceptibility = split_effective(weights[:, :-1])
            susceptibility[weights[:, -1] == 0] = 1.0
            if known is None and susceptibility.all():
                self._set_weights(influence, susceptibility)
                return
            known = np.ones(weights.shape, dtype=bool) if known is None else known
            identified = known[:, :-1] & (known[:, -1] & (susceptibility > 0))[:, None]
            # What the user laid down is known whatever the data say.
            if problem.allowed is not None:
                identified |= ~problem.allowed
            if problem.fixed is not None:
                identified |= ~np.isnan(problem.fixed)
            for row in np.flatnonzero(susceptibility == 0).tolist():
                influence[row] = _any_feasible_row(problem, row)
            self._set_weights(influence, susceptibility, identified, known[:, -1])
        if known is not None:
            self._warn_unidentified()

    def _adopt(self, influence: Any, agents: Iterable[object] | None, dimensions: int) -> Floats:
        """Check a given matrix, and take on its agents as if from data."""
        matrix, names = resolve_influence(influence, agents)
        wrong = np.flatnonzero((matrix < 0).any(1) | (np.abs(matrix.sum(1) - 1) > 1e-6))
        if len(wrong):
            raise OpdynError(
                "Each row of influence must be non-negative and sum to 1 (rows are targets). "
                f"Check the rows of {listing(names[row] for row in wrong)}."
            )
        labels = names_in(self.coupling, "coupling")
        if self.coupling is not None:
            dimensions = len(labels or np.atleast_1d(as_floats(self.coupling, "coupling")))
        labels = labels or numbered(dimensions, "x")
        self.coupling_ = initial_coupling(self.coupling, labels)
        nothing = np.full((1, 1, len(names), dimensions), np.nan)
        self._remember(Panel(nothing, names, labels, form="array"))
        return np.asarray(matrix / matrix.sum(1, keepdims=True))


class DeGroot(_Linear):
    """Each agent moves to a weighted average of all agents: `X(t+1) = W X(t) C'`.

    Args:
        dimension_weights: how much each dimension counts in the loss, as a sequence or by name.
        mask: the ties that may exist. A (target, source) matrix is taken as it is. A networkx
            graph (edges run from source to target), a frame with `target` and `source` columns
            or a set of such pairs also allows every self-weight.
        fixed: known weights, as `{(target, source): weight}` or a matrix with NaN where free.
        shrinkage: adds `shrinkage * |W - I|²` to the sum of squared errors.
        coupling: the (dimension, dimension) matrix C, or "fit" to estimate it. None is identity.
        constraints: a function from the cvxpy variable W to a list of convex constraints.
        solver: "auto" uses cvxpy only for `constraints`; "cvxpy" always does.
        missing: "warn", "ignore" or "raise" when missing values or gaps cost transitions.

    Example:
        >>> import opdyn
        >>> truth = opdyn.DeGroot.from_weights([[0.9, 0.1], [0.4, 0.6]])
        >>> X = truth.simulate([0.0, 1.0], steps=5)
        >>> opdyn.DeGroot().fit(X).influence_.round(6).tolist()
        [[0.9, 0.1], [0.4, 0.6]]
    """

    def fit(self, X: Any, y: None = None) -> Self:
        """Fit to (time, agent), (time, agent, dimension), a list of those, a frame or a panel."""
        self._fit(self._panel(X), None)
        return self

    @classmethod
    def from_weights(
        cls, influence: Any, *, agents: Iterable[object] | None = None, coupling: Any = None
    ) -> Self:
        """A model with a known matrix, to simulate or analyse. A frame's labels name the agents."""
        model = cls(coupling=coupling)
        model._set_weights(model._adopt(influence, agents, 1))
        return model


class FriedkinJohnsen(_Linear):
    """DeGroot with agents tied to anchors: `X(t+1) = S W X(t) C' + (I - S) Z`.

    Args:
        anchors: "initial" for each agent's first observed state in each trajectory, or Z itself:
            (agent,), (agent, dimension), (trajectory, agent, dimension) or by name.

    The other arguments are those of `DeGroot`. `mask` and `fixed` apply to W; `shrinkage` and
    `constraints` apply to `A = SW`, in which the problem is convex.

    Attributes:
        anchors_: Z, (agent, dimension), with a leading axis if it differs between trajectories.

    Example:
        >>> import opdyn
        >>> truth = opdyn.FriedkinJohnsen.from_weights([[0.9, 0.1], [0.4, 0.6]], [0.8, 0.5])
        >>> X = truth.simulate([0.0, 1.0], steps=5)
        >>> model = opdyn.FriedkinJohnsen(fixed={(0, 1): 0.1, (1, 0): 0.4}).fit(X)
        >>> model.susceptibility_.round(6).tolist()
        [0.8, 0.5]
    """

    def __init__(
        self,
        *,
        anchors: Any = "initial",
        dimension_weights: Any = None,
        mask: Any = None,
        fixed: Any = None,
        shrinkage: float = 0.0,
        coupling: Any = None,
        constraints: Constraints | None = None,
        solver: str = "auto",
        missing: str = "warn",
    ) -> None:
        super().__init__(
            dimension_weights=dimension_weights,
            mask=mask,
            fixed=fixed,
            shrinkage=shrinkage,
            coupling=coupling,
            constraints=constraints,
            solver=solver,
            missing=missing,
        )
        self.anchors = anchors

    def fit(self, X: Any, y: None = None) -> Self:
        """Fit to (time, agent), (time, agent, dimension), a list of those, a frame or a panel."""
        panel = self._panel(X)
        shape = (len(panel.values), *panel.values.shape[2:])
        anchors = self._given_anchors(panel.agents, panel.dimensions)
        if anchors is None:
            anchors = panel.first_states()
            self._fit(panel, anchors)
            self.anchors_ = anchors if panel.runs else anchors[0]
            return self
        if anchors.shape not in (shape, shape[1:]):
            raise OpdynError(f"anchors must have the shape {shape[1:]}, not {anchors.shape}.")
        self._fit(panel, np.broadcast_to(anchors, shape))
        self.anchors_ = anchors
        return self

    def _given_anchors(self, agents: tuple[str, ...], dimensions: tuple[str, ...]) -> Floats | None:
        if not isinstance(self.anchors, str):
            given = self._state(self.anchors, agents, dimensions, "anchors")
            return (given[:, None] if given.ndim == 1 else given).copy()
        if self.anchors != "initial":
            raise OpdynError(f"anchors must be 'initial' or the anchors, not {self.anchors!r}.")
        return None

    @classmethod
    def from_weights(
        cls,
        influence: Any,
        susceptibility: Any,
        *,
        anchors: Any = "initial",
        agents: Iterable[object] | None = None,
        coupling: Any = None,
    ) -> Self:
        """A model with a known matrix and susceptibilities, to simulate or analyse."""
        model = cls(anchors=anchors, coupling=coupling)
        matrix = model._adopt(influence, agents, 1)
        given = model._given_anchors(model.agents_, model.dimensions_)
        if given is not None:
            model._adopt(matrix, model.agents_, given.shape[-1])
        susceptibility = by_name(susceptibility, model.agents_, "susceptibility", "agent")
        shares = finite_array(susceptibility, (len(matrix),), "susceptibility").copy()
        if shares.min() < 0 or shares.max() > 1:
            raise OpdynError(f"susceptibility must lie from 0 to 1: {listing(shares)}.")
        model._set_weights(matrix, shares)
        model.anchors_ = model._seen.first[0] if given is None else given
        return model


def _any_feasible_row(problem: Problem, row: int) -> Floats:
    n = len(problem.sources)
    fixed = np.full(n, np.nan) if problem.fixed is None else problem.fixed[row]
    free = np.isnan(fixed) & (True if problem.allowed is None else problem.allowed[row])
    weights = np.nan_to_num(fixed)
    weights[row if free[row] else free.argmax()] += 1 - weights.sum()
    return weights
