import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner

import opdyn
from opdyn.cli import main

AGENTS = ["north", "=south", "east", "west"]
DIMENSIONS = [f"x{number}" for number in range(30)]
TEST = "test-edges means.csv --out tests --null-fits 0"
CLUSTERS = "--observations rows.csv --cluster school --cluster class"
EDGES = "edges replicates.csv --influence influence.csv --train-end 6 --out edges.csv"


def run(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


def edit(path, change):
    change(pl.read_csv(path)).write_csv(path)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def means():
    """Writes rows.csv and means.csv, in which north follows =south; returns means and counts."""
    rng = np.random.default_rng(0)
    states = rng.normal(size=(12, 4, 30))
    for t in range(1, 12):
        states[t] += states[t - 1]
        states[t, 0] += 0.4 * (states[t - 1, 1] - states[t - 1, 0])
    year, agent = np.divmod(np.repeat(np.arange(24 * 4), 3), 4)
    keep = (year // 2 != 5) | (agent != 2)
    year, agent = year[keep], agent[keep]
    values = states[year // 2, agent] + rng.normal(size=(len(year), 30))
    rows = pl.DataFrame({"year": 1999 + year, "agent": np.array(AGENTS)[agent]})
    rows = rows.with_columns(school=agent * 10 + year // 5, **{"class": agent * 100 + year})
    rows = rows.hstack(pl.from_numpy(values, DIMENSIONS))
    rows.write_csv("rows.csv")
    table = rows.group_by("agent", time=(pl.col("year") + 1) // 2 * 2, maintain_order=True).agg(
        pl.len().alias("count"), pl.col(DIMENSIONS).mean()
    )
    table.write_csv("means.csv")
    return table


@pytest.fixture
def replicates():
    """Writes replicates.csv, influence.csv and dimensions.csv; returns the states by label."""
    rng = np.random.default_rng(1)
    labels = [(kind, str(n)) for kind in ("bootstrap", "null", "without") for n in range(9)]
    walk = rng.normal(size=(9, 4, 3)).cumsum(axis=0)
    states = walk + rng.normal(0, 0.3, (len(labels), 9, 4, 3))
    keys = [(*label, time, agent) for label in labels for time in range(9) for agent in AGENTS]
    table = pl.DataFrame(keys, ["kind", "replicate", "time", "agent"], orient="row")
    table.hstack(pl.from_numpy(states.reshape(-1, 3), DIMENSIONS[:3])).sample(
        fraction=1, shuffle=True, seed=0
    ).write_csv("replicates.csv")
    pl.DataFrame({"dimension": DIMENSIONS[:3], "weight": [6, 3, 1]}).write_csv("dimensions.csv")
    estimate = opdyn.DeGroot().fit(walk[:7]).influence_
    pl.DataFrame(
        [("degroot", "equal", AGENTS[i], AGENTS[j], w) for (i, j), w in np.ndenumerate(estimate)],
        ["model", "weighting", "target", "source", "weight"],
        orient="row",
    ).write_csv("influence.csv")
    return dict(zip(labels, states[:, :7], strict=True))


def test_test_edges_writes_what_the_library_gives(means):
    assert run(f"{TEST} --train-end 2020 --seed 2").exit_code == 0
    train = means.filter(pl.col("time") <= 2020)
    expected = opdyn.edge_pvalues(train)
    tests = pl.read_csv("tests/tests.csv")
    np.testing.assert_allclose(tests["p_value"], expected[~np.eye(4, dtype=bool)])
    alike = opdyn.edge_pvalues(train, allow_likeness=True)
    np.testing.assert_allclose(tests["p_value_alike"], alike[~np.eye(4, dtype=bool)])
    assert tests.filter(pl.col("p_adjusted") <= 0.05).row(0)[:2] == ("north", "'=south")
    latent = pl.read_csv("tests/latent.csv").filter(model="fj")
    fitted = opdyn.LatentFriedkinJohnsen().fit(train)
    np.testing.assert_allclose(latent["weight"], fitted.influence_.ravel())


def test_only_the_planted_latent_weight_lies_far_above_its_null_range(means):
    assert run(f"{TEST} --null-fits 19").exit_code == 0
    latent = pl.read_csv("tests/latent.csv").filter(pl.col("target") != pl.col("source"))
    above = latent.filter(pl.col("weight") > pl.col("null_high") + 0.1)
    assert above.select("model", "target", "source").rows() == [
        (model, "north", "'=south") for model in ("degroot", "fj")
    ]


def test_test_edges_measures_the_clusters(means):
    assert run(f"{TEST} {CLUSTERS} --train-end 2020").exit_code == 0
    noise = pl.read_csv("tests/noise.csv")
    assert noise["component"].to_list() == ["school", "class", "observation"]
    np.testing.assert_allclose(noise["variance"], [0, 0, 1], atol=0.1)


def test_a_mask_a_level_and_a_picture_without_latent_fits(means, folder):
    (folder / "ties.csv").write_text("target,source\nnorth,=south\nwest,east\n")
    assert run(f"{TEST} --mask ties.csv --level 0.5 --no-latent --plots").exit_code == 0
    expected = opdyn.edge_table(means, level=0.5, mask={("north", "=south"), ("west", "east")})
    np.testing.assert_allclose(pl.read_csv("tests/tests.csv")[:, 2:7], expected[:, 2:])
    assert pl.read_csv("tests/latent.csv").is_empty()
    assert (folder / "tests/edges.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("default")
def test_slow_latent_fits_are_left_out_unless_asked_for(means):
    assert "Ask for them with --latent" in run(f"{TEST} --null-fits 100000").stderr
    assert pl.read_csv("tests/latent.csv").is_empty()


def test_power_grows_with_times_and_observations(means):
    assert "power at 0.3" in run("power means.csv --train-end 2006 --out power.csv").stdout
    table = pl.read_csv("power.csv")
    assert table[:, :2].rows() == [(4, 1), (8, 1), (16, 1), (4, 4), (16, 4)]
    now, longer, longest, denser, _ = table["detectable_weight"]
    assert now > longer > longest
    assert now > denser


def test_power_needs_an_edge_that_can_be_tested(means):
    edit("means.csv", lambda table: table.with_columns(pl.col(DIMENSIONS) * 0))
    assert "means.csv: No edge can be tested" in run("power means.csv").stderr


@pytest.mark.parametrize(
    ("path", "change", "message"),
    [
        ("rows.csv", lambda t: t[1:], "5 observations of agent north at time 2000"),
        ("rows.csv", lambda t: t.drop("class"), "rows.csv has no column 'class'"),
        ("rows.csv", lambda t: t.with_columns(agent=pl.lit("x")), "row 2: 'x' is not an agent"),
        ("rows.csv", lambda t: t.with_columns(weight=0), "row 2: the weight must be above 0"),
        ("means.csv", lambda t: t.with_columns(count=-1), "means.csv: The count of agent north"),
    ],
)
def test_test_edges_names_bad_input(means, folder, path, change, message):
    edit(path, change)
    result = run(f"{TEST} {CLUSTERS}")
    assert result.exit_code == 1
    assert message in result.stderr
    assert not (folder / "tests").exists()


def test_every_replicate_gets_the_estimators_own_weights(replicates):
    edit("influence.csv", lambda t: pl.concat([t, t.with_columns(weighting=pl.lit("variance"))]))
    run(f"{EDGES} --dimension-weights dimensions.csv --weights-out weights.parquet")
    weights = pl.read_parquet("weights.parquet").filter(kind="null", replicate="4")
    for name, model in [("degroot", opdyn.DeGroot), ("fj", opdyn.FriedkinJohnsen)]:
        for weighting, given in [("equal", None), ("variance", [0.6, 0.3, 0.1])]:
            expected = model(dimension_weights=given).fit(replicates["null", "4"]).influence_
            found = weights.filter(model=name, weighting=weighting)
            assert found.height == 16
            for target, source, weight in found.select("target", "source", "weight").rows():
                place = AGENTS.index(target), AGENTS.index(source)
                assert weight == pytest.approx(expected[place], abs=1e-7)


def test_edges_takes_the_table_options(replicates):
    edit("replicates.csv", lambda t: t.rename({"time": "when", "agent": "who", "kind": "sort"}))
    layout = "--time when --agent who --run sort --run replicate --value x0 --value x2 --start 1"
    run(f"{EDGES} {layout} --where sort=null --weights-out weights.parquet")
    weights = pl.read_parquet("weights.parquet").filter(model="degroot", replicate="4")
    expected = opdyn.DeGroot().fit(replicates["null", "4"][1:, :, ::2]).influence_
    np.testing.assert_allclose(weights["weight"].sort(), np.sort(expected, None), atol=1e-7)


def test_edges_reads_tests_without_latent_fits(replicates, means):
    run(f"{TEST} --no-latent")
    run(f"{EDGES} --tests tests")
    assert pl.read_csv("edges.csv").select("significant", "latent_weight").row(1) == (True, None)


def test_edges_sums_up_each_kind(replicates, means):
    run(TEST)
    assert run(f"{EDGES} --tests tests --level 0.5 --sensitivity-out moved.csv").exit_code == 0
    edges = pl.read_csv("edges.csv")
    estimate = edges["weight"].to_numpy()
    bootstrap, null, without = np.array(
        [opdyn.DeGroot().fit(states).influence_ for states in replicates.values()]
    ).reshape(3, 9, 16)
    for name, drawn in [("interval", bootstrap), ("null", null)]:
        ends = edges.select(f"{name}_low", f"{name}_high").to_numpy().T
        np.testing.assert_allclose(ends, np.quantile(drawn, [0.25, 0.75], axis=0), atol=1e-7)
    np.testing.assert_allclose(edges["null_share"], (null >= estimate - 1e-9).mean(axis=0))
    assert edges["p_value"].is_null().to_list() == np.eye(4, dtype=bool).ravel().tolist()
    planted = edges.row(1, named=True)
    assert planted["significant"]
    assert planted["latent_weight"] == pytest.approx(0.4, abs=0.1)

    moved = pl.read_csv("moved.csv").filter(target="north", source="north").row(0, named=True)
    change = without[:, 0] - estimate[0]
    assert moved["largest_change_replicate"] == np.abs(change).argmax()
    assert moved["largest_change"] == pytest.approx(change[np.abs(change).argmax()])


def test_absent_kinds_and_unidentified_weights_stay_empty(replicates):
    edit("replicates.csv", lambda t: t.filter(kind="bootstrap"))
    edit("influence.csv", lambda t: t.with_columns(pl.when(target="east").then("weight")))
    assert run(f"{EDGES} --sensitivity-out moved.csv").exit_code == 0
    edges = pl.read_csv("edges.csv")
    assert edges["null_low"].is_null().all()
    assert edges["interval_low"].is_not_null().to_list() == (edges["target"] == "east").to_list()


@pytest.mark.parametrize(
    ("path", "change", "message"),
    [
        ("replicates.csv", lambda t: t.sort("time")[1:], "'x0' is missing for agent"),
        ("replicates.csv", lambda t: pl.concat([t, t]), "is a duplicate of row 2"),
        ("replicates.csv", lambda t: t.filter(pl.col("time") != 3), "evenly spaced"),
        ("replicates.csv", lambda t: t.with_columns(pl.when(time=0).then("x1")), "'x1' is missing"),
        ("replicates.csv", lambda t: t.filter(pl.col("agent") != "east"), "the agents east"),
        ("influence.csv", lambda t: pl.concat([t, t[0]]), "row 18 repeats"),
        ("influence.csv", lambda t: t.with_columns(weighting=pl.lit("variance")), "--dimension"),
    ],
)
def test_edges_names_bad_input(replicates, folder, path, change, message):
    edit(path, change)
    result = run(EDGES)
    assert result.exit_code == 1
    assert message in result.stderr
    assert not (folder / "edges.csv").exists()


def test_edges_refuses_to_overwrite_an_input(replicates):
    assert "would be overwritten" in run(f"{EDGES} --weights-out influence.csv").stderr
