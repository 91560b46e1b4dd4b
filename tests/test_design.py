"""The window and groups that `coevolve study` chooses."""

import numpy as np
import polars as pl
import pytest

import stylestate
from coevolve.study.design import choose


def dated(**years):
    rows = [(country, year) for country, each in years.items() for year in each]
    return pl.DataFrame(rows, {"country": pl.String, "year": pl.Int64}, orient="row")


def test_it_follows_the_groups_that_overlap_and_passes_over_a_stray_year():
    pieces = dated(France=[1500, *range(1850, 1931)], Russia=range(1868, 1931), Peru=[1900, 1901])
    design = choose(pieces, 500, {})
    assert design.no_matrices == ""
    chosen = design.settings
    assert [chosen[f"window.{name}"] for name in ("start", "end", "step")] == [1870, 1930, 5]
    assert (chosen["groups.group"], chosen["groups.rest"]) == (["France", "Russia"], "")
    assert (chosen["window.train_end"], chosen["pca.components"]) == (1915, 12)


def test_what_is_given_shapes_the_rest():
    pieces = dated(France=range(1800, 1931), Russia=range(1800, 1931), Peru=range(1883, 1931))
    chosen = choose(pieces, 500, {"groups.group": ["peru"], "window.step": 10}).settings
    assert (chosen["window.start"], chosen["window.end"]) == (1890, 1930)
    assert chosen["groups.rest"] == "Others"


@pytest.mark.parametrize(
    ("pieces", "reason"),
    [
        (dated(France=range(1900, 1950)), "belong to: France (50)"),
        (dated(France=[1900, 1901, 1902] * 9, Peru=[1900, 1901, 1902] * 9), "from 1900 to 1902"),
        (dated(France=range(1700, 1750), Peru=range(1900, 1950)), "overlap in time"),
        (dated(France=[None]), "No piece has a year"),
        (pl.DataFrame({"year": [1900], "country": [None]}), "No dated piece has a country"),
    ],
)
def test_it_says_why_there_can_be_no_matrices(pieces, reason):
    assert reason in choose(pieces, 500, {}).no_matrices


@pytest.mark.filterwarnings("ignore::stylestate.StylestateWarning")
def test_stylestate_accepts_whatever_is_chosen():
    rng, accepted = np.random.default_rng(0), 0
    for _ in range(60):
        spread = rng.choice([3, 20, 120])
        years = {
            f"Land {n}": (1800 + spread * rng.normal(rng.normal(), 1, rng.integers(1, 60))).astype(
                int
            )
            for n in range(rng.integers(1, 9))
        }
        pieces = dated(**years).with_row_index("piece_id").cast({"piece_id": pl.String})
        design = choose(pieces, 6, {})
        if design.no_matrices:
            continue
        chosen = design.settings
        window = stylestate.Window(*(v for name, v in chosen.items() if name.startswith("window")))
        vectors = pieces.select("piece_id").hstack(pl.DataFrame(rng.normal(size=(len(pieces), 6))))
        projection = stylestate.project(
            vectors,
            pieces,
            window=window,
            groups=chosen["groups.group"],
            rest=chosen["groups.rest"],
            components=chosen["pca.components"],
        )
        assert len(projection.summary["groups"]) >= 2
        assert window.grid[2] < window.train_end < window.grid[-1]
        accepted += 1
    assert accepted >= 30
