import json

import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats

from stylestate.confounds import remove_confounds
from stylestate.precedents import check
from stylestate.precedents.model import Model, mixture_weights
from stylestate.precedents.timeline import Timeline
from stylestate.tables.read import Table
from stylestate.tables.works import read_pieces
from stylestate.works import Works, reliability

pytestmark = pytest.mark.filterwarnings("default::stylestate.StylestateWarning")
PLANTED = {"C30": "C12", "C35": "C20", "C39": "C05"}


def history(seed=0, composers=40, works=8, features=60, songs=0.0):
    """Composers five years apart. Those in PLANTED take half of a predecessor's style."""
    rng = np.random.default_rng(seed)
    trend, song = rng.normal(size=(2, features))
    styles, rows, vectors = {}, [], []
    for number in range(composers):
        name, start = f"C{number:02}", 1700 + 5 * number
        styles[name] = rng.normal(size=features) + trend * number / 40
        if name in PLANTED:
            period = trend * number / 40
            styles[name] = (styles[PLANTED[name]] + period + 0.5 * rng.normal(size=features)) / 2
        for work in range(works):
            year = start + int(rng.integers(30))
            sung = bool(rng.random() < (0.9 if number % 2 else 0.1))
            rows.append(
                {
                    "piece_id": f"{name}-{work}",
                    "composer": name,
                    "title": f"Op. {work}",
                    "year": year,
                    "year_start": year - 8 * (work % 3 == 0),
                    "year_end": year,
                    "country": "AB"[number % 2],
                    "scoring": "song" if sung else "keyboard",
                }
            )
            vectors.append(styles[name] + rng.normal(size=features) + songs * song * sung)
    dated = pl.DataFrame(rows)
    columns = pl.from_numpy(np.array(vectors), [f"harmony: f{n}" for n in range(features)])
    return dated.select("piece_id").hstack(columns), dated


def works_of(vectors, dated):
    return Works.of(*read_pieces(Table.of(vectors, "vectors"), Table.of(dated, "dated")))


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(vectors, dated, *options, code=0):
        vectors.write_parquet("vectors.parquet")
        dated.write_csv("dated.csv")
        files = ("vectors.parquet", "dated.csv", "--out", ".")
        return cli("precedents", *files, "--resamples", 10, *options, code=code)

    return invoke


def test_planted_predecessors_come_first_with_their_evidence(run, tmp_path):
    vectors, dated = history()
    marked = pl.col("piece_id").str.contains("C30|C12")
    run(vectors.with_columns(pl.col("harmony: f7") + 30 * marked), dated)

    first = pl.read_csv("precedents.csv").filter(pl.col("target").is_in(PLANTED), rank=1)
    assert dict(first["target", "source"].rows()) == PLANTED
    assert first["weight"].is_between(0.25, 0.9).all()
    assert first["similarity_survives"].min() >= 0.9
    assert first["weight_survives"].min() >= 0.8
    shared = pl.read_parquet("precedent_features.parquet")
    assert shared.filter(target="C30", source="C12", rank=1)["feature"].item() == "harmony: f7"
    assert (shared["target_deviation"] * shared["source_deviation"] > 0).all()

    closest = pl.read_parquet("precedent_works.parquet")
    begun = dict(dated["piece_id", "year_start"].rows())
    assert closest.height > 500
    assert (closest["source_year"] < closest["target_work"].replace_strict(begun)).all()
    assert (closest["source_work"].str.head(3) == closest["source"]).all()


def test_the_pairs_are_those_with_a_certainly_earlier_work(run):
    vectors, dated = history(1, works=2)
    run(vectors, dated)
    pairs = pl.read_parquet("precedents.parquet")
    earlier = dated.join(dated, how="cross").filter(
        pl.col("year_end_right") < pl.col("year_start"),
        pl.col("composer") != pl.col("composer_right"),
    )
    assert pairs.columns == ["target", "source", "similarity", "weight"]
    assert sorted(pairs["target", "source"].rows()) == sorted(
        set(earlier["composer", "composer_right"].rows())
    )
    assert pairs["similarity"].is_between(-1, 1).all()
    assert pairs["weight"].min() >= 0
    assert pairs.group_by("target").agg(pl.col("weight").sum())["weight"].max() <= 1

    written = pl.read_csv("precedents.csv")
    run(vectors.reverse(), dated.sample(fraction=1, shuffle=True, seed=0))
    assert pl.read_csv("precedents.csv").equals(written)


