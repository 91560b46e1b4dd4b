"""Tables from statistical offices, survey tools and statistics programs read as they come."""

import gzip
from datetime import date, datetime

import numpy as np
import pandas as pd
import polars as pl
import pyreadstat
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import opdyn
from opdyn import OpdynError, OpdynWarning, read_panel
from opdyn.cli import main
from opdyn.tables import sources

EXPECTED = [[20, 70], [35.5, np.nan], [46.1, 62.8]]
EUROSTAT = "freq,unit,geo\\TIME_PERIOD\t2005 \t2006 \t2007 \n"
EUROSTAT += "A,PC,AT\t20 \t35.5 b\t46.1 ep\nA,PC,BE\t70 \t: @C\t62.8 \n"
FILES = {
    "eurostat": EUROSTAT,
    "older eurostat": "unit,geo\\time\t2007 \t2006 \t2005 \n"
    "PC,AT\t46.1 p\t35.5 \t20 \nPC,BE\t62.8 \t: \t70 \n",
    "sdmx": "DATAFLOW,LAST UPDATE,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,DECIMALS\n"
    + "".join(
        f"ESTAT:X(1.0),01/02/24 23:00:00,{geo},{2005 + t},{EXPECTED[t][at]},p,1\n"
        for at, geo in enumerate(["AT", "BE"])
        for t in range(3)
    ),
    "databank": "Country Name,Country Code,Series Name,Series Code,"
    "2005 [YR2005],2006 [YR2006],2007 [YR2007]\n"
    "AT,AUT,Trust,SP.1,20,35.5,46.1\nBE,BEL,Trust,SP.1,70,..,62.8\n,,,,,,\n"
    "Data from database: World Development Indicators,,,,,,\nLast Updated: 06/28/2024,,,,,,\n",
    "world bank": '\ufeff"Data Source","WDI",\n\n"Last Updated Date","2024-06-28",\n\n'
    '"Country Name","Country Code","2005","2006","2007",\n'
    '"AT","AUT","20","35.5","46.1",\n"BE","BEL","70","","62.8",\n',
}


def assert_expected(panel):
    assert panel.agents == ("AT", "BE") and panel.times == [2005, 2006, 2007]
    assert_allclose(panel.states[..., 0], EXPECTED)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("kind", FILES)
def test_statistical_offices(tmp_path, kind, pack):
    (tmp_path / "data").write_bytes(pack(FILES[kind].encode()))
    assert_expected(read_panel(tmp_path / "data"))


def test_a_second_series_is_named(tmp_path):
    (tmp_path / "d.tsv").write_text(EUROSTAT + "A,NR,AT\t1\t2\t3\nA,NR,BE\t4\t5\t6\n")
    with pytest.raises(OpdynError, match=r"row 4: .* --where unit=PC"):
        read_panel(tmp_path / "d.tsv")
    assert_expected(read_panel(tmp_path / "d.tsv", agent="geo", where={"unit": "PC"}))
    assert read_panel(tmp_path / "d.tsv", dimension="unit").dimensions == ("PC", "NR")


def test_a_gzip_file_is_held_to_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MAX_FILE_BYTES", 1000)
    (tmp_path / "d.gz").write_bytes(gzip.compress(b"0" * 2000))
    with pytest.raises(OpdynError, match="the limit is"):
        read_panel(tmp_path / "d.gz")


@pytest.mark.parametrize("headers", [2, 3])
def test_qualtrics(write_rows, headers):
    names = ["StartDate", "Progress", "Duration (in seconds)", "ResponseId", "wave", "id", "Q1"]
    above = [names, ["Start Date", *names[1:-1], "Your trust? (0-100)"], ['{"ImportId":"x"}'] * 7]
    rows = [
        [f"2024-03-0{t + 1} 10:00:00", 100, 30 + t + at, f"R_{t}x{at}", 2005 + t, agent, value]
        for t, both in enumerate(EXPECTED)
        for at, (agent, value) in enumerate(zip(["AT", "BE"], both, strict=True))
    ]
    path = write_rows(above[:headers] + rows, separator="\t", encoding="utf-16")
    assert_expected(read_panel(path, values="Q1"))
    with pytest.warns(OpdynWarning, match="Progress, Duration"):
        assert_expected(read_panel(path))
    worded = write_rows(above[:headers] + [[*row[:-1], "Agree"] for row in rows], separator="\t")
    with pytest.raises(OpdynError, match="Give the answers as numbers"):
        read_panel(worded)


