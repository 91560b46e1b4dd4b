import json

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from opdyn.panel import as_panel, path_frame
from opdyn.plots.paths import path_panels


def matrix(path, **labels):
    table = pl.read_csv(path)
    return (table.filter(**labels) if labels else table)["weight"].to_numpy().reshape(4, 4)


def test_fit_forecast_and_simulate_agree(run, plant, long_rows, write_rows, tmp_path):
    weights, shares, states = plant(anchored=True)
    write_rows(long_rows(states[:10], agents=["$\\broken{$", "_b", "=1+1", "日本"]))
    assert "susceptibility" in run("fit data.csv --model fj --out out").stdout
    assert_allclose(matrix("out/influence.csv", model="fj", weighting="equal"), weights, atol=1e-7)
    assert_allclose(pl.read_csv("out/agents.csv")["susceptibility"], shares, atol=1e-7)

    run("forecast data.csv --load out/model.json --steps 2 --out out")
    ahead = pl.read_csv("out/forecast.csv")
    assert ahead["time"].unique().to_list() == [2040, 2045]
    assert_allclose(ahead[:, 2:].to_numpy().reshape(2, 4, 3), states[10:], atol=1e-7)
    for name in ("influence", "network", "fitted", "forecast"):
        assert (tmp_path / f"out/{name}.png").read_bytes().startswith(b"\x89PNG")

    run("simulate out/model.json --steps 11 --out again.parquet")
    assert_allclose(pl.read_parquet("again.parquet")[:, 2:], states.reshape(-1, 3), atol=1e-7)
    assert "model.json" in run("simulate out/influence.csv --out x.csv", 1).stderr
    run("simulate out/influence.csv --susceptibility out/agents.csv --runs 9 --steps 3 --out x.csv")
    run("fit x.csv --model fj --no-plots --out refit")
    assert_allclose(matrix("refit/influence.csv"), weights, atol=1e-6)


def test_the_study_stages(run, plant, long_rows, write_rows, tmp_path):
    rows = long_rows(plant(noise=0.05)[2])
    write_rows(rows)
    write_rows([["dimension", "weight"], ["pc2", 0.2], ["pc1", 0.5], ["pc3", 0.1]], "dims.csv")
    counts = [[*row[:2], 9, int(row[1] == "NA")] for row in reversed(rows[1:])]
    write_rows([["time", "agent", "pieces", "works"], *counts], "counts.csv")
    common = "data.csv --dimension-weights dims.csv --train_end 2030"
    for out in ("a", "b"):
        (tmp_path / out).mkdir()
        (tmp_path / out / "keep.txt").write_text("mine")
        run(f"compare {common} --counts counts.csv --count-column works --no-plots --out {out}")
    files = [{path.name: path.read_bytes() for path in (tmp_path / d).iterdir()} for d in "ab"]
    assert files[0] == files[1] and files[0]["keep.txt"] == b"mine" and len(files[0]) == 7

    weights = matrix("a/influence.csv", model="degroot", weighting="variance")
    stored = json.loads(files[0]["metrics.json"])["W"]["degroot"]["variance"]
    assert stored["Ann"]["Chloé"] == pytest.approx(weights[0, 2], abs=1e-6)
    new = pl.read_csv("a/skill.csv", infer_schema_length=None).filter(
        design="holdout", states="new"
    )
    assert set(new.filter(horizon="all")["forecasts"]) == {3}

    run(f"sensitivity {common} --split 2015 --out a")
    full = matrix("a/dimension_sweep.csv", dimensions=3, model="degroot", weighting="variance")
    assert_allclose(full, weights)
    paths = pl.read_csv("a/first_dimension.csv", infer_schema_length=None)
    assert set(paths["model"]) == {"degroot", "fj", "state_dependent"}
    assert set(pl.read_csv("a/windows.csv")["end"]) == {2015, 2045}


@pytest.mark.parametrize("split", [1800, 1990, 1993, 2045, 2100])
def test_a_split_outside_the_times_is_a_warning(run, plant, long_rows, write_rows, split):
    write_rows(long_rows(plant(noise=0.05)[2]))
    line = "sensitivity data.csv --beta 0 --no-plots --out"
    run(f"{line} inside --split 2015")
    assert "windows.csv is left empty" in run(f"{line} outside --split {split}").stderr
    inside, outside = (pl.read_csv(f"{name}/windows.csv") for name in ("inside", "outside"))
    assert inside.height and not outside.height and outside.columns == inside.columns
    assert pl.read_csv("outside/dimension_sweep.csv").height


