"""The whole study: which experiment runs on which scenario."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import Any, NamedTuple

import polars as pl
from tqdm import tqdm

from simulation import experiments, panels, scenarios
from simulation.coverage import Coverage
from simulation.experiments import Plan, Results, edge_test, estimators, planning
from simulation.panels import Society
from simulation.scenarios import EDGES, Scenario, planted

HEADING = ("experiment", "scenario", "planted_edges", "method", "corpora")


class Run(NamedTuple):
    experiment: str
    method: str
    scenario: Scenario | Society
    measure: Callable[[Any, Plan], Results]
    share: float = 1.0  # of the plan's corpora, less where they are slow or need less precision


def runs(coverage: Coverage | None) -> Iterator[Run]:
    sparse, dense = scenarios.SPARSE, scenarios.DENSE
    real = [scenarios.clustered(coverage)] if coverage else []
    wild = [scenarios.wild(coverage)] if coverage else []
    faint = [scenarios.faint(coverage)] if coverage else []

    def run(
        experiment: Callable[..., Results],
        scenario: Scenario | Society,
        share: float,
        tell: bool = True,
    ) -> Run:
        told = tell and isinstance(scenario, Scenario) and scenario.coverage is coverage
        method = "with clusters" if told else "means and counts"
        name = experiment.__name__.replace("_", " ")
        return Run(name, method, scenario, partial(experiment, clusters=told), share)

    for agents, times, share in ((5, 30, 0.2), (5, 80, 0.075), (10, 100, 0.025)):
        for society in (panels.sized(agents, times), panels.sized(agents, times, noise=0.5)):
            yield run(edge_test, society, share)
            if find_spec("tigramite"):
                yield Run("edge test", "PCMCI", society, experiments.pcmci, share)
    yield run(edge_test, planted(sparse), 0.5)
    yield run(edge_test, planted(dense), 0.1)
    yield run(edge_test, planted(dense, 3), 0.25)
    yield from (run(edge_test, planted(scenario), 0.5) for scenario in real)
    yield from (run(edge_test, planted(scenario), 0.25) for scenario in faint)
    for society in [*panels.WITHOUT_INFLUENCE, panels.TRENDING]:
        yield run(edge_test, society, 0.1)
    yield run(edge_test, panels.MASKED, 0.05)
    trending = [scenarios.SPARSE_TREND, scenarios.DENSE_TREND, scenarios.DENSE_UNEQUAL]
    for scenario in [sparse, dense, *trending, *real, *wild, *faint]:
        yield run(edge_test, scenario, 0.1)
    yield from (run(edge_test, scenario, 0.1, tell=False) for scenario in real)
    yield from (run(edge_test, society, 0.01) for society in panels.SHORT)

    yield run(planning, panels.sized(5, 30), 0.05)
    yield from (run(planning, planted(scenario), 0.05) for scenario in [sparse, *real, *faint])
    for scenario in map(planted, [sparse, *real, *faint]):
        yield run(estimators, scenario, 0.05)
    for scenario in map(planted, real):
        yield Run("latent null ranges", "with clusters", scenario, experiments.latent_ranges, 0.05)
        yield Run("intervals", "work bootstrap", scenario, experiments.intervals, 0.1)


def run_study(plan: Plan, coverage: Coverage | None) -> Iterator[pl.DataFrame]:
    """For each run, a row a figure, with its Monte Carlo standard error."""
    for run in tqdm(list(runs(coverage)), "Simulating", unit="scenario", disable=None):
        # Whole rounds, so that each edge of a corpus is planted equally often.
        unit = len(EDGES) if isinstance(run.scenario, Scenario) else 2
        corpora = max(1, round(plan.corpora * run.share / unit)) * unit
        results = run.measure(run.scenario, replace(plan, corpora=corpora))
        about = (run.experiment, run.scenario.name, run.scenario.planted_edges, run.method, corpora)
        rows = [(*about, measure, *estimate) for measure, estimate in results.items()]
        table = pl.DataFrame(rows, [*HEADING, "measure", "value", "standard_error"], orient="row")
        yield table.with_columns(pl.col("value", "standard_error").round(5))