@pytest.mark.parametrize("seed", range(2))
def test_similarity_equals_its_definition_in_a_resample(seed):
    works = works_of(*history(seed, composers=12, works=4, features=6))
    model = Model(Timeline.of(works), works.values.astype(np.float32))
    copies = np.random.default_rng(seed).poisson(1.5, size=48).astype(np.float32)
    starts, ends = works.table["year_start", "year_end"].to_numpy().T

    totals, compared, explained = np.zeros((3, 12, 12))
    for work, target in enumerate(works.composers):
        before = (ends < starts[work]) & (works.composers != target)
        explained[target] += copies[work] * before.any()
        for source in set(works.composers[before & (copies > 0)]):
            recency = 1 / (1 + ((starts[work] - ends[before]) / 20) ** 2) ** 2
            period = np.average(works.values[before], 0, recency)
            theirs = before & (works.composers == source)
            pull = np.average(works.values[theirs], 0, copies[theirs]) - period
            own = works.values[work] - period
            if pull @ pull > 1e-3:
                cosine = own @ pull / np.linalg.norm(own) / np.linalg.norm(pull)
                trust = np.sqrt(reliability(copies[theirs].sum()))
                totals[target, source] += copies[work] * cosine * trust
            compared[target, source] += copies[work]
    explained[compared == 0] = np.nan
    expected = totals / explained * np.sqrt(reliability(explained))
    np.testing.assert_allclose(model.fit(copies).similarity, expected, atol=2e-3)


def test_later_works_explain_nothing():
    works = works_of(*history(2, features=10))
    timeline, values = Timeline.of(works), works.values.astype(np.float32)
    target = works.composers == 20
    starts, ends = works.table["year_start", "year_end"].to_numpy().T
    later = ~target & (ends >= starts[target].max())
    before = Model(timeline, values).fit()
    after = Model(timeline, np.where(later[:, None], values[target][0], values)).fit()
    np.testing.assert_allclose(after.similarity[20], before.similarity[20], atol=1e-5)
    np.testing.assert_allclose(after.weights[20], before.weights[20], atol=1e-4)
    assert not np.allclose(after.similarity[30], before.similarity[30], atol=0.01, equal_nan=True)


def test_mixture_weights_agree_with_a_general_solver():
    rng = np.random.default_rng(0)
    pulls = rng.normal(size=(20, 5, 12))
    goals = np.einsum("pk,pkd->pd", rng.normal(0.1, 0.4, (20, 5)), pulls)
    gram, cross = pulls @ pulls.swapaxes(1, 2), np.einsum("pkd,pd->pk", pulls, goals)
    found = mixture_weights(gram, cross)
    assert 0 < (found.sum(axis=1) > 0.999).sum() < 20
    for weights, G, c in zip(found, gram, cross, strict=True):
        expected = optimize.minimize(
            lambda w, G=G, c=c: w @ G @ w - 2 * w @ c,
            np.zeros(5),
            bounds=[(0, 1)] * 5,
            constraints=optimize.LinearConstraint(np.ones(5), ub=1),
            tol=1e-10,
        )
        np.testing.assert_allclose(weights, expected.x, atol=1e-3)


def test_scoring_is_measured_and_taken_out(run):
    run(*history(songs=3))
    scoring = pl.read_csv("precedent_confounds.csv").row(0, named=True)
    assert scoring["variance_share"] == pytest.approx(2.25 / 4.35, abs=0.1)
    assert scoring["similarity_share_before"] > 0.05
    assert scoring["similarity_share_after"] < 0.01


def test_a_source_of_one_composer_keeps_that_composers_style():
    vectors, dated = history(composers=6)
    works = works_of(vectors, dated.drop("scoring").with_columns(source="composer"))
    assert np.array_equal(remove_confounds(works).values, works.values)


def test_an_only_work_does_not_always_survive(run):
    vectors, dated = history(composers=8, works=1)
    run(vectors, dated, "--resamples", 60)
    # Each of the two works is drawn in about 66% of the resamples.
    assert pl.read_csv("precedents.csv")["similarity_survives"].mean() == pytest.approx(
        0.42, abs=0.1
    )


def test_unnamed_songs_get_their_precedents_among_a_reference(run):
    vectors, dated = history()
    songs = dated.filter(composer="C30")
    songs.select("piece_id").write_csv("targets.csv")
    nameless = pl.col("composer").replace({"C30": None, "C01": "Anonymous"})
    output = run(vectors, dated.with_columns(nameless), "--targets", "targets.csv")
    pairs = pl.read_parquet("precedents.parquet")
    assert set(pairs["target"]) == {"Unknown composer"}
    assert pairs["source"][0] == "C12"
    assert "no composer: 8" in output
    assert set(pl.read_csv("precedent_excluded.csv")["composer"]) == {None}

    songs.select(pl.col("piece_id") + "x", "title").write_csv("targets.csv")
    assert "names no piece" in run(vectors, dated, "--targets", "targets.csv", code=1)


