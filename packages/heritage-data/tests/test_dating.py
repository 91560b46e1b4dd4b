from pathlib import Path

import polars as pl
import pytest
from click.testing import CliRunner

from heritage_data.cli import main
from heritage_data.tables import read_table

pytestmark = pytest.mark.filterwarnings("always::heritage_data.HeritageDataWarning")

WORKS = """work_id,composer,title,year,date_kind,source,confidence,notes
early,"Wander, Ida",Songs Op. 1,1900-1905,composition,A catalogue,high,
early-2,"Wander, Ida",Songs Op. 1,1899,composition,A letter,low,
late,"Wander, Ida",Sonata Op. 9,1920,publication,model-labelled,medium,
"""
COMPOSERS = 'composer,born,died,country,source\n"Wander, Ida",1870,1950,Russia; France,A lexicon\n'
MIGRATIONS = "composer,year,country,source\nIda Wander,1930,USA,X\nIda Wander,1920,France,X\n"


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("notes").mkdir()
    for name, text in (("works", WORKS), ("composers", COMPOSERS), ("migrations", MIGRATIONS)):
        Path(f"notes/{name}.csv").write_text(text)
    write_pieces(
        piece_id=["early-1", "early-2", "late-1", "lost"],
        work_id=["early", "early", "late", "lost"],
        work_title=["Songs Op. 1", "Songs Op. 1", "Sonata Op. 9", "Nocturne Op. 5"],
    )


def write_pieces(**columns):
    table = pl.DataFrame(columns).with_columns(composer=pl.lit("I. Wander"), title=pl.lit("A"))
    table.write_parquet("pieces.parquet")


def run(line):
    return CliRunner().invoke(main, line.split())


def date(options=""):
    result = run(f"date pieces.parquet --annotations notes --out dated.parquet {options}")
    assert result.exit_code == 0, result.output
    return pl.read_parquet("dated.parquet"), result.output


def append(name, line):
    with Path(f"notes/{name}.csv").open("a") as file:
        file.write(line + "\n")


def test_pieces_override_their_work_and_countries_follow_migrations():
    dated, output = date()
    assert dated.select("year", "country", "model_labelled", "left_out").rows() == [
        (1905, "Russia", False, None),
        (1899, "Russia", False, None),
        (1920, "France", True, None),
        (None, "Russia", False, "no year"),
    ]
    assert "Dated 3 of 4 pieces; no year: 1" in output


@pytest.mark.parametrize(
    ("options", "years"),
    [
        ("--range start", [1900, 1899, 1920, None]),
        ("--range middle", [1902, 1899, 1920, None]),
        ("--no-model-labelled", [1905, 1899, None, None]),
        ("--min-confidence medium", [1905, None, 1920, None]),
    ],
)
def test_settings(options, years):
    dated, _ = date(options)
    assert dated["year"].to_list() == years
    assert dated["left_out"].is_null().to_list() == [year is not None for year in years]


def test_what_the_table_states_comes_first():
    write_pieces(
        piece_id=["a", "b", "c", "d", "e", "f"],
        work_id=["late"] * 5 + ["f"],
        source=["mine", "mine", "cross-era", "mine", "mine", "mine"],
        year_text=["ca. 1935", "1935", "1935", None, "1700", "soon"],
        country=["deutschland", "Russia;France", "Russia", "new spain", "New Spain", None],
        confidence=[None, "Medium-High", "very low", None, None, None],
    )
    dated, output = date()
    assert dated.select("year", "country", "confidence").rows() == [
        (1935, "Germany", "high"),
        (1935, "United States", "medium"),
        (1935, "United States", "low"),
        (1920, "New Spain", "medium"),
        (1700, "New Spain", "high"),
        (None, "Russia", None),
    ]
    assert "f ('soon')" in output
    assert "e (1700, lived 1870-1950)" in output


def test_scoring_is_passed_on_and_names_are_spelt_as_listed_only_on_request():
    write_pieces(piece_id=["a", "b"], work_id=["early", "late"], scoring=["song", None])
    assert date()[0]["composer", "scoring", "encoding"].rows() == [
        ("I. Wander", "song", None),
        ("I. Wander", None, None),
    ]
    assert set(date("--standard-names")[0]["composer"]) == {"Wander, Ida"}
    Path("notes/composers.csv").unlink()
    assert set(date("--standard-names")[0]["composer"]) == {"I. Wander"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Per Falk,Ida Wander,model,A letter", None),
        ("P. Falk,I. Wander,Teacher,A letter", "Row 2 has the same source, target and kind"),
        ("Ida Wander,Per Falk,teacher,A letter", "born after Per Falk died"),
        ("Ida Wander,I. Wander,teacher,A letter", "both source and target"),
        ("Eva Lind,Ida Wander,teacher,A letter", "Eva Lind is not in composers.csv"),
        ("Per Falk,Ida Wander,model,", "reference is empty"),
    ],
)
def test_check_reads_the_links(line, message):
    append("composers", '"Falk, Per",1790,1860,Sweden,A lexicon')
    append("links", f"source,target,kind,reference\nPer Falk,Ida Wander,teacher,A lexicon\n{line}")
    result = run("check notes")
    assert result.exit_code == bool(message)
    assert (message or "2 links") in result.output


