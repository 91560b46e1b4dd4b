import json

import numpy as np
import polars as pl
import pytest
from scipy import stats

from stylestate.changes.courses import course
from stylestate.changes.permutation import Sample, adjust, normal_scores, run_tests

pytestmark = pytest.mark.filterwarnings("default::stylestate.StylestateWarning")
GROUPS = ("--group", "France", "--group", "Russia")


def traditions(seed=0, composers=90):
    """Planted: a rise that France leads by 20 years, a fall in Russia alone, and a feature of
    songs, which come late. One prolific Russian has a habit of their own."""
    rng = np.random.default_rng(seed)
    rows = []
    for number in range(composers):
        country = ["France", "Russia", "Norway"][number % 3]
        habits, start = rng.normal(size=24) * 0.5, int(rng.integers(1875, 1926))
        for work in range(200 if number == 1 else 4):
            year = start + int(rng.integers(15))
            sung = rng.random() < (year - 1870) / 75
            values = habits + rng.normal(size=24) * 0.5
            values[0] += (year - 1900 + 20 * (country == "France")) / 10
            values[1] -= (year - 1907) / 8 * (country == "Russia")
            values[2] += 4 * sung
            values[3] += 5 * (number == 1)
            about = (f"{number}-{work}", f"C{number}", year, country, "song" if sung else "solo")
            rows.append((*about, *values))
    features = ["rise", "fall", "songs", "habit", *(f"noise {n}" for n in range(20))]
    about = ["piece_id", "composer", "year", "country", "scoring"]
    table = pl.DataFrame(rows, about + features, orient="row")
    return table.select("piece_id", *features), table.select(about)


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(vectors, dated, *options):
        vectors.write_parquet("vectors.parquet")
        dated.write_csv("dated.csv")
        cli("changes", "vectors.parquet", "dated.csv", "--out", ".", *options)
        return pl.read_csv("changes.csv"), json.loads((tmp_path / "changes.json").read_text())

    return invoke


def test_planted_changes_are_found_and_a_prolific_composer_is_not(run):
    vectors, dated = traditions()
    tests, _ = run(vectors, dated, *GROUPS)
    found = tests.filter("supported")
    assert set(found["feature"]) & {"rise", "fall", "songs", "habit"} == {"rise", "fall"}
    assert found.filter(feature="rise", kind="trend")["effect"].item() > 0
    assert found.filter(feature="fall", kind="pace", group="Russia")["high"].item() < 0
    lead = found.filter(feature="rise", kind="level", group="France")["lead_years"].item()
    assert lead == pytest.approx(20, abs=4)

    courses = pl.read_parquet("change_courses.parquet").filter(feature="rise", time=1905)
    values = dict(courses["group", "value"].rows())
    assert values["France"] == pytest.approx(2.5, abs=0.4)
    assert values["Russia"] == pytest.approx(0.5, abs=0.4)

    works = pl.read_parquet("change_works.parquet")
    rise = works.filter(feature="rise", kind="trend")
    assert rise.filter(side="high")["year"].min() > rise.filter(side="low")["year"].max()
    french = works.filter(feature="rise", kind="level", group="France", side="high")
    assert french["composer"].n_unique() == 3
    assert set(french["composer"]) <= set(dated.filter(country="France")["composer"])

    unadjusted, _ = run(vectors, dated.drop("scoring"), *GROUPS)
    assert unadjusted.filter(feature="songs", kind="trend")["supported"].item()


def test_one_group_gets_its_trends(run):
    vectors, dated = traditions(composers=30)
    tests, summary = run(vectors, dated.drop("country"))
    assert set(tests["kind"]) == {"trend"}
    assert tests.filter(feature="rise")["supported"].item()
    assert summary["notes"] == ["There is one group, so no difference between groups was tested."]


def test_a_migrant_counts_once_and_other_countries_are_listed(run):
    vectors, dated = traditions(composers=30)
    moved = pl.when(piece_id="0-0").then(pl.lit("Russia")).otherwise("country")
    options = (*GROUPS, "--group", "Peru", "--rest", "")
    _, summary = run(vectors, dated.with_columns(country=moved), *options)
    assert [tuple(group.values()) for group in summary["groups"]] == [
        ("France", 10),
        ("Russia", 10),
    ]
    assert "Peru" in summary["notes"][0]
    assert pl.read_csv("change_excluded.csv")["reason"].to_list() == ["no_group"] * 40


def test_groups_that_differ_only_in_their_years_are_seldom_reported():
    rng = np.random.default_rng(0)
    reported = 0
    for seed in range(40):
        years = rng.uniform(1850, 1950, 60)
        groups = (rng.random(60) < (years - 1850) / 200).astype(np.int64)
        rare = rng.exponential(size=(60, 30)) * (rng.random((60, 30)) < 0.2)
        values = rare + (years[:, None] - 1850) ** 2 / 5000 * (np.arange(30) < 10)
        results = run_tests(Sample(values, years, groups, rng.uniform(0.3, 1, 60)), seed)
        assert results[0].p_values[:10].max() < 0.01
        reported += adjust(np.concatenate([r.p_values for r in results[1:]])).min() <= 0.05
    assert reported <= 4


def test_the_trend_is_the_weighted_regression_line():
    rng = np.random.default_rng(0)
    years, values, weights = rng.uniform(0, 50, 30), rng.normal(size=(30, 2)), rng.random(30)
    (trend,) = run_tests(Sample(values, years, np.zeros(30, np.int64), weights), 0)
    np.testing.assert_allclose(trend.effects, np.polyfit(years, values, 1, w=weights**0.5)[0])


def test_ranks_and_adjustment_agree_with_scipy():
    values = np.random.default_rng(0).integers(1, 9, size=(40, 3)) / 10
    expected = stats.norm.ppf((stats.rankdata(values, axis=0) - 0.5) / 40)
    np.testing.assert_allclose(normal_scores(values), expected)
    p_values = values[:, 0] ** 4
    np.testing.assert_allclose(adjust(p_values), stats.false_discovery_control(p_values))


@pytest.mark.parametrize("count", [4, 30])
def test_bands_cover_the_truth_when_composers_have_habits(count):
    rng = np.random.default_rng(0)
    composers = np.repeat(np.arange(count), 10)
    values = rng.normal(size=(count, 2000))[composers] + rng.normal(size=(len(composers), 2000))
    years = rng.integers(1895, 1906, len(composers))
    counts, figures = course(values, years, composers, np.array([1900, 1950]), 10, 0.9, rng)
    assert counts.tolist() == [count, 0]
    assert np.mean((figures[1, 0] < 0) & (figures[2, 0] > 0)) == pytest.approx(0.9, abs=0.04)
