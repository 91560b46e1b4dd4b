import numpy as np
import polars as pl
import pytest
from scipy.spatial.distance import cdist

from stylestate.benchmark import measures


def table(ids, values):
    return pl.from_numpy(values).insert_column(0, pl.Series("piece_id", ids))


@pytest.fixture
def run(cli, files):
    def benchmark(vectors, dated, *options):
        vectors.write_parquet("v.parquet")
        dated.write_csv("d.csv")
        output = cli("benchmark", "v.parquet", "d.csv", "--out", "b.csv", *options)
        return {row["measure"]: row for row in pl.read_csv("b.csv").to_dicts()}, output

    return benchmark


def test_same_composer_agrees_with_a_plain_search(corpus, run):
    vectors, dated = corpus
    values = vectors.drop("piece_id").to_numpy()
    centred = values - values.mean(axis=0)
    work, composer = dated["work_id"].to_numpy(), dated["composer"].to_numpy()
    distance = np.where(work[:, None] == work, np.inf, cdist(centred, centred, "cosine"))
    hits = composer[distance.argmin(axis=1)] == composer
    found, _ = run(vectors.reverse(), dated)
    row = found["same_composer"]
    assert row["value"] == pytest.approx(hits.mean())
    assert row["low"] < row["value"] < row["high"]
    balanced = np.mean([hits[composer == name].mean() for name in set(composer)])
    assert found["same_composer_balanced"]["value"] == pytest.approx(balanced)


def test_noise_scores_chance_and_a_works_own_movements_do_not_count(make_corpus, run):
    _, dated = make_corpus(works=400, composers=40)
    rng = np.random.default_rng(0)
    work = dated["work_id"].rank("dense").to_numpy() - 1
    values = rng.normal(size=(400, 20))[work] + 0.1 * rng.normal(size=(len(dated), 20))
    found, _ = run(table(dated["piece_id"], values), dated)
    for name in ("same_composer", "composer_halves_mrr"):
        assert found[name]["value"] == pytest.approx(found[name]["chance"], abs=0.05)
    assert found["year_r2"]["value"] < 0.02


def test_the_year_is_found_where_planted_but_not_through_the_composer():
    rng = np.random.default_rng(0)
    composer = np.repeat(np.arange(60), 20)
    year = rng.uniform(1700, 1950, 60)[composer]
    planted = np.column_stack([year + rng.normal(0, year.std(), 1200), rng.normal(0, 50, 1200)])
    assert measures.year_r2(planted, year, composer, 0).value == pytest.approx(0.5, abs=0.05)
    assert measures.year_r2(np.eye(60)[composer], year, composer, 0).value < 0


def test_ridges_agree_with_scikit_learn():
    ridge = pytest.importorskip("sklearn.linear_model").Ridge
    rng = np.random.default_rng(0)
    x, y, weight = rng.normal(size=(50, 4)), rng.normal(size=50), rng.random(50)
    design = np.column_stack([np.ones(50), x, y])
    fits = measures._ridges(design.T * weight @ design)
    variance = np.diag(np.cov(x.T, aweights=weight, ddof=0)).mean()
    model = ridge(measures._PENALTIES[8] * variance * weight.sum()).fit(x, y, weight)
    assert fits[:, 8] == pytest.approx([model.intercept_, *model.coef_])


def test_shares_recover_a_planted_key_and_tell_source_from_composer(make_corpus, run):
    _, dated = make_corpus(works=600)
    rng = np.random.default_rng(0)
    tonic = rng.integers(2, size=len(dated))
    source = dated["composer"].rank("dense").to_numpy() % 2
    values = np.column_stack([2.0 * tonic, 2.0 * source, rng.normal(size=(len(dated), 2))])
    keys = np.array([["C major", "c minor"], ["F# major", "F# minor"]])[tonic, source]
    pl.DataFrame({"piece_id": dated["piece_id"], "key": keys}).write_csv("keys.csv")
    labelled = dated.with_columns(source=source, encoding=rng.integers(2, size=len(dated)))
    found, _ = run(table(dated["piece_id"], values), labelled, "--keys", "keys.csv")
    assert found["tonic_share"]["value"] == pytest.approx(0.25, abs=0.02)
    assert found["key_share"]["value"] == pytest.approx(0.5, abs=0.02)
    assert found["source_share"]["value"] == pytest.approx(0.25, abs=0.02)
    assert found["source_share_within_composers"]["value"] is None
    assert found["encoding_share_within_composers"]["value"] == pytest.approx(0, abs=0.01)


def test_halves_and_copies_are_matched_by_id(corpus, run):
    vectors, dated = corpus
    vectors.reverse().write_csv("same.csv")
    vectors.with_columns(pl.col("piece_id").shuffle(1)).write_csv("mixed.csv")
    found, _ = run(vectors, dated, "--copies", "same.csv", "--halves", "same.csv", "mixed.csv")
    assert found["own_copy_first"]["value"] == 1
    assert found["split_half_mrr"]["value"] < 0.05


def test_tied_vectors_score_chance():
    same, each = np.ones((5, 3)), np.arange(5)
    for result in measures.partner_found(same, same, each, each, 0):
        assert result.value == pytest.approx(result.chance)


@pytest.mark.filterwarnings("always::stylestate.StylestateWarning")
def test_a_mixed_collection_is_measured_on_what_all_pieces_have(corpus, run):
    vectors, dated = corpus
    mixed = vectors.with_columns(notes=pl.when(pl.col("d0") > 0).then(100 * pl.col("d1")))
    found, output = run(mixed, dated)
    assert found == run(vectors, dated)[0]
    assert "'notes'" in output


@pytest.mark.filterwarnings("always::stylestate.StylestateWarning")
def test_what_cannot_be_measured_says_why(corpus, run):
    vectors, dated = corpus
    found, output = run(vectors, dated.select("piece_id", "composer").head(2))
    assert all(row["value"] is None and row["note"] for row in found.values())
    assert f"{len(dated) - 2} rows have no composer" in output


def test_unusable_tables_are_refused(corpus, cli, files):
    vectors, dated = corpus
    dated.drop("composer").write_csv("nameless.csv")
    assert "composer" in cli("benchmark", "vectors.parquet", "nameless.csv", code=1)
    vectors.select("piece_id", d0=1.0).write_csv("flat.csv")
    assert "same vector" in cli("benchmark", "flat.csv", "dated.csv", code=1)
    options = ("benchmark", "vectors.parquet", "dated.csv")
    assert "lacks dimensions" in cli(*options, "--copies", "flat.csv", code=1)
    assert "an input" in cli(*options, "--out", "dated.csv", code=1)
