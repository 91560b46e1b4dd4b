"""Files as people save them read like clean ones, and bad ones are explained."""

from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from numpy.testing import assert_allclose, assert_array_equal

from opdyn import OpdynError, OpdynWarning, read_panel
from opdyn._shared.writing import write_table
from opdyn.tables import sources

STATES = np.random.default_rng(0).normal(size=(4, 4, 2))
AGENTS = ("Ann", "Björn", "Chloé", "NA")


def assert_clean(panel):
    assert panel.agents == AGENTS and panel.times == [1990, 1995, 2000, 2005]
    assert_allclose(panel.states, STATES, rtol=1e-14)


@pytest.mark.parametrize(
    "saved",
    [
        {},
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16", "separator": "\t"},
        {"encoding": "utf-16-be"},
        {"separator": " ; ", "above": "Survey, waves 1 to 4\n\n"},
        {"separator": ";", "above": "sep=;\n"},
        {"above": "Survey,,,\nExported,2020\n,,,\n"},
        {"separator": " "},
    ],
)
def test_encodings_separators_and_titles(long_rows, write_rows, saved):
    assert_clean(read_panel(write_rows(long_rows(STATES), **saved)))


def test_a_german_spreadsheet(long_rows, write_rows):
    rows = [[str(cell).replace(".", ",") for cell in row] for row in long_rows(STATES)]
    rows[0] = [f" {name.upper()}" for name in rows[0]]
    rows.insert(5, [""] * 4)
    with pytest.warns(OpdynWarning, match="Björn, Chloé.*give --encoding"):
        assert_clean(read_panel(write_rows(rows, separator=";", encoding="latin-1")))


def test_excel_and_parquet(long_rows, tmp_path):
    header, *rows = long_rows(STATES)
    pl.DataFrame(rows, header, orient="row").write_parquet(tmp_path / "d[1].parquet")
    assert_clean(read_panel(tmp_path / "d[1].parquet"))
    with xlsxwriter.Workbook(tmp_path / "d.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "See the next sheet")
        sheet = book.add_worksheet("Data")
        sheet.write(0, 1, "A title")
        for at, row in enumerate([header, *rows]):
            sheet.write_row(at + 2, 1, row)
        rows[1][2] = "oops"
        broken = book.add_worksheet("Broken")
        for at, row in enumerate([header, *rows]):
            broken.write_row(at + 2, 0, row)
    with pytest.warns(OpdynWarning, match="'Data' was read"):
        assert_clean(read_panel(tmp_path / "d.xlsx"))
    with pytest.raises(OpdynError, match="row 5: 'oops'"):
        read_panel(tmp_path / "d.xlsx", sheet="Broken")


def test_every_layout_gives_the_same_panel(long_rows):
    header, *rows = long_rows(STATES)
    long = pl.DataFrame(rows, header, orient="row")
    assert_clean(read_panel(long.unpivot(index=["time", "agent"], variable_name="dimension")))
    assert_clean(read_panel(pd.DataFrame(rows, columns=header).set_index(["time", "agent"])))
    assert_clean(read_panel(pd.DataFrame(rows, columns=header).sort_values("agent", kind="stable")))
    by_agent = long.pivot("agent", index="time", values="pc1")
    by_time = long.pivot("time", index="agent", values="pc1")
    indexed = pd.DataFrame(STATES[..., 0], [1990, 1995, 2000, 2005], AGENTS)
    for wide in (by_agent, by_time, indexed):
        panel = read_panel(wide)
        assert panel.agents == AGENTS and panel.times[-1] == 2005
        assert_array_equal(panel.states, STATES[..., :1])


def test_runs_filters_and_time_columns(write_rows):
    rows = [
        ["arm", "task", "who", "truth", "guess_2", "guess_10", "guess_6"],
        *([arm, task, who, 9, 1, 3, task] for arm in "ab" for task in (1, 2) for who in "xy"),
    ]
    options = {"agent": "WHO", "time_columns": "guess_*", "run": "task"}
    panel = read_panel(write_rows(rows), where={"arm": "b"}, agents=["y", "x"], **options)
    assert (panel.runs, panel.agents) == (("1", "2"), ("y", "x"))
    assert panel.times == ["guess_2", "guess_6", "guess_10"]
    assert panel.values[1, :, 0, 0].tolist() == [1, 2, 3]
    with pytest.raises(OpdynError, match=r"row 6: task '1', who 'x' is a duplicate of row 2"):
        read_panel(write_rows(rows), **options)


def series(times):
    return pl.DataFrame({"time": times, "a": range(len(times)), "b": 0.5})


@pytest.mark.parametrize(
    ("times", "gap"),
    [
        (["1", "2", "4"], 3),
        (["0.1", "0.2", "0.4"], 0.3),
        (["Round 8", "round 9", "Round 11"], "Round 10"),
        (["2019-12-31", "2020-01-31", "2020-03-31"], date(2020, 2, 29)),
        (["2019-07-01", "2020-07-01", "2022-07-01"], date(2021, 7, 1)),
        (["14.02.2020", "21.02.2020", "06.03.2020"], date(2020, 2, 28)),
        (["2/27/2020", "2/28/2020", "3/1/2020"], date(2020, 2, 29)),
        (["20191230", "20191231", "20200102"], date(2020, 1, 1)),
        (["2019-11", "2019-12", "2020-02"], "2020-01"),
        (["2019Q3", "2019Q4", "2020Q2"], "2020-Q1"),
    ],
)
def test_times_go_on_a_grid_that_shows_the_gap(times, gap):
    panel = read_panel(series(times))
    assert panel.times[2] == gap and panel.position(gap) == 2
    assert_array_equal(panel.states[:, 0, 0], [0, 1, np.nan, 2])


def test_uneven_and_ambiguous_times_need_a_decision():
    uneven = series([1990, 1995, 2000, 2002])
    with pytest.raises(OpdynError, match="row 3: the times are uneven, since 2002"):
        read_panel(uneven)
    assert read_panel(uneven, step="any").select(start=1991).times == [1995, 2000, 2002]
    ambiguous = series(["01/02/2020", "01/03/2020"])
    with pytest.raises(OpdynError, match="day or the month first"):
        read_panel(ambiguous)
    assert read_panel(ambiguous, date_format="%d/%m/%Y").times[1] == date(2020, 3, 1)


def test_runs_held_years_apart_are_counted_from_their_own_starts():
    runs = [series([y, y + 1]).with_columns(run=y) for y in (1950, 2020)]
    assert read_panel(pl.concat(runs)).values.shape == (2, 2, 2, 1)


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,234.5", "1,000"], [1234.5, 1000]),
        (["1.234,5", "1.000"], [1234.5, 1000]),
        (["1 234,5", "−0,5"], [1234.5, -0.5]),
        (["45%", "n/a"], [0.45, np.nan]),
    ],
)
def test_numbers_as_typed(cells, numbers):
    frame = pl.DataFrame({"time": [1, 2], "a": cells})
    assert_allclose(read_panel(frame).states.ravel(), numbers)


