"""Panels of opinions with a known influence matrix, as a social scientist would have them.

Nothing here comes from the packages under test. Sizes are standard deviations, in units of the
shock that an agent takes at each step.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulation.corpora import Floats

PLANTED = ((0, 1), (2, 3), (4, 0))  # (target, source)


class Sample(NamedTuple):
    values: Floats  # (group, time, agent, dimension)
    mask: NDArray[np.bool_] | None


@dataclass(frozen=True)
class Society:
    name: str = "plain"
    agents: int = 5
    times: int = 30
    dimensions: int = 1
    edges: tuple[tuple[int, int], ...] = PLANTED
    weight: float = 0.3
    starting_spread: float = 3.0
    noise: float = 0.0  # of measurement
    common_walk: float = 0.0
    common_drift: float = 0.0
    anchoring: float = 0.0  # each agent's pull towards its own start
    centring: float = 0.0  # each agent's pull towards one fixed point
    still: tuple[int, ...] = ()  # agents that never move
    heavy_tails: bool = False  # Student's t with 3 degrees of freedom
    unequal: bool = False  # agents differ up to fourfold in pace and noise
    missing: float = 0.0  # share of the values
    sticky: float = 0.0  # the chance that an agent just repeats their last answer
    groups: int = 1  # trajectories that share the matrix
    mask: tuple[tuple[int, int], ...] | None = None  # the ties that may exist

    @property
    def planted_edges(self) -> int:
        return len(self.edges)

    def truth(self, index: int = 0) -> Floats:
        influence = np.eye(self.agents)
        for target, source in self.edges:
            influence[target, target] -= self.weight
            influence[target, source] += self.weight
        return influence

    def scored(self) -> NDArray[np.bool_]:
        """The edges that count. One into an agent who never moves is too easy to reject."""
        scored = ~np.eye(self.agents, dtype=bool)
        if self.mask:
            scored &= False
            scored[*np.transpose(self.mask)] = True
        scored[list(self.still)] = False
        return scored

    def draw(self, rng: np.random.Generator, index: int = 0) -> Sample:
        values = np.array([self._trajectory(rng) for _ in range(self.groups)])
        return Sample(
            values, self.scored() | np.eye(self.agents, dtype=bool) if self.mask else None
        )

    def _trajectory(self, rng: np.random.Generator) -> Floats:
        shape = (self.times, self.agents, self.dimensions)
        size = (2, *shape)
        shocks, errors = (
            rng.standard_t(3, size) / 3**0.5 if self.heavy_tails else rng.normal(size=size)
        )
        if self.unequal:
            shocks, errors = 2 ** rng.uniform(-1, 1, (2, 1, self.agents, 1)) * [shocks, errors]
        influence, still = self.truth(), list(self.still)
        states = np.empty(shape)
        states[0] = start = rng.normal(0, self.starting_spread, shape[1:])
        for t in range(1, self.times):
            last = states[t - 1]
            states[t] = influence @ last + self.anchoring * (start - last) - self.centring * last
            states[t] += shocks[t]
            if self.sticky:
                states[t] = np.where(rng.random(last.shape) < self.sticky, last, states[t])
            states[t, still] = start[still]
        steps = rng.normal(0, self.common_walk, (self.times, 1, self.dimensions))
        values = states + (steps + self.common_drift).cumsum(axis=0) + self.noise * errors
        values[:, still] = start[still]
        return np.where(rng.random(shape) < self.missing, np.nan, values)


def sized(agents: int, times: int, noise: float = 0.0) -> Society:
    return Society(f"{agents} x {times}" + (", noise" if noise else ""), agents, times, noise=noise)


WITHOUT_INFLUENCE = [
    Society("5 x 30", edges=()),
    Society("5 x 30, strong noise", edges=(), noise=1),
    Society("5 x 30, common trend", edges=(), common_walk=1, common_drift=0.5),
    Society("5 x 30, anchored", edges=(), anchoring=0.3, noise=0.5),
    Society("5 x 30, drift to the middle", edges=(), centring=0.2),
    Society("5 x 30, two never move", edges=(), still=(3, 4)),
    Society("5 x 30, heavy tails", edges=(), heavy_tails=True, noise=0.5),
    Society("5 x 30, unequal, gaps", edges=(), unequal=True, noise=0.5, missing=0.1),
]
TRENDING = Society("5 x 30, common trend", common_walk=1, common_drift=0.5)


def _ring(agents: int, *reaches: int) -> tuple[tuple[int, int], ...]:
    return tuple((i, (i + reach) % agents) for i in range(agents) for reach in reaches)


_ROUNDS = Society(agents=40, times=3, dimensions=5)
_GROUPS = Society("20 groups of 8 x 3, mask", 8, 3, edges=_ring(8, 1), groups=20)
SHORT = [
    replace(
        _ROUNDS, name="40 x 3 x 5, alone", edges=(), centring=0.2, heavy_tails=True, sticky=0.4
    ),
    replace(_ROUNDS, name="40 x 3 x 5, ring", edges=_ring(40, 1)),
    replace(_ROUNDS, name="40 x 3 x 5, star", edges=tuple((i, 0) for i in range(1, 40))),
    Society("27 x 12", 27, 12, noise=0.5, common_walk=0.5, missing=0.02),
]
MASKED = replace(_GROUPS, mask=_ring(8, 1, -1, 2), centring=0.1, heavy_tails=True, missing=0.03)
