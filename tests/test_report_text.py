"""The report's sentences follow the numbers, and its tables keep text as text."""

import csv
import json
from types import SimpleNamespace

import polars as pl
import pytest

from coevolve.report import words
from coevolve.report.changes import Changes
from coevolve.report.findings.changes import change_findings
from coevolve.report.findings.edges import detectable, edge_finding
from coevolve.report.findings.forecasts import forecast_finding
from coevolve.report.findings.precedents import precedent_findings
from coevolve.report.study import Analysis
from coevolve.report.tables.table import Table


def all_of(finding):
    return " ".join([finding.headline, finding.text, *(point.text for point in finding.points)])


def edges(adjusted, stricter=(1.0, 1.0)):
    columns = {"weight": [0.4, 0.1], "low": [0.2, 0.0], "high": [0.6, 0.3], "p_value": adjusted}
    columns |= {"p_adjusted": adjusted, "p_adjusted_alike": stricter}
    names = {"target": ["France", "Russia"], "source": ["Russia", "France"]}
    table = pl.DataFrame(columns).cast(float).hstack(pl.DataFrame(names))
    return table.with_columns(supported=(pl.col("p_adjusted") <= 0.05).fill_null(False))


def study_with(folder, **tests):
    return SimpleNamespace(
        edge_tests=tests,
        vectors="chords",
        uses_encoder=False,
        params={"inference": {"fdr": 0.05}},
        window={"start": 1900},
        train_end=1950,
        projection={"representation": {"collapsed": False}},
        results=Analysis(folder),
    )


def test_a_supported_edge_is_named_from_source_to_target(tmp_path):
    study = study_with(tmp_path, chords=edges([0.01, 0.6]), notes=edges([0.5, 0.6]))
    text = all_of(edge_finding(study))
    assert text.startswith("1 edge between groups is supported, by chords alone.")
    assert "1 of 2 edges tested: Russia → France, 0.40 (0.20 to 0.60)." in text
    assert "alike from the start: Russia → France" in text
    robust = study_with(tmp_path, chords=edges([0.01, 0.6], [0.02, 0.7]))
    assert "alike" not in all_of(edge_finding(robust))


def test_a_supported_edge_names_the_composer_it_rests_on(tmp_path):
    (tmp_path / "movers.csv").write_text(
        "model,weighting,left_out,target,source,name,weight,weight_without,change\n"
        "degroot,equal,composer,France,Russia,Raises,0.4,0.7,0.3\n"
        "degroot,equal,composer,France,Russia,Little,0.4,0.3,-0.1\n"
        "degroot,equal,composer,France,Russia,Most,0.4,0.2,-0.2\n"
        "degroot,equal,composer,Russia,France,Unsupported,0.4,0.1,-0.3\n"
    )
    points = edge_finding(study_with(tmp_path, chords=edges([0.01, 0.6]))).points
    said = "Without Most, the paper's weight for Russia → France falls from 0.40 to 0.20."
    assert points[-1].text == said


def test_the_headline_does_not_hide_an_edge_that_only_the_check_supports(tmp_path):
    study = study_with(tmp_path, chords=edges([0.5, 0.6]))
    study.uses_encoder, study.tests_in = True, lambda folder: edges([0.01, 0.6])
    assert edge_finding(study).headline == (
        "No edge between groups is supported by chords, but Russia → France is once the key is "
        "taken out."
    )


@pytest.mark.parametrize(
    ("works", "headline"),
    [
        ([3, 3], "The strongest precedent is Arne's music for Boyce's."),
        ([1, 3], "The strongest precedent that rests on several works is Brahms's music for "),
        ([1, 2], "The strongest precedent is Arne's music for Boyce's."),
    ],
)
def test_the_leading_precedent_rests_on_several_works_where_one_does(works, headline):
    pairs = {"target": ["Boyce", "Parry"], "source": ["Arne", "Brahms"], "similarity": [0.3, 0.2]}
    nothing = pl.DataFrame(schema=dict.fromkeys(["target", "source", "feature"], pl.String))
    precedents = SimpleNamespace(
        summary={"pairs": 6, "composers": 4, "notes": []},
        strongest=pl.DataFrame(pairs | {"target_works": works, "source_works": [5, 5]}),
        features=nothing.with_columns(target_deviation=0.0),
        **dict.fromkeys(["best_known", "works", "check"], nothing),
    )
    [finding] = precedent_findings(precedents)
    assert finding.headline.startswith(headline)


def test_an_edge_that_fails_or_cannot_be_tested_is_not_a_finding(tmp_path):
    text = all_of(edge_finding(study_with(tmp_path, chords=edges([None, 0.2]))))
    assert text.startswith("No group can be shown to follow another")
    assert "France → Russia, 0.10 (0.00 to 0.30). 1 edge could not be tested." in text
    untested = edge_finding(study_with(tmp_path, chords=edges([None, None])))
    assert untested.headline == "No edge between groups could be tested."


