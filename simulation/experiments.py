"""Repeat a method on many corpora of one scenario, and sum up how it did."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import false_discovery_control

from simulation import measures
from simulation.corpora import Corpus, Floats
from simulation.coverage import AGENTS
from simulation.panels import Society
from simulation.scenarios import EDGES, Scenario

ALPHA = 0.05
LEVEL = 0.9
_NULL_FITS = 19  # the fewest that give a 90% range
_CROSS = ~np.eye(len(AGENTS), dtype=bool)


class Estimate(NamedTuple):
    value: float
    error: float  # Monte Carlo standard error


Results = dict[str, Estimate]


@dataclass(frozen=True)
class Plan:
    corpora: int
    seed: int
    replicates: int = 200
    jobs: int = 1


def edge_test(scenario: Scenario | Society, plan: Plan, clusters: bool = False) -> Results:
    """How often true and absent edges pass at the 5% level, and what their intervals hold."""
    answers = _repeat(lambda data, _: measures.edge_answers(data, clusters), scenario, plan)
    truths, cross = _truths(scenario, plan), scenario.scored()
    weight, low, high, pvalues, stricter = answers[:, :, cross].swapaxes(0, 1)
    truth = truths[:, cross]
    results = _verdicts(pvalues, truths, cross)
    for name, value in _verdicts(stricter, truths, cross).items():
        results[f"stricter: {name}"] = value
    for name, among in (("true", truth > 0), ("absent", truth == 0)):
        if among.any():
            results[f"mean weight, {name} edges"] = _share(weight, among)
            results[f"coverage, {name} edges"] = _share((low <= truth) & (truth <= high), among)
            results[f"width, {name} edges"] = _share(high - low, among)
    return results


def pcmci(society: Society, plan: Plan) -> Results:
    pvalues = _repeat(lambda data, _: measures.pcmci_pvalues(data), society, plan)
    return _verdicts(pvalues[:, society.scored()], _truths(society, plan), society.scored())


def _verdicts(pvalues: Floats, truths: Floats, cross: np.ndarray) -> Results:
    real, reverse = (truths > 0)[:, cross], ((truths.mT > 0) & (truths == 0))[:, cross]
    # An edge that cannot be tested does not pass.
    pvalues = np.nan_to_num(pvalues, nan=1.0)
    called = pvalues <= ALPHA
    discovered = false_discovery_control(pvalues, axis=1) <= ALPHA
    results = {
        "false positives": _share(called, ~real),
        "false-discovery rate": _mean((discovered & ~real).sum(1) / discovered.sum(1).clip(1)),
    }
    if not real.any():
        return results | {"worst edge's false positives": _mean(called[:, called.sum(0).argmax()])}
    if reverse.any():
        results["reverse edge's false positives"] = _share(called, reverse)
    return results | {
        "power": _share(called, real),
        "power after adjustment": _share(discovered, real),
    }


def planning(scenario: Scenario | Society, plan: Plan, clusters: bool = False) -> Results:
    """The power that `opdyn power` foretells, to set beside that of `edge_test`."""
    foretell = partial(measures.foretold_power, clusters=clusters)
    return {"foretold power": _mean(_repeat(foretell, scenario, plan))}


def estimators(scenario: Scenario, plan: Plan, clusters: bool = False) -> Results:
    """Each estimator's mean absolute error over all of W, and what it makes of a planted weight."""
    weights = _repeat(partial(_estimate, clusters=clusters), scenario, plan)
    truth = _truths(scenario, plan)
    two_stage, latent = np.abs(weights - truth[:, None]).mean((2, 3)).T
    ratio = two_stage.mean() / latent.mean()
    results = {
        "two-stage error": _mean(two_stage),
        "latent error": _mean(latent),
        "ratio of errors": Estimate(ratio, _mean(two_stage - ratio * latent).error / latent.mean()),
    }
    if scenario.planted_edges:
        real = (truth > 0) & _CROSS
        results["two-stage planted weight"] = _mean(weights[:, 0][real])
        results["latent planted weight"] = _mean(weights[:, 1][real])
    return results