@pytest.mark.parametrize(
    ("last_row", "message"),
    [
        ("2,b,high", "row 5: 'high' in the column 'x' is not a number"),
        ("2,b,-inf", "row 5: -inf in the column 'x' is infinite"),
        ("1,b,4", "row 5: time '1', agent 'b' is a duplicate of row 3"),
        ("2,,4", "row 5: the column 'agent' is empty"),
        ("Total,b,4", "row 5: 'Total' is not a time"),
        ("2,b,4,5", "row 5: '5' stands beyond the 3 columns"),
        ('2,b,"4,500"', "row 5: in '4,500' the mark could group thousands"),
        ("99999999999,b,4", "over the limit"),
    ],
)
def test_bad_rows_are_named(tmp_path, last_row, message):
    path = tmp_path / "bad.csv"
    path.write_text(f"time,agent,x\n1,a,1\n1,b,2\n2,a,3\n{last_row}\n")
    with pytest.raises(OpdynError, match=message):
        read_panel(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"time,agent,x\n", "no rows of data"),
        (b"a,b,c\n1,2,3\n", "Name them with --time and --agent"),
        (b"time,x,x\n1,2,3\n", "two columns named 'x'"),
        (b"PK\x03\x04 not a workbook", "not a readable workbook"),
        (b"PAR1 not Parquet", "damaged Parquet"),
        (bytes(range(256)), "not a table"),
    ],
)
def test_bad_files_are_explained(tmp_path, content, message):
    (tmp_path / "bad").write_bytes(content)
    with pytest.raises(OpdynError, match=message):
        read_panel(tmp_path / "bad")


def test_a_file_past_the_limit_is_refused(write_rows, long_rows, monkeypatch):
    monkeypatch.setattr(sources, "MAX_FILE_BYTES", 100)
    with pytest.raises(OpdynError, match="the limit is"):
        read_panel(write_rows(long_rows(STATES)))


def test_formulas_stay_text_and_read_back(tmp_path):
    agents = ["=1+1", "'=1+1", "@home", "'tis"]
    write_table(pl.DataFrame({"time": 1, "agent": agents, "=x": -1.0}), tmp_path / "t.csv")
    assert ",=" not in (tmp_path / "t.csv").read_text()
    panel = read_panel(tmp_path / "t.csv")
    assert (list(panel.agents), panel.dimensions) == (agents, ("=x",))


def test_a_column_of_remarks_is_set_aside_aloud(write_rows):
    rows = [["year", "Ann", "Remarks", "Ben"], [1990, 1, "checked", 2], [1991, 3, "", 4]]
    with pytest.warns(OpdynWarning, match="Remarks set aside"):
        panel = read_panel(write_rows(rows))
    assert panel.agents == ("Ann", "Ben") and panel.values.ravel().tolist() == [1, 2, 3, 4]
    with pytest.raises(OpdynError, match="row 2: 'checked'"):
        read_panel(write_rows(rows), values=["Ann", "Remarks"])


def test_a_month_selects_among_monthly_dates():
    days = ["2021-01-31", "2021-02-28", "2021-03-31", "2021-04-30"]
    panel = read_panel(pl.DataFrame({"date": days, "Ann": range(4), "Ben": range(4)}))
    assert list(map(str, panel.select(start="2021-02", end="2021-03").times)) == days[1:3]


def test_points_between_semicolons_are_not_guessed(write_rows):
    path = write_rows([["t", "a", "b"], [1, "700", "1.400"], [2, "2.100", "900"]], separator=";")
    with pytest.raises(OpdynError, match=r"row 3: in '2\.100'"):
        read_panel(path)
    assert read_panel(path, decimal=",").values.ravel().tolist() == [700, 1400, 2100, 900]
