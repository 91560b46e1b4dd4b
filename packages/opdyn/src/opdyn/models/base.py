"""What every estimator shares: scikit-learn's parameter protocol, forecasting and scoring."""

import inspect
from dataclasses import replace
from functools import cache
from typing import Any, Self

import numpy as np

from opdyn.arrays import Floats
from opdyn.checks import check_size, check_steps, listing, non_negative
from opdyn.errors import NotFittedError, OpdynError
from opdyn.models.ends import Ends
from opdyn.models.settings import resolve_dimension_weights, resolve_state
from opdyn.panel import Panel, as_panel, is_numbering, numbered


class Estimator:
    """Parameters are those of `__init__`, stored unchanged; what is fitted ends in `_`."""

    @classmethod
    @cache
    def _defaults(cls) -> dict[str, Any]:
        return {name: given.default for name, given in inspect.signature(cls).parameters.items()}

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._defaults()}

    def set_params(self, **params: Any) -> Self:
        known = self._defaults()
        if unknown := [name for name in params if name not in known]:
            raise OpdynError(
                f"{type(self).__name__} has no parameter {listing(unknown)}. "
                f"Its parameters are {listing(known)}."
            )
        for name, value in params.items():
            setattr(self, name, value)
        return self

    def __repr__(self) -> str:
        changed = []
        for name, default in self._defaults().items():
            value = getattr(self, name)
            if not isinstance(value, (str, int, float, type(None))):
                changed.append(f"{name}=<{type(value).__name__}>")
            elif value != default:
                changed.append(f"{name}={value!r}")
        return f"{type(self).__name__}({', '.join(changed)})"

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags

        inputs = InputTags(three_d_array=True, allow_nan=True)
        return Tags(None, TargetTags(required=False), input_tags=inputs)