@pytest.mark.filterwarnings("always::opdyn.OpdynWarning")
def test_sensitivity_goes_on_past_the_state_dependent_limit(
    run, plant, long_rows, write_rows, monkeypatch
):
    monkeypatch.setattr("opdyn.models.state_dependent.MAX_ENTRIES", 10)
    write_rows(long_rows(plant(noise=0.05)[2]))
    assert "state_dependent is left out" in run("sensitivity data.csv --no-plots --out out").stderr
    assert set(pl.read_csv("out/first_dimension.csv")["model"]) == {"degroot", "fj"}


def test_a_second_comparison_leaves_no_stale_table(run, plant, long_rows, write_rows):
    write_rows(long_rows(plant(noise=0.05)[2]))
    names = ("influence", "susceptibility")
    run("compare data.csv --model fj --no-plots --out out")
    first = [pl.read_csv(f"out/{name}.csv") for name in names]
    run("compare data.csv --model var --no-plots --out out")
    for name, before in zip(names, first, strict=True):
        after = pl.read_csv(f"out/{name}.csv")
        assert before.height and not after.height and after.columns == before.columns


def test_logarithms(run, plant, long_rows, write_rows):
    weights, _, states = plant()
    rows = long_rows(np.exp(states))
    write_rows(rows)
    run("fit data.csv --log --no-plots --out out")
    assert_allclose(matrix("out/influence.csv"), weights, atol=1e-7)
    rows[5][3] = 0
    write_rows(rows)
    assert "row 6: 0 in the column 'pc2'" in run("fit data.csv --log --out out", 1).stderr


def test_lines_break_at_a_gap(plant):
    states = plant()[2]
    states[4] = np.nan
    panel = as_panel(states)
    table = path_frame(panel, panel.values, 11).with_columns(model=pl.lit("degroot"))
    observed = path_panels(table, panel.times).axes[0].lines[0]
    assert_allclose(observed.get_ydata(), states[:, 0, 0])


@pytest.mark.filterwarnings("always::opdyn.IdentificationWarning")
def test_unidentified_weights_are_never_written(run, plant, long_rows, write_rows):
    states = plant(noise=0.05)[2]
    states[:, 1] = states[:, 0]
    write_rows(long_rows(states, times=[f"wave {step}" for step in range(12)]))
    assert "sources Ann, Björn" in run("compare data.csv --model degroot --out out").stderr
    assert np.isnan(matrix("out/influence.csv")).all(0).tolist() == [True, True, False, False]


def test_structure_options(run, plant, long_rows, write_rows):
    rows = long_rows(plant(noise=0.05)[2])
    write_rows([*rows, [1990, "Late", 1, 2, 3]])
    write_rows([["Source", "Target"], ["Björn", "Ann"], ["NA", "Ann"]], "ties.csv")
    write_rows([["target", "source", "weight"], ["Ann", "NA", 0.25]], "fixed.csv")
    line = "fit data.csv --min-observed 0.9 --mask ties.csv --fixed fixed.csv --no-plots --out out"
    assert "Left out 1 of 5 agents: Late" in run(line).stderr
    weights = matrix("out/influence.csv")
    assert weights[0, 2:].tolist() == [0, 0.25] and (weights[1:] == np.eye(4)[1:]).all()


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("fit data.csv --end 1990 --out out", 1, "data.csv: Too few steps"),
        ("fit data.csv --value nope --out out", 1, "no column 'nope'"),
        ("fit data.csv --where agent=Zed --out out", 1, "no value 'Zed'"),
        ("fit data.csv --beta 1 --out out", 2, "does not apply to degroot"),
        ("fit influence.csv --out .", 1, "would be overwritten"),
        ("compare data.csv --train-end 1800 --out out", 1, "run from 1990 to 2045"),
        ("sensitivity data.csv --split soon --out out", 1, "'soon' is not a time"),
        ("forecast data.csv --load data.csv --out out", 1, "not a saved model"),
        ("forecast data.csv --steps 99999999999 --out out", 1, "over the limit"),
    ],
)
def test_errors_are_messages(run, plant, long_rows, write_rows, tmp_path, line, code, message):
    for name in ("data.csv", "influence.csv"):
        write_rows(long_rows(plant()[2]), name)
    assert message in run(line, code).stderr
    assert not (tmp_path / "out").exists()
