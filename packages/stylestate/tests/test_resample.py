import warnings

import numpy as np
import polars as pl
import pytest
from joblib import parallel_config

from stylestate import StylestateError, StylestateWarning, filter_states, project, resample
from stylestate.resampling import draws, plans
from stylestate.resampling.batch import Corpus, codes

pytestmark = pytest.mark.filterwarnings("ignore::stylestate.StylestateWarning")


def states_of(vectors, dated, Q=0.0005, bin_years=1, **settings):
    observations = project(vectors, dated, **settings).observations
    states = filter_states(observations, Q=Q, bin_years=bin_years).states
    return states[:, 2:].to_numpy().reshape(14, 5, -1)


@pytest.mark.parametrize("unit", ["piece", "work"])
@pytest.mark.parametrize("refit", [False, True])
@pytest.mark.parametrize(
    ("kind", "label", "left_out"),
    [
        ("without_work", "w020", pl.col("work_id") == "w020"),
        ("without_composer", "Composer 13", pl.col("composer") == "Composer 13"),
        ("confident", "confident", pl.col("confidence") == "low"),
        ("sourced", "sourced", pl.col("model_labelled")),
    ],
)
def test_leaving_out_equals_starting_without(make_corpus, unit, refit, kind, label, left_out):
    vectors, dated = make_corpus(works=40, dimensions=6)
    dated = dated.with_columns(pl.col("model_labelled") | (pl.col("title") == "Movement 2"))
    settings = {"unit": unit, "components": 4, "pca": refit, "scale": refit}
    observations = project(vectors, dated, **settings).observations
    made = resample(observations, kinds=[kind], refit=vectors if refit else None, bin_years=5)
    np.testing.assert_allclose(
        made.states[kind][made.labels[kind].index(label)],
        states_of(vectors, dated.filter(~left_out), bin_years=5, **settings),
        atol=1e-10,
    )


def test_the_sweep_equals_filtering_at_each_q(corpus, observations):
    made = resample(observations, kinds=["Q"], sweep=[0.02, 1e-5])
    assert made.labels["Q"] == ["0.00001", "0.02"]
    np.testing.assert_allclose(made.states["Q"][1], states_of(*corpus, Q=0.02, components=5))


@pytest.fixture
def drawn(monkeypatch):
    """The (copies, years) of each chunk."""
    calls, states = [], Corpus.states

    def recording(corpus, copies, years=None):
        calls.append((copies, years))
        return states(corpus, copies, years)

    monkeypatch.setattr(Corpus, "states", recording)
    return calls


@pytest.mark.parametrize(("cluster", "column"), [("work", "work_id"), ("composer", "composer")])
def test_the_bootstrap_draws_whole_clusters_within_groups(corpus, drawn, cluster, column):
    vectors, dated = corpus
    raw = {"pca": False, "scale": False}
    observations = project(vectors, dated, **raw).observations
    made = resample(observations, kinds=["bootstrap"], replicates=3, cluster=cluster)
    table = observations.table.with_columns(copies=drawn[0][0][2].astype(int))
    clusters = table.filter(pl.col("year") <= 1940).select("agent", column, "copies").unique()
    assert clusters[column].is_unique().all()
    assert set(clusters.group_by("agent").agg(pl.col("copies").mean())["copies"]) == {1}
    assert clusters["copies"].max() > 1

    rows = np.repeat(np.arange(table.height), table["copies"])
    ids = pl.Series("piece_id", [f"copy{n}" for n in range(len(rows))])
    expected = states_of(vectors[rows].with_columns(ids), dated[rows].with_columns(ids), **raw)
    np.testing.assert_allclose(made.states["bootstrap"][2], expected, atol=1e-10)


def test_redrawn_years_fill_their_ranges_and_keep_works_together(corpus, drawn):
    vectors, dated = corpus
    raw = {"pca": False, "scale": False}
    made = resample(project(*corpus, **raw).observations, kinds=["years"], year_replicates=100)
    years = drawn[0][1]
    np.testing.assert_array_equal(years.min(axis=0), dated["year_start"])
    np.testing.assert_array_equal(years.max(axis=0), dated["year_end"])
    moved = dated.with_columns(year=years[7])
    assert moved.select("work_id", "year").n_unique() == moved["work_id"].n_unique()
    np.testing.assert_allclose(made.states["years"][7], states_of(vectors, moved, **raw))


def test_a_group_that_starts_on_one_work_is_reported(corpus):
    vectors, dated = corpus
    early = (pl.col("country") == "France") & (pl.col("year_start") <= 1875)
    dated = dated.filter(~early | (pl.col("work_id") == "w001"))
    observations = project(vectors, dated, components=3).observations
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", StylestateWarning)
        made = resample(observations, kinds=["bootstrap", "without_work"])
    messages = " ".join(str(warning.message) for warning in caught)
    assert "w001 (France)" in messages
    assert "understated" in messages
    facts = made.summary["kinds"]
    assert facts["without_work"]["impossible"] == {"w001": ["France"]}
    assert "w001" not in made.labels["without_work"]
    works, redrawn = (facts["bootstrap"][key]["France"] for key in ("clusters", "redrawn"))
    assert redrawn / (redrawn + 1000) == pytest.approx((1 - 1 / works) ** works, abs=0.04)
    assert made.states["bootstrap"].shape == (1000, 14, 5, 3)
    assert made.to_frame().null_count().sum_horizontal().item() == 0
    assert np.isfinite(made.states["bootstrap"]).all()


def test_results_depend_on_the_seed_and_not_on_the_workers_or_other_kinds(observations):
    sizes = {"replicates": 230, "year_replicates": 120}
    alone = resample(observations, **sizes).to_frame()
    assert resample(observations, **sizes, jobs=2).to_frame().equals(alone)
    with parallel_config(backend="threading", n_jobs=3):
        only = resample(observations, kinds=["null"], **sizes).to_frame()
    assert only.equals(alone.filter(kind="null"))
    other = resample(observations, **sizes, seed=1).to_frame()
    for kind in ("bootstrap", "null", "years"):
        assert not other.filter(kind=kind).equals(alone.filter(kind=kind))
    assert alone.filter(kind="bootstrap", time=1940, agent="Others")["pc1"].n_unique() == 230


def test_the_table_lists_each_replicate_like_the_states(observations):
    made = resample(observations, kinds=["without_composer", "Q"], sweep=[0.0005])
    rows = made.to_frame().filter(kind="Q", replicate="0.0005").drop("kind", "replicate")
    states = filter_states(observations).states
    assert rows[:, :2].equals(states[:, :2])
    np.testing.assert_allclose(rows[:, 2:], states[:, 2:])


def test_unknown_composers_are_not_one_person(observations):
    table = observations.table.with_columns(composer=pl.lit(None, pl.String))
    assert codes(table, plans.clusters("composer")).max() + 1 == table["work_id"].n_unique()


def test_a_range_that_never_reaches_the_first_year_ends_the_redrawing(observations):
    corpus = Corpus.of(observations, 0.0005, 0.01, 1, None)
    late = np.full(len(corpus.years), 1900)
    states, _ = draws.redraw_years(corpus, np.zeros_like(late), late, late, 1, [0])
    assert np.isnan(states[0, 0]).all()


def test_refitting_needs_the_same_vectors(corpus, observations):
    with pytest.raises(StylestateError, match="does not hold the vectors"):
        resample(observations, refit=corpus[0].with_columns(pl.col("d0") * 2))
