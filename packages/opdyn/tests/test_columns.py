"""Counts, codes and codes for missing values do not pass for opinions."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import opdyn
from opdyn import OpdynError, OpdynWarning, read_panel
from opdyn.tables.missing_codes import likely_codes

RANDOM = np.random.default_rng(0)
TRUST = (np.array([20, 70, 45, 85]) + RANDOM.normal(0, 1.5, (16, 4)).cumsum(0)).round(1)
SIZES = RANDOM.integers(900, 1500, 64)
LIKERT = RANDOM.integers(1, 6, (2, 64))
CLEAN = pl.DataFrame(
    {
        "year": np.repeat(range(2005, 2021), 4),
        "country": ["AT", "BE", "DE", "ES"] * 16,
        "trust": TRUST.ravel(),
    }
)


def with_column(name, cells, frame=CLEAN):
    return frame.with_columns(pl.Series(name, np.resize(cells, frame.height)))


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        *(
            (name, SIZES)
            for name in ("n", "N", "NVotes", "SampleSize", "respondents", "word_count")
        ),
        *((name, [305, 211, 255, 230]) for name in ("ccode", "iso3n", "Landeskennung")),
        *((name, SIZES / 7) for name in ("Duration (in seconds)", "rt", "duration_ms", "pspwght")),
        *((name, np.arange(64)) for name in ("id", "row", "Laufnummer")),
        *((name, np.repeat(range(16), 4)) for name in ("wave", "essround")),
        ("notes", [np.nan]),
    ],
)
def test_what_is_plainly_something_else_is_set_aside_aloud(name, cells):
    with pytest.warns(OpdynWarning, match="set aside") as caught:
        panel = read_panel(with_column(name, cells))
    assert name in str(caught[0].message) and name in panel.origin
    assert_array_equal(panel.states, TRUST[..., None])
    assert read_panel(with_column(name, cells), values=["trust", name]).dimensions[1] == name


def test_a_count_column_gives_the_counts(run):
    frame = with_column("count", SIZES)
    for panel in (read_panel(frame), read_panel(frame, values="trust")):
        assert panel.dimensions == ("trust",)
        assert_array_equal(panel.select(agents=["BE"], start=2019).counts.ravel(), SIZES[57::4])
    frame.write_csv("data.csv")
    result = run("fit data.csv --no-plots --out out")
    assert "counts from count; values from trust" in result.stderr and "on trust" in result.stdout
    expected = opdyn.DeGroot().fit(TRUST).influence_
    assert_allclose(pl.read_csv("out/influence.csv")["weight"], expected.ravel())


@pytest.mark.parametrize(
    ("name", "cells", "doubt"),
    [
        ("N", LIKERT[1], "may be a count"),  # Neuroticism.
        ("party_id", LIKERT[1], "may not be an opinion"),
        ("female", [1, 2, 2, 1], "may be a code"),
        ("Anzahl", SIZES, "times as much as any other"),
        ("altitude", [0.5, 1.25, 2.5, 1.5], "never changes"),
    ],
)
def test_what_may_be_an_opinion_is_used_and_questioned(name, cells, doubt):
    with pytest.warns(OpdynWarning, match=f"'{name}' is used as a value, but .*{doubt}"):
        panel = read_panel(with_column(name, cells, with_column("trust", LIKERT[0])))
    assert panel.dimensions == ("trust", name)


def test_counts_alone_are_what_was_measured():
    frame = with_column("count", SIZES).drop("trust")
    assert read_panel(frame).dimensions == ("count",)
    assert read_panel(with_column("n_likes", SIZES[::-1], frame)).dimensions == ("count", "n_likes")


def test_a_model_keeps_the_columns_that_it_was_fitted_to(run):
    frame = with_column("count", SIZES)
    model = opdyn.DeGroot().fit(read_panel(frame, values=["trust", "count"]))
    assert model.predict(frame).columns[2:] == ["trust", "count"]
    model.save("model.json")
    frame.write_csv("data.csv")
    run("forecast data.csv --load model.json --steps 1 --no-plots --out .")
    assert_allclose(pl.read_csv("forecast.csv")["count"], model.influence_ @ SIZES[-4:])


@pytest.mark.parametrize("values", [TRUST, TRUST.round(), LIKERT[0].reshape(16, 4)])
@pytest.mark.parametrize("agents", ["MY ID PH TH", "ARM GEO AZE TUR", "L M N T"])
def test_an_agent_may_be_called_like_a_key(agents, values):
    indexed = pd.DataFrame(values, range(2005, 2021), agents.split())
    for frame in (indexed, indexed.rename_axis("year").reset_index()):
        panel = read_panel(frame)
        assert panel.agents == tuple(agents.split())
        assert_array_equal(panel.states[..., 0], values)
    assert read_panel(frame, values=agents.split()[1:3]).agents == tuple(agents.split()[1:3])


def test_strays_in_wide_tables():
    by_agent = CLEAN.pivot("country", index="year")
    by_time = CLEAN.pivot("year", index="country")
    for frame, name, cells in (
        (by_agent, "n", SIZES),
        (by_agent, "ID", np.arange(16)),
        (by_time, "ccode", SIZES),
        (by_time, "Average", TRUST.mean(0)),
    ):
        with pytest.warns(OpdynWarning, match=f"{name} set aside"):
            assert_array_equal(read_panel(with_column(name, cells, frame)).states[..., 0], TRUST)


def test_the_wave_is_the_time_and_not_the_stopwatch():
    frame = CLEAN.rename({"year": "wave", "country": "id"})
    frame = with_column("time", np.arange(64) * 1.25 + 300, with_column("id", range(4), frame))
    with pytest.warns(OpdynWarning, match="time set aside"):
        assert_array_equal(read_panel(frame).states[..., 0], TRUST)


@pytest.mark.filterwarnings("always::opdyn.OpdynWarning")
@pytest.mark.parametrize("code", [-99, 999, -9, -1, 99, 9999, -999.9])
def test_a_likely_code_is_named_and_can_be_declared(run, code):
    coded, blank = TRUST.copy(), TRUST.copy()
    coded[7, 0], blank[7, 0] = code, np.nan
    with_column("trust", coded.ravel()).write_csv("data.csv")
    line = "fit data.csv --no-plots --out out"
    assert f"{code} (row 30, column 'trust')" in run(line).stderr
    assert "may stand for" not in run(f"{line} --missing-code {code}").stderr
    expected = opdyn.DeGroot(missing="ignore").fit(blank).influence_
    assert_allclose(pl.read_csv("out/influence.csv")["weight"], expected.ravel())


def test_a_large_code_is_not_its_neighbour():
    frame = pl.DataFrame({"t": range(9), "a": [1e9, *range(8)]})
    assert read_panel(frame, missing_codes=999_999_999).values.max() == 1e9


def test_codes_may_be_words_and_belong_to_one_column():
    frame = pl.DataFrame({"t": [1, 2, 3], "a": ["9", "DK", "1"], "b": [9.0, 2, 3]})
    panel = read_panel(frame, missing_codes={"A": [9, "dk"]})
    assert_array_equal(panel.states[..., 0], [[np.nan, 9], [np.nan, 2], [1, 3]])
    with pytest.raises(OpdynError, match=r"'DK' .* --missing-code"):
        read_panel(frame)


@pytest.mark.parametrize(
    ("low", "high", "codes"),
    [(1, 5, [8, 9]), (1, 7, [9]), (0, 10, [77, 88, 99]), (0, 100, [-9, -8, 998]), (-3, 3, [-9])],
)
def test_codes_are_told_from_the_ends_of_a_scale(low, high, codes):
    for seed in range(20):
        answers = np.random.default_rng(seed).integers(low, high + 1, (1, 12, 10)).astype(float)
        assert likely_codes(answers) == []
        answers[0, 5, : len(codes)] = codes
        assert likely_codes(answers) == codes