def test_only_picks_pieces_and_refuses_strangers():
    pl.DataFrame({"piece_id": ["late-1"]}).write_parquet("only.parquet")
    assert date("--only only.parquet")[0]["piece_id"].to_list() == ["late-1"]
    pl.DataFrame({"piece_id": ["stranger"]}).write_parquet("only.parquet")
    assert "such as stranger" in run("date pieces.parquet --only only.parquet --out x.csv").output


@pytest.mark.parametrize("line", ["lost,,,19o5", "late,,,1921", "lost,,,1905,,,sure"])
def test_date_refuses_a_row_that_it_cannot_use(line):
    append("works", line)
    result = run("date pieces.parquet --annotations notes --out dated.parquet")
    assert result.exit_code == 1
    assert "notes/works.csv, row 5" in result.output


def test_check_passes_sound_tables_even_before_the_corpus_is_pulled():
    assert run("check notes --corpus pieces.parquet --out ok.csv").exit_code == 0
    assert pl.read_csv("ok.csv").row(0) == ("works", 3, 1)
    result = run("check notes --corpus absent.parquet")
    assert result.exit_code == 0
    assert "ids were not checked" in result.output


@pytest.mark.parametrize(
    ("table", "line", "message"),
    [
        ("works", "lost,Wander,N,1951,composition,X,low", "outside the life"),
        ("works", "lost,Wander,N,1860,publication,X,low", "outside the life"),
        ("works", "gone,Wander,N,1900,composition,X,low", "has the id gone"),
        ("works", "late,Wander,N,1900,composition,X,low", "Row 4 has the same work_id"),
        ("works", "lost,Wander,N,1900,composition,,low", "source is empty"),
        ("works", "lost,Wander,N,soon,composition,X,low", "holds no year"),
        ("works", "lost,Wander,N,1900,guess,X,low", "date_kind is 'guess'"),
        ("works", "lost,Satie,N,1900,composition,X,low", "not in composers.csv"),
        ("works", "lost,Satie,N,1900,composition,X,low", "The corpus credits I. Wander"),
        ("composers", "Ida Wander,1870,1950,Russia,X", "Row 2 has the same composer"),
        ("composers", "Erik Satie,1925,1866,France,X", "Nobody lived"),
        ("migrations", "Wander,1960,Spain,X", "outside the life"),
        ("migrations", "Ida Wander,1920,Spain,X", "same composer and year"),
    ],
)
def test_check_finds(table, line, message):
    append(table, line)
    result = run("check notes --corpus pieces.parquet --out ok.csv")
    assert result.exit_code == 1
    assert f"notes/{table}.csv, row" in result.output
    assert message in result.output
    assert not Path("ok.csv").exists()


def test_a_posthumous_print_is_no_problem():
    append("works", "lost,Wander,N,1960,Publication,X,Low")
    assert run("check notes --corpus pieces.parquet").exit_code == 0


def annotate(*evidence, options=""):
    rows = "".join(f"Ida Wander,{row}\n" for row in evidence)
    Path("evidence.csv").write_text("composer,title,year,kind,source,url\n" + rows)
    result = run(
        f"annotate pieces.parquet --evidence evidence.csv --annotations notes --out p.csv {options}"
    )
    assert result.exit_code == 0, result.output
    return {row["work_id"]: row for row in read_table("p.csv").iter_rows(named=True)}


@pytest.mark.parametrize(
    ("second", "confidence", "note"),
    [
        ("Op. 5,1911,composition,B,", "high", "also 1911"),
        ("Op. 5,1911,composition,B,https://www.a.example/2", "medium", "also 1911"),
        ("Op. 5,1925,composition,B,", "low", "conflict: 1925"),
        ("Op. 5,1925,publication,B,", "medium", "also 1925"),
        ("Op. 5,1990,publication,B,", "medium", "outside the composer's life: 1990"),
    ],
)
def test_annotate_cross_checks_its_sources(second, confidence, note):
    lost = annotate("Notturno op.5,1910,composition,A,http://a.example/1", second)["lost"]
    assert (lost["year"], lost["date_kind"], lost["confidence"]) == (
        "1910",
        "composition",
        confidence,
    )
    assert note in lost["notes"]


def test_annotate_adds_new_works_and_never_touches_a_row():
    before = WORKS.replace("\n", "\r\n").rstrip().encode()
    Path("notes/works.csv").write_bytes(before)
    evidence = ("Op. 1,1903,,A,", "Op. 9,1930,,A,", "Op. 5,1910,,A,")
    statuses = [row["status"] for row in annotate(*evidence).values()]
    assert statuses == ["agrees", "differs", "new"]
    assert Path("notes/works.csv").read_bytes() == before
    for _ in range(2):
        annotate(*evidence, options="--apply")
    assert Path("notes/works.csv").read_bytes().startswith(before + b"\r\nlost,")
    assert read_table("notes/works.csv")["year"].to_list() == ["1900-1905", "1899", "1920", "1910"]
    assert run("check notes --corpus pieces.parquet").exit_code == 0


def test_annotate_will_not_write_its_proposals_over_the_annotations():
    result = run(
        "annotate pieces.parquet --evidence e.csv --annotations notes --out notes/works.csv"
    )
    assert "would overwrite" in result.output
    assert Path("notes/works.csv").read_text() == WORKS
