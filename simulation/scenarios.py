"""The situations that the study puts the methods in."""

from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from simulation.corpora import Corpus, Floats, World, draw_corpus, planted_matrix
from simulation.coverage import AGENTS, Coverage, even_coverage

EDGES = list(permutations(range(len(AGENTS)), 2))

PLAIN = World()
TREND = replace(PLAIN, common_walk=0.05, common_drift=0.025)
UNEQUAL = replace(TREND, unequal_groups=True)
# A piece still lies about 0.14 from its group's state, but a third of that variance is shared.
CLUSTERED = replace(TREND, composer_effect=0.06, work_effect=0.05, piece_noise=0.115)
WILD = replace(CLUSTERED, unequal_groups=True, wild_composers=True)
# Groups that differ as little as the default study's do, by its latent fit and its noise.csv.
FAINT = World(starting_spread=0.002, state_noise=0.013, piece_noise=0.123, composer_effect=0.033)


@dataclass(frozen=True)
class Scenario:
    name: str
    world: World
    coverage: Coverage | float  # a corpus's own, or works a group and year
    planted_edges: int = 0
    planted_weight: float = 0.3

    def truth(self, index: int) -> Floats:
        """Corpus `index`'s matrix. The first planted edge goes through all edges in turn."""
        first = EDGES[index % len(EDGES)]
        rng = np.random.default_rng(index)
        others = rng.permutation([agent for agent in range(len(AGENTS)) if agent != first[0]])
        edges = [first]
        edges += [(i, (i + rng.integers(1, len(AGENTS))) % len(AGENTS)) for i in others]
        return planted_matrix(edges[: self.planted_edges], self.planted_weight)

    def scored(self) -> NDArray[np.bool_]:
        return ~np.eye(len(AGENTS), dtype=bool)

    def draw(self, rng: np.random.Generator, index: int) -> Corpus:
        coverage = self.coverage
        if not isinstance(coverage, Coverage):
            coverage = even_coverage(rng, coverage)
        return draw_corpus(rng, self.world, coverage, self.truth(index))


SPARSE = Scenario("0.7 works a year", PLAIN, 0.7)
DENSE = Scenario("3 works a year", PLAIN, 3.0)
SPARSE_TREND = Scenario("0.7 works a year, common trend", TREND, 0.7)
DENSE_TREND = Scenario("3 works a year, common trend", TREND, 3.0)
DENSE_UNEQUAL = Scenario("3 works a year, unequal groups", UNEQUAL, 3.0)


def clustered(coverage: Coverage) -> Scenario:
    return Scenario("real coverage, clustered", CLUSTERED, coverage)


def wild(coverage: Coverage) -> Scenario:
    return Scenario("real coverage, wild composers", WILD, coverage)


def faint(coverage: Coverage) -> Scenario:
    return Scenario("real coverage, faint differences", FAINT, coverage)


def planted(scenario: Scenario, edges: int = 1) -> Scenario:
    return replace(scenario, planted_edges=edges)
