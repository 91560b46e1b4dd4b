"""Panels as social scientists have them, from the file to the tables of results."""

import numpy as np
import polars as pl
import pytest

import opdyn

PLANTED = [("a0", "a1"), ("a2", "a3"), ("a4", "a0")]


def walk(seed, agents, times, dimensions=1, edges=PLANTED[:1]):
    x = np.random.default_rng(seed).normal(size=(times, agents, dimensions))
    x[0] *= 3
    for t in range(1, times):
        x[t] += x[t - 1]
        for i, j in ((int(target[1]), int(source[1])) for target, source in edges):
            x[t, i] += 0.3 * (x[t - 1, j] - x[t - 1, i])
    return x


def wide(x):
    names = [f"a{agent}" for agent in range(x.shape[1])]
    return pl.from_numpy(x[..., 0], names, orient="row").with_row_index("time")


def found(table, column="p_adjusted"):
    return table.filter(pl.col(column) <= 0.05).select("target", "source").rows()


@pytest.fixture
def tested(run):
    def test_edges(options):
        run(f"test-edges data.csv --out . --null-fits 0 {options}")
        return pl.read_csv("tests.csv")

    return test_edges


@pytest.mark.parametrize("layout", ["World Bank", "SDMX", "uneven waves"])
def test_exports_give_what_their_numbers_give(layout, tested, write_rows):
    x, years = walk(0, 4, 8)[..., 0], range(2005, 2013)
    if layout == "World Bank":
        rows = [["Data Source", "WDI"], [], ["Country Name", "Country Code", *years]]
        rows += [[f"a{agent}", f"C{agent}X", *own] for agent, own in enumerate(x.T)]
        options = '--agent "Country Name"'
    elif layout == "SDMX":
        rows = [["DATAFLOW", "TIME_PERIOD", "geo", "OBS_VALUE", "OBS_FLAG"]]
        rows += [["X:Y(1.0)", years[t], f"a{i}", value, ""] for (t, i), value in np.ndenumerate(x)]
        options = "--time TIME_PERIOD --agent geo --value OBS_VALUE"
    else:
        waves = [1990, 1992, 1995, 1999, 2004, 2008, 2009, 2018]
        rows = [["wave", "country", "trust"]]
        rows += [[waves[t], f"a{i}", value] for (t, i), value in np.ndenumerate(x)]
        options = "--step any"
    write_rows(rows)
    table = tested(f"{options} --no-latent")
    np.testing.assert_allclose(table[:, 2:7], opdyn.edge_table(x)[:, 2:], atol=1e-4)


def test_ten_agents_at_a_hundred_times():
    assert found(opdyn.edge_table(wide(walk(0, 10, 100, edges=PLANTED)))) == PLANTED


def test_forty_agents_in_three_rounds():
    table = opdyn.edge_table(wide(walk(0, 40, 3, edges=[])))
    assert table["p_value"].count() == 40 * 39
    assert len(found(table, "p_value")) <= 0.075 * 40 * 39
    assert table["high"].median() > 0.3


@pytest.mark.filterwarnings("ignore::opdyn.IdentificationWarning")
@pytest.mark.parametrize("case", ["six groups", "one skipped item"])
def test_groups_and_gaps_get_tests_and_latent_weights(case, tested):
    if case == "six groups":
        table = pl.concat(wide(walk(seed, 4, 10)).with_columns(run=seed) for seed in range(6))
    else:
        x = walk(0, 4, 15, 3)
        x[6, 1, 2] = np.nan
        table = pl.from_numpy(x.reshape(-1, 3), ["tax", "eu", "climate"]).with_columns(
            wave=np.arange(15).repeat(4), person=np.tile(["a0", "a1", "a2", "a3"], 15)
        )
    table.write_csv("data.csv")
    tests = tested("--latent")
    assert tests["p_value"].count() == 12
    assert PLANTED[0] in found(tests, "p_value")
    latent = pl.read_csv("latent.csv").filter(model="degroot", target="a0", source="a1")
    assert latent["weight"].item() == pytest.approx(0.3, abs=0.12)


@pytest.mark.filterwarnings("ignore::opdyn.IdentificationWarning")
def test_the_latent_null_range_allows_for_drift_to_the_middle(tested):
    x = np.random.default_rng(0).normal(size=(4, 4, 60))
    x[0] *= 3
    for t in range(1, 4):
        x[t] += 0.6 * x[t - 1]
    pl.from_numpy(x.reshape(16, -1)).with_columns(
        time=np.arange(4).repeat(4), agent=np.tile(list("abcd"), 4)
    ).write_csv("data.csv")
    assert found(tested("--null-fits 19")) == []
    ties = pl.read_csv("latent.csv").filter(pl.col("target") != pl.col("source"), model="degroot")
    assert ties["weight"].mean() > 0.05
    assert (ties["weight"] > ties["null_high"]).sum() <= 2


def test_one_dimension_at_eighty_times_finds_its_edges():
    tables = [opdyn.edge_table(wide(walk(seed, 5, 80, edges=PLANTED))) for seed in range(3)]
    assert sum(edge in found(table, "p_value") for table in tables for edge in PLANTED) >= 8


def test_agents_that_never_move_attract_no_false_edges():
    panels = np.array([walk(seed, 5, 20, edges=[]) for seed in range(12)])
    panels[:, :, 3:] = panels[:, :1, 3:]
    into_moving = np.array([opdyn.edge_pvalues(x)[:3] for x in panels])
    assert (into_moving <= 0.05).sum() <= 0.075 * 12 * 3 * 4
