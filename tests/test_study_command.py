"""`coevolve study`, from a folder of scores to a report, as its user runs it."""

import csv
import shutil
import subprocess
import sys

import openpyxl
import polars as pl
import pytest
from click.testing import CliRunner

import coevolve
from coevolve.cli import main
from tests.documents import ROOT
from tests.sample_collection import GROUPS, write_collection

pytestmark = pytest.mark.filterwarnings("default")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("study") / "my [best] music"
    home.mkdir()
    write_collection(home)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HERITAGE_DATA_CACHE", str(home / "cache"))
        patch.chdir(home)
        (home / "quick.yaml").write_text("resample: {replicates: 20, year_replicates: 5}")
        yield home


def study(*options, sheet="list.csv", out="out", fails=False):
    words = ["study", "scores", *(["--sheet", sheet] if sheet else []), "--out", out, *options]
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert bool(result.exit_code) == fails, result.output
    return result.output


def part_of_the_sheet(home, name, keep, columns=("File", "COMPOSER", " Year ", "Country")):
    rows = csv.DictReader((home / "list.csv").read_text("utf-16").splitlines()[2:], delimiter=";")
    pl.DataFrame([row for row in rows if keep(row)]).select(columns).write_csv(home / name)
    return name


@pytest.fixture(scope="module")
def first_run(home):
    """In a process of its own, in which PyTorch and DVC cannot be imported."""
    script = "import sys; sys.modules.update(torch=None, transformers=None, dvc=None)\n"
    script += "from coevolve.cli import main; main()"
    words = ["study", "scores", "--sheet", "list.csv", "--out", "out", "--params", "quick.yaml"]
    result = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr[-3000:]
    return result.stdout


def test_it_prints_and_records_what_it_chose_and_fits_the_matrices(home, first_run):
    chosen = coevolve.open_study(home / "out").settings
    assert [chosen["window"][name] for name in ("start", "end", "step")] == [1900, 1960, 5]
    assert sorted(chosen["groups"]["group"]) == sorted(GROUPS)
    assert "1900-1960, in steps of 5" in first_run
    weights = pl.read_csv(home / "out" / "influence.csv", glob=False)
    assert weights.filter(model="degroot", weighting="equal")["weight"].sum() == pytest.approx(3)
    assert "torn.mid" in (home / "out" / "report.html").read_text(encoding="utf-8")


def test_a_second_run_makes_nothing_again(home, first_run):
    made = {file: file.stat().st_mtime_ns for file in (home / "out").glob("*.[ch]*")}
    assert "0 file(s) had to be read" in study("--params", "quick.yaml")
    assert len(made) > 15
    assert made == {file: file.stat().st_mtime_ns for file in made}


def test_an_edit_of_the_settings_is_kept_and_an_option_overrides_it_once(home, first_run):
    params = shutil.copytree(home / "out", home / "edited") / "params.yaml"
    params.write_text(params.read_text().replace("step: 5", "step: 10"))
    for options, step in ((["--step", 4], 4), ([], 10)):
        study("--params", "quick.yaml", *options, out="edited")
        times = pl.read_csv(home / "edited" / "states.csv", glob=False)["time"].unique().sort()
        assert times.to_list() == list(range(1900, 1961, step))


@pytest.mark.parametrize(
    ("keep", "columns", "reason"),
    [
        (lambda row: row["Country"] == "Sweden", 4, "belong to: Sweden (32)"),
        (lambda row: "1900" in row[" Year "], 4, "Influence matrices need two groups"),
        (lambda row: row["File"] == "piece 1900 0A", 4, "belong to: Sweden (1)"),
        (lambda row: True, 3, "No dated piece has a country"),
        (lambda row: True, 2, "No piece has a year"),
    ],
    ids=["one group", "one year", "one piece", "no country", "no year"],
)
def test_a_thin_collection_gets_a_report_that_says_why(home, first_run, keep, columns, reason):
    columns = ("File", "COMPOSER", " Year ", "Country")[:columns]
    shutil.rmtree(home / "thin", ignore_errors=True)
    out = shutil.copytree(home / "out", home / "thin")
    assert reason in study(sheet=part_of_the_sheet(home, "thin.csv", keep, columns), out="thin")
    assert reason in (out / "report.html").read_text(encoding="utf-8")
    assert not (out / "influence.csv").exists()


def test_without_a_sheet_one_is_drafted_and_then_used(home, first_run):
    assert "Complete the years" in study(sheet=None, out="drafted")
    book = openpyxl.load_workbook(home / "drafted" / "list.xlsx")
    header = [cell.value for cell in book.active[1]]
    for row in book.active.iter_rows(min_row=2):
        row[header.index("composer")].value, row[header.index("year")].value = "Anonymous", 1900
    book.save(home / "drafted" / "list.xlsx")
    study(sheet=None, out="drafted")
    assert "96 pieces" in (home / "drafted" / "report.html").read_text(encoding="utf-8")


def test_an_unknown_composer_finds_precedents_in_a_clone_that_was_never_pulled(home, first_run):
    for name in ("annotations", "datastore"):
        shutil.copytree(ROOT / name, home / "clone" / name)
    shutil.copy(ROOT / "data.dvc", home / "clone")
    sheet = part_of_the_sheet(home, "one.csv", lambda row: row["COMPOSER"] == "Anonymous 0A")
    study("--reference", "clone", sheet=sheet, out="among")
    precedents = pl.read_parquet(home / "among" / "precedents.parquet", glob=False)
    assert set(precedents["target"]) == {"Anonymous 0A"}
    assert "Schubert, Franz" in precedents["source"]


def test_an_encoder_takes_the_place_of_the_profile(home, first_run):
    encoder = ROOT / "tests" / "released" / "ebc824f" / "encoder"
    study("--encoder", encoder, "--params", "quick.yaml", out="encoded")
    assert len(pl.read_csv(home / "encoded" / "dimensions.csv", glob=False)) == 7
    assert (home / "encoded" / "key_invariant" / "states.csv").is_file()


def test_it_says_which_settings_it_passes_over(home, first_run):
    shutil.copytree(home / "out", home / "roles")
    (home / "roles.yaml").write_text(
        (home / "quick.yaml").read_text() + "\nroles: {alive_from: 1900}"
    )
    assert "passes over roles.alive_from" in study("--params", "roles.yaml", out="roles")


def test_a_misspelt_group_or_setting_is_an_error(home, first_run):
    shutil.copytree(home / "out", home / "wrong")
    assert "Did you mean 'Sweden'" in study("--group", "Swedn", out="wrong", fails=True)
    (home / "wrong.yaml").write_text("space: {unit: bar}")
    assert "line 1: space.unit: 'bar' is not one of" in study(
        "--params", "wrong.yaml", out="wrong", fails=True
    )


def test_it_overwrites_nothing_that_it_did_not_write(home):
    (home / "thesis" / "figures").mkdir(parents=True)
    assert "would overwrite" in study(out="thesis", fails=True)
    assert [path.name for path in (home / "thesis").iterdir()] == ["figures"]