@pytest.fixture(params=["old.dta", "new.dta", "data.sav", "data.zsav"])
def statistical_file(request, tmp_path):
    frame = pd.DataFrame(
        {"year": np.repeat([2005, 2006, 2007], 2), "country": [40, 56] * 3}
    ).assign(trust=np.ravel(EXPECTED))
    path, countries = tmp_path / request.param, {40: "AT", 56: "BE"}
    if path.suffix == ".dta":
        version = 114 if path.stem == "old" else 118
        frame.to_stata(
            path, write_index=False, version=version, value_labels={"country": countries}
        )
    else:
        pyreadstat.write_sav(
            frame.fillna(-9),
            str(path),
            compress=path.suffix == ".zsav",
            variable_value_labels={"country": countries, "trust": {20: "Low", -9: "Refused"}},
            missing_ranges={"trust": [-9]},
        )
    return path


def test_stata_and_spss(statistical_file):
    assert_expected(read_panel(statistical_file))
    for spelling in (56, "BE"):
        assert read_panel(statistical_file, where={"country": spelling}).agents == ("BE",)
    statistical_file.write_bytes(statistical_file.read_bytes()[:300])
    with pytest.raises(OpdynError, match="as CSV"):
        read_panel(statistical_file)


@pytest.mark.parametrize(
    ("times", "following"),
    [
        (pd.bdate_range(end="2024-03-29", periods=10), date(2024, 4, 1)),
        (pd.bdate_range(end="1965-12-31", periods=30), date(1966, 1, 3)),
        (
            pd.bdate_range(end="2024-03-29", periods=10) + pd.Timedelta(hours=16),
            datetime(2024, 4, 1, 16),
        ),
        (
            pd.bdate_range(end="2024-03-28", periods=20, freq="C", weekmask="Sun Mon Tue Wed Thu"),
            date(2024, 3, 31),
        ),
        (pd.date_range(end="2024-03-29", periods=10), date(2024, 3, 30)),
        (pd.date_range(end="2024-03-29", periods=10, freq="7D"), date(2024, 4, 5)),
    ],
)
@pytest.mark.parametrize("step", [None, "any"])
def test_forecasts_keep_to_the_days_of_the_data(plant, tmp_path, times, following, step):
    states = plant(times=len(times), noise=0.05)[2][..., 0]
    panel = read_panel(pd.DataFrame(states, times, list("abcd")), step=step)
    assert_array_equal(panel.states[..., 0], states)
    opdyn.DeGroot().fit(panel).save(tmp_path / "model.json")
    ahead = opdyn.load(tmp_path / "model.json").forecast(1)
    assert ahead["time"][0] == pd.Timestamp(following)


def test_a_holiday_is_a_gap_and_a_weekend_is_not():
    days = pd.bdate_range("2024-03-18", "2024-04-05").drop("2024-03-29")
    frame = pd.DataFrame({"a": 1.5, "b": 2.5}, days)
    panel = read_panel(frame)
    assert np.flatnonzero(np.isnan(panel.states[:, 0])).tolist() == [9] and len(panel.times) == 15
    assert (panel.position("2024-03-24"), panel.position("2024-03-23", "after")) == (4, 5)
    assert len(read_panel(frame, step=1).times) == 19


def test_commands_share_their_table_options():
    def options(name):
        return {flag for each in main.get_command(None, name).params for flag in each.opts}

    of_files = {"--decimal", "--encoding", "--sheet", "--where"}
    of_trajectories = of_files | {"--time", "--agent", "--value", "--step", "--missing-code"}
    for name in ("fit", "forecast", "compare", "sensitivity", "test-edges", "power", "edges"):
        assert of_trajectories <= options(name), name
    assert of_files <= options("agree") & options("simulate")


def test_file_options_reach_the_side_tables_that_need_them(run, plant, long_rows, write_rows):
    agents = ["Аня", "Боря", "Вера", "Гена"]
    write_rows(long_rows(plant(noise=0.05)[2], agents), encoding="cp1251")
    write_rows([["target", "source"], agents[:2], agents[2:0:-1]], "ties.csv", encoding="cp1251")
    write_rows([["target", "source", "weight"], [*agents[:2], 0.25]], "fixed.csv")
    run("fit data.csv --encoding cp1251 --mask ties.csv --fixed fixed.csv --no-plots --out .")
    assert pl.read_csv("influence.csv")["weight"][:2].to_list() == [0.75, 0.25]