def latent_ranges(scenario: Scenario, plan: Plan) -> Results:
    """How often a latent weight leaves its 90% null range; 5% on each side is right."""
    weights, low, high = _repeat(_latent_with_range, scenario, plan).swapaxes(0, 1)
    truth = _truths(scenario, plan)
    above = weights > high + 1e-9
    results = {"absent edges above the range": _share(above, truth == 0)}
    if scenario.planted_edges:
        return results | {"planted edge above the range": _share(above, (truth > 0) & _CROSS)}
    return results | {"self-weights below the range": _share(weights < low - 1e-9, truth == 1)}


def intervals(scenario: Scenario, plan: Plan, cluster: str = "work") -> Results:
    """How often 90% bootstrap intervals hold the truth, and how often the estimator's own mean.

    That mean, over further corpora with the same matrix, is what a biased estimator centres on.
    """
    bootstrap = partial(_interval, cluster=cluster, replicates=plan.replicates)
    low, high = _repeat(bootstrap, scenario, plan).swapaxes(0, 1)
    further = Plan(max(4 * plan.corpora, 10 * len(EDGES)), plan.seed + 1, jobs=plan.jobs)
    estimates = _repeat(_two_stage, scenario, further)
    centres = np.array([estimates[n :: len(EDGES)].mean(0) for n in range(len(EDGES))])

    def covered(target: Floats) -> Floats:
        return (low <= target + 1e-9) & (target - 1e-9 <= high)

    truth = _truths(scenario, plan)
    centre = centres[np.arange(plan.corpora) % len(EDGES)]
    real, absent = (truth > 0) & _CROSS, truth == 0
    return {
        "covers the planted weight": _share(covered(truth), real),
        "covers an absent edge's zero": _share(covered(truth), absent),
        "covers the estimator's mean, planted edge": _share(covered(centre), real),
        "covers the estimator's mean, absent edges": _share(covered(centre), absent),
    }


def _estimate(corpus: Corpus, seed: int, clusters: bool) -> Floats:
    return np.array([measures.two_stage_weights(corpus), measures.latent_weights(corpus, clusters)])


def _latent_with_range(corpus: Corpus, seed: int) -> Floats:
    ends = measures.latent_null_range(corpus, _NULL_FITS, seed)
    return np.array([measures.latent_weights(corpus, clusters=True), *ends])


def _two_stage(corpus: Corpus, seed: int) -> Floats:
    return measures.two_stage_weights(corpus)


def _interval(corpus: Corpus, seed: int, cluster: str, replicates: int) -> Floats:
    return measures.bootstrap_interval(corpus, cluster, replicates, LEVEL, seed)


def _repeat(method: Callable[[Any, int], Any], scenario: Scenario | Society, plan: Plan) -> Floats:
    """A corpus depends on the seed, the scenario and its index alone, not on the workers."""

    def once(index: int) -> Floats:
        name = zlib.crc32(scenario.name.encode())
        rng = np.random.default_rng([plan.seed, name, scenario.planted_edges, index])
        return method(scenario.draw(rng, index), int(rng.integers(2**31)))

    return np.array(Parallel(plan.jobs)(delayed(once)(index) for index in range(plan.corpora)))


def _truths(scenario: Scenario | Society, plan: Plan) -> Floats:
    return np.array([scenario.truth(index) for index in range(plan.corpora)])


def _mean(values: np.ndarray) -> Estimate:
    return Estimate(float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values))))


def _share(hits: np.ndarray, among: np.ndarray) -> Estimate:
    """The mean of `hits`. Edges of one corpus are not independent, so the error is by corpus."""
    found = np.where(among, hits, 0).reshape(len(hits), -1).sum(1)
    tried = among.reshape(len(hits), -1).sum(1)
    share = found.sum() / tried.sum()
    return Estimate(float(share), _mean(found - share * tried).error / float(tried.mean()))
