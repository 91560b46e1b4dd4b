"""`run_study` and `open_study`, as a script or a notebook uses them."""

import shutil
import subprocess
import sys
from xml.etree import ElementTree

import polars as pl
import pytest

import coevolve
import heritage_data
import opdyn
import stylestate
from heritage_data.profile.measure import score_shares
from heritage_data.scores.read import read_score
from tests.stress import write_scores

SCRIPT = """
import sys
sys.modules.update(torch=None, dvc=None)
print("begun")
import coevolve, coevolve.study.run
coevolve.study.run._MANY_PIECES = 0
sections = {"kalman": {"Q": 0.001}, "collect": {"jobs": 2}}
coevolve.run_study("scores", sheet="list.csv", out="o", params="quick.yaml", **sections)
"""
ODD_ROWS = {
    "S0": "S0,<b>Anonymous</b>,1850,Sweden",
    "gone.krn": "gone.krn,Anonymous,1860,Sweden",
    "torn.mid": "torn.mid,Anonymous,1860,Sweden",
    "s1.krn": "s1.krn,Anonymous,,Norway",
    "s2.krn": "s2.krn,Anonymous,1854,",
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("library")
    write_scores(home, 30)
    (home / "scores/torn.mid").write_bytes(b"MThd")
    header, *rows = (home / "list.csv").read_text().splitlines()
    (home / "list.csv").write_text("\n".join([header, *ODD_ROWS.values(), *rows[3:]]))
    (home / "script.py").write_text(SCRIPT)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HERITAGE_DATA_CACHE", str(home / "cache"))
        patch.chdir(home)
        done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
        assert (done.returncode, done.stdout.count("begun")) == (0, 1), done.stderr[-3000:]
        yield home


@pytest.fixture(scope="module")
def study(home):
    return coevolve.open_study("o")


def test_every_row_of_the_sheet_is_there_in_its_own_words(study):
    assert study.pieces["file"].to_list()[:6] == [*ODD_ROWS, "s3.krn"] and len(study.pieces) == 32
    kept, gone, torn, undated, homeless = study.pieces.head(5).to_dicts()
    assert (kept["composer"], kept["year"], kept["group"], kept["left_out"]) == (
        "<b>Anonymous</b>",
        1850,
        "Sweden",
        None,
    )
    assert "no such file" in gone["left_out"] and torn["piece_id"] is None
    assert torn["left_out"] in study.problems.filter(file="torn.mid")["message"]
    assert (undated["left_out"], homeless["left_out"]) == ("no year", "no country")


def test_features_are_the_shares_that_were_counted(study):
    counted = score_shares(read_score("scores/s0.krn"))
    found = study.features.filter(file="S0").drop("file", "piece_id").row(0, named=True)
    assert len(found) == 713
    for name in ("width of the compass", "range of the top voice", "range of the bass"):
        found[f"texture: {name}"] /= 88
    assert found == pytest.approx({name: counted[name] for name in found}, abs=2e-6)


def test_the_tables_are_the_files_and_what_the_packages_give(study):
    assert study.settings["kalman"]["Q"] == 0.001
    assert study.edges.equals(pl.read_csv("o/edge_tests/tests.csv")) and len(study.edges) == 2
    assert study.influence.equals(pl.read_csv("o/influence.csv"))
    with pytest.warns(UserWarning):
        collection = heritage_data.read_collection("scores", "list.csv")
        dated = heritage_data.date_pieces(collection.pieces).pieces
        precedents = stylestate.find_precedents(collection.profiles, dated)
        changes = stylestate.find_changes(
            collection.profiles,
            dated,
            window=stylestate.Window(**study.settings["window"]),
            groups=["Norway", "Sweden"],
        )
    assert study.precedents.equals(precedents.first_ten)
    assert len(study.changes) == len(changes.tests) > 0
    assert set(precedents.warnings) <= set(study.warnings) and precedents.warnings
    power = opdyn.power(
        "o/build/means.csv",
        observations="o/build/observations.parquet",
        cluster_by=["composer", "work_id"],
        train_end=study.settings["window"]["train_end"],
    )
    assert power.rows() == pl.read_csv("o/power.csv").rows()


def test_a_notebook_shows_the_findings_and_figures_with_users_text_as_text(study):
    page = ElementTree.fromstring(study._repr_html_().replace('#fff">', '#fff"/>'))
    assert [each.text for each in page.iter("h4")] == [
        finding.headline for finding in study.findings
    ]
    assert len(study.findings) >= 2 and len(page.findall("img")) >= 2
    assert "Anonymous" not in [each.text for each in page.iter("b")]
    assert study.findings[0].headline in repr(study)


def test_a_study_keeps_its_tables_when_its_folder_is_used_again(home, capsys):
    shutil.copytree("o", "again")
    first = coevolve.open_study("again")
    second = coevolve.run_study("scores", "list.csv", "again", params="quick.yaml", progress=False)
    assert capsys.readouterr() == ("", "")
    assert not first.states.equals(second.states) and first.states.equals(
        coevolve.open_study("o").states
    )


def test_without_its_build_folder_the_results_still_open(study):
    shutil.rmtree(shutil.copytree("o", "bare") + "/build")
    with pytest.warns(coevolve.StudyWarning, match="is gone"):
        bare = coevolve.open_study("bare")
    assert bare.influence.equals(study.influence) and bare.pieces.is_empty()


def test_with_too_little_data_the_tables_are_empty_and_keep_their_columns(home, study):
    (home / "one.csv").write_text("file,composer\ns0,Anonymous\n")
    thin = coevolve.run_study("scores", "one.csv", "thin", progress=False)
    assert "No piece has a year" in "".join(thin.left_out.values())
    for name in ("precedents", "changes", "edges", "influence"):
        assert getattr(thin, name).is_empty()
        assert getattr(thin, name).schema == getattr(study, name).schema


def test_only_too_little_data_leaves_a_part_out(home, monkeypatch):
    def broken(*_, **__):
        raise stylestate.StylestateError("Something else is wrong.")

    monkeypatch.setattr(stylestate, "find_changes", broken)
    with pytest.raises(coevolve.StudyError, match="Something else"):
        coevolve.run_study("scores", "list.csv", "broken", progress=False)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"window": {"components": 3}}, "Did you mean pca.components"),
        ({"kalmann": {"Q": 1}}, "Did you mean kalman"),
        ({"kalman": {"R0": 0}}, "R0 is 0"),
        ({"groups": {"by": "colour"}}, "groups.by is 'colour'"),
        ({"sheet": "none.csv"}, "There is no .*none.csv"),
        ({"reference": "scores"}, "holds no bundled corpus"),
    ],
)
def test_bad_input_is_a_study_error(home, given, message):
    with pytest.raises(coevolve.StudyError, match=message):
        coevolve.run_study("scores", **{"sheet": "list.csv", "out": "bad"} | given, progress=False)
