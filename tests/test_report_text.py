"""The report's sentences follow the numbers, and its tables keep text as text."""

import csv
from types import SimpleNamespace

import polars as pl
import pytest

from coevolve.report import findings
from coevolve.report.tables.table import Table


def study_with(weights, adjusted, stricter=(1.0, 1.0)):
    edges = pl.DataFrame(
        {
            "target": ["France", "Russia"],
            "source": ["Russia", "France"],
            "weight": pl.Series(weights, dtype=pl.Float64),
            "null_low": [0.0, 0.0],
            "null_high": [0.25, 0.25],
            "p_adjusted": adjusted,
            "significant": [p <= 0.05 for p in adjusted],
        }
    )
    tests = edges.with_columns(p_adjusted_alike=pl.Series(stricter))
    return SimpleNamespace(
        cross_edges=edges,
        params={"inference": {"fdr": 0.05, "level": 0.9}},
        results=SimpleNamespace(table=lambda _: tests),
    )


def test_a_supported_edge_is_named_from_source_to_target():
    finding = findings._dependencies(study_with([0.4, 0.1], [0.01, 0.6]))
    assert finding.headline == "1 of 2 dependencies stands out from noise."
    assert "5%: Russia → France. The other 1 cannot be told" in finding.text
    assert "alike from the start: Russia → France" in finding.text
    robust = findings._dependencies(study_with([0.4, 0.1], [0.01, 0.6], [0.02, 0.7]))
    assert "alike" not in robust.text


def test_a_large_weight_that_fails_the_test_is_not_a_finding():
    finding = findings._dependencies(study_with([None, 0.3], [0.9, 0.2]))
    assert finding.headline == "No dependency between groups stands out from noise."
    assert "France → Russia, 0.30" in finding.text
    assert "not passing the test: 1 weight, where chance alone gives 0.1 on" in finding.text
    assert "1 weight undetermined" in finding.text


@pytest.mark.parametrize(
    ("skill", "headline", "words"),
    [
        (0.2, "The forecasts beat persistence.", "20.0% below"),
        (-0.05, "The forecasts do not beat persistence.", "5.0% above"),
        (None, "The forecasts cannot be scored.", "No state changes in 1930 and 1935"),
    ],
)
def test_the_verdict_on_forecasts_follows_the_skill(skill, headline, words):
    row = {"model": "degroot", "weighting": "equal", "evaluation": "equal"}
    errors = pl.DataFrame([row | {"skill": skill, "skill_own_mean": 0.1}])
    study = SimpleNamespace(
        held_out_years=[1930, 1935], results=SimpleNamespace(table=lambda _: errors)
    )
    finding = findings._forecasts(study)
    assert finding.headline == headline
    assert words in finding.text


def test_saved_tables_keep_titles_as_text_and_numbers_as_numbers(tmp_path):
    frame = pl.DataFrame({"=Title": ["=1+1", "<b>Étude</b> $5_a$"], "Change": [-0.5, None]})
    Table("works", "50% & more", frame).save(tmp_path)
    with (tmp_path / "works.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [
            ["'=Title", "Change"],
            ["'=1+1", "-0.5"],
            ["<b>Étude</b> $5_a$", ""],
        ]
    latex = (tmp_path / "works.tex").read_text(encoding="utf-8")
    assert r"\caption{50\% \& more}" in latex
    assert r"\textless{}b\textgreater{}Étude\textless{}/b\textgreater{} \$5\_a\$ & --" in latex