def test_links_are_ranked_and_split_by_birth(run, tmp_path):
    (tmp_path / "links.csv").write_text(
        "Source;Target;Kind\nc12;C30;teacher\nC12;C30;friend\nC20;C35;\nC05;C39;\nC39;C00;\n"
        "C05x;C39;\n"
    )
    (tmp_path / "lives.csv").write_text("composer,born\nC30,c. 1830\nC35,1850\nC39,1870\n")
    output = run(*history(), "--links", "links.csv", "--composers", "lives.csv")
    assert "'C05x' in row 7. Did you mean 'C05'?" in output
    links = pl.read_csv("precedent_links.csv")
    assert links["rank"].to_list() == [None, 1, 1, 1, 1, None]
    assert links["left_out"].drop_nulls().to_list() == [
        "the source has no earlier work",
        "the source has no dated work",
    ]
    rows = pl.read_csv("precedent_check.csv").filter(held_fixed="nothing", score="similarity")
    assert rows["pupils", "links", "auc"].rows() == [
        ("all", 3, 1),
        ("development", 1, 1),
        ("held out", 2, 1),
    ]


def test_holding_country_and_time_fixed_takes_their_advantage_away():
    """The similarity here hears no music, and the teachers are compatriots near in time."""
    rng = np.random.default_rng(0)
    people = pl.DataFrame({"median_year": np.arange(1600, 1900), "works": 1, "is_target": True})
    people = people.with_columns(
        composer=pl.col("median_year").cast(pl.String),
        country=(pl.col("median_year") % 3).cast(pl.String),
        born=pl.col("median_year"),
    )
    pairs = pl.DataFrame(
        [
            (str(t), str(s), ((t - s) % 3 == 0) - (t - s) / 300 + rng.normal() / 3, 0.0)
            for t in range(1750, 1900)
            for s in range(1600, t)
        ],
        ["target", "source", "similarity", "weight"],
        orient="row",
    )
    links = pl.DataFrame(
        [(str(t - 30), str(t), "", "") for t in range(1750, 1900)],
        ["source", "target", "kind", "reference"],
        orient="row",
    )
    table = check.check_links(check.place_links(links, pairs, people, 1850), pairs, people, 0)
    found = {
        fixed: figures
        for fixed, *figures in table.filter(pupils="all", score="similarity")[
            "held_fixed", "auc", "low", "high"
        ].rows()
    }
    aucs = []
    for (target,), rows in pairs.group_by("target"):
        teacher, scores = rows["source"] == str(int(target) - 30), rows["similarity"]
        wins = stats.mannwhitneyu(
            scores.filter(teacher), scores.filter(~teacher), method="asymptotic"
        )
        aucs.append(wins.statistic / (rows.height - 1))
    assert found["nothing"][0] == pytest.approx(np.mean(aucs))
    assert min(found["country"][1], found["time"][1]) > 0.55
    assert found["country and time"][1] < 0.5 < found["country and time"][2]


SMALL = {
    "one piece": (pl.col("piece_id") == "C00-0", {}, "one composer"),
    "one composer": (pl.col("composer") == "C00", {}, "one composer"),
    "two composers": (pl.col("composer") < "C02", {}, "only 2 composers"),
    "one year": (True, dict.fromkeys(["year", "year_start", "year_end"], 1900), "certainly later"),
    "no years": (True, {"year": None}, "no piece has"),
    "no composers": (True, {"composer": None}, "no piece has"),
    "no countries": (True, {"country": None}, "No documented links"),
}


@pytest.mark.parametrize("case", SMALL)
def test_small_collections_get_tables_and_a_reason(run, cli, tmp_path, case):
    keep, changed, reason = SMALL[case]
    vectors, dated = history(composers=7, works=3)
    dated = dated.filter(keep).with_columns(**changed)
    assert reason in run(vectors.join(dated, "piece_id", how="semi"), dated)
    assert reason in " ".join(json.loads((tmp_path / "precedents.json").read_text())["notes"])
    schema = pl.read_parquet("precedents.parquet").schema
    assert schema.dtypes() == [pl.String, pl.String, pl.Float64, pl.Float64]

    cli("changes", "vectors.parquet", "dated.csv", "--start", 1700, "--step", 20, "--out", ".")
    notes = json.loads((tmp_path / "changes.json").read_text())["notes"]
    assert any("tested" in note for note in notes)
    assert not pl.read_csv("changes.csv").filter(pl.col("kind") != "trend").height


def test_identical_vectors_resemble_nothing(run):
    vectors, dated = history(composers=6, works=2, features=3)
    run(vectors.with_columns(pl.col(pl.Float64) * 0 + 0.1), dated)
    pairs = pl.read_parquet("precedents.parquet")
    assert set(pairs["similarity"]) == set(pairs["weight"]) == {0}