@pytest.mark.parametrize(
    ("weight", "said"), [("0.45", "needs a weight of 0.45 to be found"), ("", "not even a weight")]
)
def test_the_power_of_the_study_as_it_is_is_quoted(tmp_path, weight, said):
    head = "times,observations,detectable_weight,power_at_0.3\n"
    (tmp_path / "power.csv").write_text(f"{head}11,1,{weight},0.31\n22,1,0.2,0.9\n")
    assert said in (text := detectable(study_with(tmp_path)))
    assert "0.3 would be found in 31% of cases" in text


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (0.55, 0.7, "teachers rank above chance"),
        (0.45, 0.7, "teachers do not rank clearly above chance"),
        (0.3, 0.45, "teachers rank below chance"),
        (None, None, "Too few documented teachers"),
    ],
)
def test_the_verdict_on_teachers_follows_the_interval_with_confounds_fixed(low, high, verdict):
    scores = ("similarity", "same country", "nearness in time", "number of works")
    rows = [("nothing", score, 0.9, 0.8, 0.95) for score in scores]
    rows += [("country and time", score, 0.62, low, high) for score in scores]
    check = pl.DataFrame(rows, ["held_fixed", "score", "auc", "low", "high"], orient="row")
    precedents = SimpleNamespace(
        summary={"pairs": 3, "notes": [], "level": 0.95},
        strongest=pl.DataFrame(),
        check=check.with_columns(pupils=pl.lit("all"), links=7, targets=6),
        links=pl.DataFrame({"target": "B", "source": "A", "rank": 2, "candidates": 9}),
        pupils="all",
        only_teachers=True,
    )
    nothing, finding = precedent_findings(precedents)
    assert nothing.headline == "No precedent was found."
    assert verdict in finding.headline
    assert "outranks 62%" in finding.text


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("trend,All,-2,-3,-1,true,", "It fell by 2.0 standard deviations (1.0 to 3.0)."),
        ("trend,All,-2,-3,-1,false,", "No feature can be shown to have changed"),
        ("level,Peru,-2,-3,-1,true,20", "Peru is ahead in its fall, by about 20 years"),
        ("level,Peru,-2,-3,-1,true,-20", "Peru is behind in its rise"),
        ("level,Peru,2,1,3,true,300", "ahead in its rise, by more than the window's 50 years"),
        ("level,Peru,2,1,3,true,", "none is ahead"),
        ("pace,Peru,-2,-3,-1,true,", "Its course in Peru runs downward"),
        ("level,Peru,2,1,3,false,", "No group can be shown to have changed first"),
    ],
)
def test_the_words_for_a_change_follow_its_signs(tmp_path, row, said):
    folder, passed = tmp_path / "changes", int("true" in row)
    folder.mkdir()
    head = "feature,kind,group,effect,low,high,supported,lead_years"
    (folder / "changes.csv").write_text(f"{head}\nmelody: leaps,{row}\n")
    columns = ["feature", "kind", "group", "side", "composer", "title", "year"]
    pl.DataFrame(schema=dict.fromkeys(columns, str)).write_parquet(folder / "change_works.parquet")
    summary = {"window": {"start": 1900, "end": 1950}, "composers": 9, "features": 1, "notes": []}
    summary |= {"trends": passed, "differences": passed, "fdr": 0.05, "level": 0.9}
    (folder / "changes.json").write_text(json.dumps(summary))
    [finding] = change_findings(Changes(Analysis(tmp_path)))
    assert said in all_of(finding)


def test_names_are_spoken_and_shortened_without_becoming_ambiguous():
    names = ["Strauss, Johann II", "Strauss, Johann I", "Strauss, Richard", "Indy, Vincent d'"]
    assert words.person(names[3]) == "Vincent d'Indy"
    assert list(words.short_names([*names, "Pérotin"]).values()) == [
        *("Johann Strauss II", "Johann Strauss I", "R. Strauss", "Indy", "Pérotin")
    ]


@pytest.mark.parametrize(
    ("skill", "headline", "said"),
    [
        (0.2, "The forecasts beat persistence.", "20.0% below"),
        (-0.05, "The forecasts do not beat persistence.", "5.0% above"),
        (None, "The forecasts cannot be scored.", "No state changes in 1930 and 1935"),
    ],
)
def test_the_verdict_on_forecasts_follows_the_skill(skill, headline, said):
    row = {"model": "degroot", "weighting": "equal", "evaluation": "equal"}
    errors = pl.DataFrame([row | {"skill": skill, "skill_own_mean": 0.1}])
    study = SimpleNamespace(
        held_out_years=[1930, 1935], results=SimpleNamespace(table=lambda _: errors)
    )
    finding = forecast_finding(study)
    assert finding.headline == headline
    assert said in finding.text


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
