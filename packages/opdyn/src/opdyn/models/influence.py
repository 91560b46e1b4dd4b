"""What every model with an influence matrix can say about itself."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from opdyn.arrays import Flags, Floats
from opdyn.checks import listing
from opdyn.errors import IdentificationWarning, OpdynError, OpdynWarning
from opdyn.models import limits
from opdyn.models.base import Model, mix
from opdyn.panel import Panel

if TYPE_CHECKING:
    import polars as pl


class InfluenceModel(Model):
    """Dynamics of the form `X(t+1) = S W X(t) C' + (I - S) Z`.

    Attributes:
        influence_: W, (target, source). Rows are non-negative and sum to one.
        susceptibility_: the diagonal of S, (agent,). All ones in a model without anchors.
        identified_: (target, source), false where other weights would fit just as well. There,
            `influence_` holds one choice that is good for forecasts and for nothing else.
        susceptibility_identified_: (agent,), the same for `susceptibility_`.
    """

    influence_: Floats
    susceptibility_: Floats
    identified_: Flags
    susceptibility_identified_: Flags
    _anchored = False

    def _set_weights(
        self,
        influence: Floats,
        susceptibility: Floats | None = None,
        identified: Flags | None = None,
        susceptibility_identified: Flags | None = None,
    ) -> None:
        n = len(influence)
        self._anchored = susceptibility is not None
        self.influence_ = influence
        self.susceptibility_ = np.ones(n) if susceptibility is None else susceptibility
        known = ~np.zeros((n + 1, n), dtype=bool)
        self.identified_ = known[:n] if identified is None else identified
        self.susceptibility_identified_ = (
            known[n] if susceptibility_identified is None else susceptibility_identified
        )

    def _warn_unidentified(self) -> None:
        unknown = ~self.identified_
        deaf = (self.susceptibility_ == 0) & self.susceptibility_identified_ & unknown.any(1)
        tied = ~self.susceptibility_identified_
        confused = unknown & ~(deaf | tied)[:, None]
        agents = np.array(self.agents_)
        reasons = []
        if confused.any():
            reasons.append(
                f"the data cannot tell apart the sources {listing(agents[confused.any(0)])} in "
                f"the rows of {listing(agents[confused.any(1)])} (they are collinear, or there are "
                "too few steps: add data, a mask or shrinkage)"
            )
        if tied.any():
            reasons.append(
                f"for {listing(agents[tied])} the data cannot tell the anchor from the sources "
                "(an agent never moves, agents are collinear, or there are too few steps)"
            )
        if deaf.any():
            reasons.append(f"the susceptibility of {listing(agents[deaf])} is 0, so any row fits")
        if reasons:
            message = f"{type(self).__name__} weights are not identified: {'; '.join(reasons)}."
            warnings.warn(message, IdentificationWarning, stacklevel=4)

    @property
    def _effective(self) -> Floats:
        return self.susceptibility_[:, None] * self.influence_

    def _anchors(self, panel: Panel, restart: bool = False) -> Floats | None:
        if not self._anchored:
            return None
        fitted: Floats = getattr(self, "anchors_")  # noqa: B009 (only anchored models have it)
        # Initial anchors belong to a trajectory: a new one brings its own.
        initial = isinstance(getattr(self, "anchors", "initial"), str)
        if initial and (restart or panel.runs or fitted.ndim == 3 or np.isnan(fitted).all()):
            return panel.first_states()
        shape = (len(panel.values), *panel.values.shape[2:])
        if fitted.shape not in (shape, shape[1:]):
            raise OpdynError(f"The anchors' shape {fitted.shape} does not suit states of {shape}.")
        return np.broadcast_to(fitted, shape)

    def _step(self, state: Floats, anchors: Floats | None) -> Floats:
        coupling = self._coupling(state)
        social = mix(self._effective, state if coupling is None else state @ coupling.T)
        return social + self._pull(anchors)

    def _pull(self, anchors: Floats | None) -> Floats:
        stubbornness = 1 - self.susceptibility_[:, None]
        return stubbornness * np.where(stubbornness > 0, 0.0 if anchors is None else anchors, 0.0)

    def _coupling(self, state: Floats) -> Floats | None:
        coupling: Floats | None = getattr(self, "coupling_", None)
        if coupling is not None and state.shape[-1] != len(coupling):
            raise OpdynError(
                f"The coupling needs {len(coupling)} dimensions, not {state.shape[-1]}."
            )
        return coupling

    def _require_weights(self, what: str) -> None:
        self._require_fit()
        if not (self.identified_.all(1) | (self.susceptibility_ == 0)).all():
            message = f"The {what} rests on weights that are not identified."
            warnings.warn(message, IdentificationWarning, stacklevel=3)

    def equilibrium(self, initial: Any = None) -> Floats:
        """The state that the dynamics settle on, in the shape of `initial`.

        By default they start from the first state of the training data.
        """
        self._require_weights("equilibrium")
        start = self._start(initial)
        state = self._settle(start.values[:, 0], self._anchors(start, restart=True))
        settled = np.asarray(replace(start, values=state[:, None]).as_given())
        return settled[:, 0] if start.runs else settled[0]

    def _settle(self, state: Floats, anchors: Floats | None) -> Floats:
        if (coupling := self._coupling(state)) is not None:
            pull = np.broadcast_to(self._pull(anchors), state.shape)
            return limits.coupled_limit(self._effective, coupling, state, pull)
        if limits.convergence_rate(self._effective) > 1 - 1e-12:
            message = "The states cycle for ever. This is their long-run average."
            warnings.warn(message, OpdynWarning, stacklevel=3)
        limit = limits.limit(self._effective)
        settled = mix(limit.from_initial, state)
        return settled if anchors is None else settled + mix(limit.from_anchors, anchors)

    def social_power(self) -> Floats:
        """(agent,), summing to one: each agent's share in the mean equilibrium opinion.

        For a connected DeGroot model this is the left eigenvector of W. It describes the network,
        so a coupling between dimensions plays no part.
        """
        self._require_weights("social power")
        return np.asarray(np.add(*limits.limit(self._effective)).mean(0))

    def convergence_rate(self) -> float:
        """The factor by which the distance to equilibrium shrinks each step, in the long run.

        0 is at once; 1 or more is never. The half-life is `log(0.5) / log(rate)` steps.
        """
        self._require_weights("convergence rate")
        return limits.convergence_rate(self._effective, getattr(self, "coupling_", None))

    def to_frame(self) -> "pl.DataFrame":
        """A polars table of target, source, weight, identified. Unidentified weights are null."""
        from opdyn.frames import nullable, product

        self._require_fit()
        weights = nullable("weight", np.where(self.identified_, self.influence_, np.nan))
        pairs = product(target=self.agents_, source=self.agents_)
        return pairs.with_columns(weights, identified=self.identified_.ravel())