class Model(Estimator):
    """A rule that takes one state (agent, dimension) to the next.

    Attributes:
        agents_, dimensions_: the names seen in `fit`; an array's agents are "0", "1" and so on.
    """

    agents_: tuple[str, ...]
    dimensions_: tuple[str, ...]
    _seen: Ends
    # How arguments become arrays. The public classes put readers of tables in their place.
    _state = staticmethod(resolve_state)

    def _panel(self, X: Any, like: Ends | None = None) -> Panel:
        return as_panel(X)

    def fit(self, X: Any, y: None = None) -> Self:
        raise NotImplementedError

    def _step(self, state: Floats, anchors: Floats | None) -> Floats:
        """Advance (..., agent, dimension) by one step."""
        raise NotImplementedError

    def _anchors(self, panel: Panel, restart: bool = False) -> Floats | None:
        """(trajectory, agent, dimension): what the agents of `panel` are tied to, if anything."""
        return None

    def _remember(self, panel: Panel) -> None:
        self.agents_, self.dimensions_ = panel.agents, panel.dimensions
        self._seen = Ends.of(panel)

    def _require_fit(self) -> None:
        if not hasattr(self, "agents_"):
            raise NotFittedError(f"This {type(self).__name__} is not fitted. Call fit(X) first.")

    def _aligned(self, X: Any) -> Panel:
        """`X` as a panel with the model's agents and dimensions, in the model's order."""
        self._require_fit()
        panel = self._panel(X, self._seen)
        fitted = len(self.agents_), len(self.dimensions_)
        if panel.form in ("polars", "pandas"):
            # A model that was made from arrays may have names on one axis, or on none.
            agents, dimensions = (
                names if self._seen.named or not is_numbering(names) else None
                for names in (self.agents_, self.dimensions_)
            )
            known = {name.casefold() for name in panel.agents}
            if absent := [name for name in agents or () if name.casefold() not in known]:
                raise OpdynError(
                    f"X lacks the model's agents {listing(absent)}. If X is a fold of a long "
                    "frame, cut by time and not by row: give cv=opdyn.TimeSplit()."
                )
            panel = panel.select(agents=agents, dimensions=dimensions)
        if panel.values.shape[2:] != fitted:
            raise OpdynError(
                f"The model has {fitted[0]} agents and {fitted[1]} dimensions, but X has "
                f"{len(panel.agents)} and {len(panel.dimensions)}. X is (time, agent, dimension); "
                "pass a single state as X[None]."
            )
        return panel

    def _roll(self, state: Floats, anchors: Floats | None, steps: int) -> Floats:
        """(trajectory, steps, agent, dimension), each state fed back to give the next."""
        check_size(len(state), steps, *state.shape[1:])
        path = np.empty((len(state), steps, *state.shape[1:]))
        for step in range(steps):
            state = path[:, step] = self._step(state, anchors)
        return path

    def _one_step(self, panel: Panel) -> Floats:
        anchors = self._anchors(panel)
        return self._step(panel.values, None if anchors is None else anchors[:, None])

    def predict(self, X: Any) -> Any:
        """The state one step after each state of `X`: `predict(X)[t]` estimates `X[t + 1]`.

        An array gives an array of its shape. A frame gives a long frame, dated one step later.
        """
        panel = self._aligned(X)
        values, timeline = self._one_step(panel), panel.timeline.after(1)
        return replace(panel, values=values, timeline=timeline, counts=None).as_given()

    def forecast(self, steps: int = 1, X: Any = None) -> Any:
        """The next `steps` states after the last of `X`, or of the training data.

        Each forecast feeds the next. An agent that depends on a missing value is NaN.
        """
        self._require_fit()
        ends = self._seen if X is None else Ends.of(self._aligned(X))
        return self._forecast(ends, steps).as_given()

    def _forecast(self, ends: Ends, steps: int) -> Panel:
        check_steps(steps)
        if np.isnan(ends.last).all():
            raise OpdynError("There is no state to forecast from. Give X.")
        return ends.continued(self._roll(ends.last, self._anchors(ends.start()), steps))

    def score(self, X: Any, y: None = None) -> float:
        """One-step skill, `1 - RMSE / RMSE of persistence`: 1 is perfect, 0 is no better."""
        panel = self._aligned(X)
        observed = panel.values[:, 1:]
        errors = self._one_step(panel)[:, :-1] - observed, panel.values[:, :-1] - observed
        both = ~np.isnan(errors[0] + errors[1])
        weights = resolve_dimension_weights(
            getattr(self, "dimension_weights", None), self.dimensions_
        )
        model, persistence = (
            (error**2 * (1.0 if weights is None else weights))[both].sum() for error in errors
        )
        if not persistence > 0:
            raise OpdynError(
                "Skill is undefined: X has no observed change from one step to the next."
            )
        return float(1 - np.sqrt(model / persistence))

    def simulate(
        self, initial: Any = None, steps: int = 10, *, noise: float = 0.0, seed: int | None = None
    ) -> Floats:
        """An array of `steps + 1` states that begins with `initial`.

        Args:
            initial: (agent,), (agent, dimension) or (trajectory, agent, dimension). By default,
                the first state of the training data.
            noise: the standard deviation of Gaussian noise added to the state at each step.
        """
        check_steps(steps)
        noise = non_negative(noise, "noise")
        start = self._start(initial)
        anchors = self._anchors(start, restart=True)
        shape = (len(start.values), steps + 1, *start.values.shape[2:])
        check_size(*shape)
        random = np.random.default_rng(seed)
        path = np.empty(shape)
        state = path[:, 0] = start.values[:, 0]
        for step in range(1, steps + 1):
            state = self._step(state, anchors) + random.normal(0, noise, state.shape)
            path[:, step] = state
        return np.asarray(replace(start, values=path).as_given())

    def _start(self, initial: Any) -> Panel:
        """A starting state as a panel of one time, which goes back to the user as an array."""
        self._require_fit()
        if initial is None:
            start = self._seen.start()
            if np.isnan(start.values).all():
                raise OpdynError("This model was fitted to no data. Give an initial state.")
            return replace(start, form="matrix" if start.form == "matrix" else "array")
        state = self._state(initial, self.agents_, self.dimensions_, "The initial state")
        runs = numbered(len(state)) if state.ndim == 3 else ()
        values = state.reshape(max(len(runs), 1), 1, len(self.agents_), -1)
        dimensions = numbered(values.shape[-1], "x")
        return Panel(
            values, self.agents_, dimensions, runs, form="array" if state.ndim > 1 else "matrix"
        )


def mix(matrix: Floats, state: Floats) -> Floats:
    """`matrix @ state`, where a missing value spoils only the rows that give it weight."""
    absent = np.isnan(state)
    if not absent.any():
        return matrix @ state
    spoiled = (matrix != 0).astype(float) @ absent > 0
    return np.where(spoiled, np.nan, matrix @ np.where(absent, 0.0, state))
