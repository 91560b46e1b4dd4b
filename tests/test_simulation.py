"""The simulation study on few corpora. docs/method/inference.md gives the full study's figures."""

import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner

from simulation import experiments, panels, scenarios, study
from simulation.__main__ import main
from simulation.corpora import World, draw_corpus, planted_matrix
from simulation.coverage import AGENTS, even_coverage, read_coverage
from simulation.experiments import Plan
from simulation.scenarios import planted

QUICK = Plan(corpora=20, seed=0)


@pytest.fixture
def dated(tmp_path):
    """A corpus as uneven as a real one: few composers, some prolific, and works of many pieces."""
    rng = np.random.default_rng(0)
    rows = []
    for country, composers in zip(AGENTS, [8, 12, 3, 3, 20], strict=True):
        for number in range(composers):
            composer = f"{country} {number}"
            debut = rng.integers(1865, 1915) if number else 1870
            years = [debut, *(debut + rng.integers(0, 30, rng.geometric(0.1)))]
            for work, year in enumerate(years):
                rows += [(int(year), country, f"{composer} {work}", composer)] * rng.geometric(0.35)
    path = tmp_path / "dated.parquet"
    pl.DataFrame(rows, ["year", "country", "work_id", "composer"], orient="row").write_parquet(path)
    return path


def test_a_noiseless_corpus_follows_its_matrix():
    rng = np.random.default_rng(0)
    influence = planted_matrix([(0, 1)], 0.3)
    world = World(state_noise=0, piece_noise=0)
    means, _ = draw_corpus(rng, world, even_coverage(rng, 3), influence).binned()
    np.testing.assert_allclose(means[1:, 0], 0.7 * means[:-1, 0] + 0.3 * means[:-1, 1])
    np.testing.assert_allclose(means[1:, 1:], means[:-1, 1:])


@pytest.mark.parametrize("scenario", [scenarios.SPARSE, scenarios.DENSE_TREND])
def test_false_positives_without_influence(scenario):
    assert 0 < experiments.edge_test(scenario, QUICK)["false positives"].value <= 0.075


def test_false_positives_with_clustered_works_and_uneven_coverage(dated):
    results = experiments.edge_test(scenarios.clustered(read_coverage(dated)), QUICK, clusters=True)
    assert 0 < results["false positives"].value <= 0.075


def test_power_for_a_planted_weight():
    results = experiments.edge_test(planted(scenarios.SPARSE), QUICK)
    assert results["power"].value >= 0.8
    assert results["coverage, true edges"].value >= 0.85
    assert results["coverage, absent edges"].value >= 0.85


def test_power_and_level_in_a_panel_of_one_dimension():
    results = experiments.edge_test(panels.sized(5, 30), Plan(12, 0))
    assert results["power"].value >= 0.55
    assert results["false positives"].value <= 0.075


def test_the_latent_estimator_errs_three_times_less():
    results = experiments.estimators(planted(scenarios.SPARSE), Plan(20, 0))
    assert results["ratio of errors"].value >= 3


def test_intervals_surround_the_estimators_mean_and_not_the_truth():
    results = experiments.intervals(planted(scenarios.SPARSE), Plan(20, 0, replicates=50))
    assert results["covers the estimator's mean, absent edges"].value > 0.65
    assert results["covers an absent edge's zero"].value < 0.6


def test_the_command_writes_the_figures_of_its_runs(dated, tmp_path, monkeypatch):
    real = [run for run in study.runs(read_coverage(dated)) if run.method == "with clusters"]
    monkeypatch.setattr(study, "runs", lambda coverage: real[:1])
    out = tmp_path / "figures.csv"
    result = CliRunner().invoke(main, ["--coverage", dated, "--corpora", "20", "--out", out])
    figure = pl.read_csv(out).filter(measure="false positives").row(0, named=True)
    assert figure["scenario"] == "real coverage, clustered"
    assert f"{figure['value']:.3f} ± {figure['standard_error']:.3f}" in result.stdout


def test_a_table_without_the_papers_groups_is_refused(dated):
    pl.read_parquet(dated).filter(pl.col("country") != "Russia").write_parquet(dated)
    result = CliRunner().invoke(main, ["--coverage", dated])
    assert result.exit_code == 1
    assert "no piece of Russia by 1875" in result.stderr
