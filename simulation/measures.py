"""What the packages say about one simulated corpus."""

import warnings

import numpy as np
import polars as pl

import opdyn
import stylestate

# Not public, but what `opdyn test-edges` and `opdyn edges` call.
from opdyn.inference.edge_estimates import estimate_edges
from opdyn.inference.inputs import Means, check_means
from opdyn.inference.latent_null import null_ranges
from opdyn.inference.nesting import Observations, effective_counts, level_variances
from opdyn.inference.power import power_table
from opdyn.solver.batch import fit_batch
from simulation.corpora import Corpus, Floats
from simulation.coverage import AGENTS, GRID, STEP
from simulation.panels import Sample


def edge_answers(data: Corpus | Sample, clusters: bool) -> Floats:
    """(weight, low, high, p-value, stricter p-value; target, source), as in `tests.csv`."""
    return estimate_edges(_means(data, clusters))


def foretold_power(data: Corpus | Sample, seed: int, clusters: bool) -> float:
    return float(power_table(_means(data, clusters), 0.8, seed, [(1, 1)])["power_at_0.3"][0])


def _means(data: Corpus | Sample, clusters: bool) -> Means:
    if isinstance(data, Sample):
        return check_means(data.values, mask=data.mask)
    return check_means(*data.binned()).with_clusters(data.clusters() if clusters else [])


def pcmci_pvalues(data: Sample) -> Floats:
    """(target, source): tigramite's PCMCI with partial correlations, at a lag of one step."""
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    found = PCMCI(DataFrame(data.values[0, ..., 0]), ParCorr()).run_pcmci(tau_min=1, tau_max=1)
    return np.asarray(found["p_matrix"][..., 1].T)


def latent_weights(corpus: Corpus, clusters: bool) -> Floats:
    means, counts = corpus.binned()
    if clusters:
        counts = _effective_counts(corpus)
    return opdyn.LatentDeGroot().fit(means, counts=counts).influence_


def latent_null_range(corpus: Corpus, fits: int, seed: int) -> Floats:
    means = _means(corpus, clusters=True)
    return null_ranges(means, _effective_counts(corpus)[None], fits, seed)[0]


def _effective_counts(corpus: Corpus) -> Floats:
    coverage = corpus.coverage
    inside = coverage.step >= 0
    observations = Observations(
        shape=(len(GRID), len(AGENTS)),
        cell=(coverage.step * len(AGENTS) + coverage.agent)[inside],
        clusters=[coverage.composer[inside], coverage.work[inside]],
        weights=np.ones(inside.sum()),
        values=corpus.values[inside],
    )
    return effective_counts(observations, level_variances(observations))


def two_stage_weights(corpus: Corpus) -> Floats:
    """The paper's estimate: each group's Kalman filter, then DeGroot by least squares."""
    members = (corpus.coverage.agent == agent for agent in range(len(AGENTS)))
    states = [
        stylestate.kalman_filter(corpus.coverage.year[own], corpus.values[own], grid=GRID)
        for own in members
    ]
    return opdyn.DeGroot().fit(np.stack(states, axis=1)).influence_


def bootstrap_interval(
    corpus: Corpus, cluster: str, replicates: int, level: float, seed: int
) -> Floats:
    """(2, target, source): the ends of the percentile interval of the two-stage weights."""
    coverage = corpus.coverage
    pieces = pl.DataFrame({"piece_id": np.arange(len(coverage.year)).astype(str)})
    dated = pieces.with_columns(
        year=coverage.year,
        country=np.array(AGENTS)[coverage.agent],
        work_id=coverage.work.astype(str),
        composer=coverage.composer.astype(str),
    )
    with warnings.catch_warnings():
        # Thin first years draw a warning, and what they cost is what this study measures.
        warnings.simplefilter("ignore", stylestate.StylestateWarning)
        observations = stylestate.project(
            pieces.hstack(pl.from_numpy(corpus.values, orient="row")),
            dated,
            window=stylestate.Window(int(GRID[0]), int(GRID[-1]), STEP),
            groups=AGENTS,
            rest="",
            pca=False,
            scale=False,
        ).observations
        drawn = stylestate.resample(
            observations, kinds=["bootstrap"], replicates=replicates, cluster=cluster, seed=seed
        )
    weights = fit_batch(drawn.states["bootstrap"].astype(float)).influence
    return np.quantile(weights, [(1 - level) / 2, (1 + level) / 2], axis=0)
