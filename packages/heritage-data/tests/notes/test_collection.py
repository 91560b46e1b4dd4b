import itertools
import unicodedata
import warnings
import zipfile

import polars as pl
import pytest
import xlsxwriter
from click.testing import CliRunner

from heritage_data import HeritageDataWarning, progress, read_profiles, style_profile
from heritage_data.cli import main
from heritage_data.collection.collect import collect
from heritage_data.collection.folder import MAX_FOLDER_DEPTH, FileIndex, list_files
from heritage_data.pieces import read_pieces
from heritage_data.profile.table import STEP
from heritage_data.scoring import scoring_of, standard_scoring
from heritage_data.tables import read_table

ROWS = [
    ["My scores"],
    [],
    ["File name", "COMPOSER", "Year", "Country", "Title", "Work"],
    ["France\\ÉTUDE.musicxml", "Fauré, Gabriel", "ca. 1888", "France", "=1+1", "Suite"],
    ["valse", "Fauré, Gabriel", 1890, "France", "", "Suite"],
    ["song.krn", "Grieg, Edvard", "1901-03", "Norway"],
]


def write_csv(path, rows, encoding="utf-8"):
    path.write_text("".join(";".join(map(str, row)) + "\n" for row in rows), encoding=encoding)
    return path


@pytest.fixture
def folder(tmp_path, write_chords, cadence):
    names = [unicodedata.normalize("NFD", "France/étude.musicxml"), "France/Valse.MID", "song.krn"]
    for shift, name in enumerate(names):
        write_chords(tmp_path / "scores" / name, [[p + shift for p in chord] for chord in cadence])
    return tmp_path / "scores"


@pytest.fixture
def sheet(folder):
    return write_csv(folder / "list.csv", ROWS, "utf-16")


def run(folder, sheet, *options):
    out = folder.parent / "own.parquet"
    arguments = [folder, "--sheet", sheet, "--out", out, "--no-cache", *options]
    with warnings.catch_warnings():
        warnings.simplefilter("always", HeritageDataWarning)
        return CliRunner().invoke(main, ["collect", *map(str, arguments)]), out


def test_an_untidy_sheet_gives_pieces(folder, sheet):
    result, out = run(folder, sheet)
    assert (result.exit_code, result.stderr) == (0, "")
    columns = ["piece_id", "work_id", "title", "year_text", "country", "chords"]
    assert read_pieces(out, columns).rows() == [
        ("france-etude", "faure-gabriel-suite", "=1+1", "ca. 1888", "France", "C F G7 C"),
        ("france-valse", "faure-gabriel-suite", "Valse", "1890", "France", "Cs Fs Ab7 Cs"),
        ("song", "song", "song", "1901-03", "Norway", "D G A7 D"),
    ]


def test_excel_and_two_processes_give_the_same(folder, sheet):
    with xlsxwriter.Workbook(folder.parent / "a.xlsx", {"strings_to_formulas": False}) as book:
        page = book.add_worksheet()
        for number, row in enumerate(ROWS):
            page.write_row(number, 1, row)
    parallel = collect(folder, folder.parent / "a.xlsx", jobs=2).pieces
    assert len(parallel) == 3
    assert parallel.equals(collect(folder, sheet, jobs=1).pieces)


def test_every_problem_is_listed_and_the_rest_go_on(folder, write_chords, cadence):
    (folder / "broken.mxl").write_text("not a score")
    (folder / "written.lab").write_text("0 1 N\n1 2 A:min\n2 3 E:7\n")
    for name in ("forgotten.mid", "a/twin.mid", "b/twin.mid", "copy.krn", "orphan.krn"):
        write_chords(folder / name, cadence)
    more = [
        ["broken.mxl", "X", "", "Y"],
        ["forgoten.mid", "X", 1900, "Y"],
        ["twin.mid", "X", 1900, "Y"],
        ["Song.krn", "X", 1900, "Y"],
        ["", "X", 1900, "Y"],
        ["orphan.krn", "", 1900, "Y"],
        ["copy.krn", "X", "unknown", ""],
        ["written.lab", "X", 1900, "Y"],
    ]
    sheet = write_csv(folder / "list.csv", ROWS + more)
    result, out = run(folder, sheet)
    assert result.exit_code == 0
    problems = read_table(out.with_suffix(".problems.csv"))
    assert problems.select("sheet_row", "kind", "kept").rows() == [
        ("7", "unreadable", "false"),
        ("8", "not in folder", "false"),
        ("9", "ambiguous", "false"),
        ("10", "repeated", "false"),
        ("11", "no file", "false"),
        ("12", "no composer", "false"),
        ("13", "no year", "true"),
        ("13", "no country", "true"),
        ("13", "same chords", "true"),
        (None, "not in sheet", "false"),
    ]
    assert "Did you mean forgotten.mid?" in result.stderr
    assert "1 of 5 pieces have written chords" in result.stderr
    assert str(folder) not in "".join(problems["message"])
    written = read_pieces(out).filter(pl.col("origin") == "written")
    assert written.select("labels", "chords").rows() == [(["N", "A:min", "E:7"], "Amin E7")]
    out.unlink()
    assert (run(folder, sheet, "--strict")[0].exit_code, out.exists()) == (1, False)


def test_only_changed_files_are_read_again(tmp_path, folder, sheet, write_chords, cadence):
    def again():
        return collect(folder, sheet, cache_folder=tmp_path / "cache")

    first, second = again(), again()
    assert (first.files_read, second.files_read) == (3, 0)
    assert first.pieces.equals(second.pieces)
    write_chords(folder / "song.krn", cadence[:2])
    third = again()
    assert (third.files_read, third.pieces["chords"][-1]) == (1, "C F")
    for entry in (tmp_path / "cache").iterdir():
        entry.write_text("{")
    assert again().pieces.equals(third.pieces)


def test_an_unwritable_cache_only_warns(folder, sheet):
    with pytest.warns(HeritageDataWarning, match="cannot be written"):
        assert len(collect(folder, sheet, cache_folder=sheet / "cache").pieces) == 3


def test_no_piece_is_an_error_and_the_sheet_is_never_overwritten(folder, sheet):
    before = sheet.read_bytes()
    assert run(folder, sheet, "--problems", sheet)[0].exit_code == 2
    assert sheet.read_bytes() == before
    result, out = run(folder, write_csv(sheet, ROWS[:3]))
    assert (result.exit_code, out.exists()) == (1, False)
    assert "No row of" in result.stderr


def test_names_with_one_slug_get_different_ids(folder, write_chords, cadence):
    write_chords(folder / "song.mid", cadence)
    sheet = write_csv(folder / "list.csv", [*ROWS, ["song.mid", "X", 1900, "Y"]])
    assert collect(folder, sheet).pieces["piece_id"].n_unique() == 4


@pytest.mark.parametrize(
    ("cell", "found"),
    [
        ('"C:\\Users\\me\\Scores\\b\\Op. 3.mid"', ["b/Op. 3.mid"]),
        ("./A/op. 3", ["a/Op. 3.mid"]),
        ("Op. 3", ["a/Op. 3.mid", "b/Op. 3.mid"]),
        ("c/Op. 3.mid", []),
        ("one", ["one.mid"]),
        ("", []),
    ],
)
def test_cells_find_files(cell, found):
    index = FileIndex(["a/Op. 3.mid", "b/Op. 3.mid", "one.mid", "one.pdf"], [".mid"])
    assert index.find(cell) == found


def test_deep_and_circular_folders_end(folder):
    folder.joinpath(*"d" * (MAX_FOLDER_DEPTH + 1)).mkdir(parents=True)
    (folder / "loop").symlink_to(folder)
    files, problems = list_files(folder)
    assert len(files) == 3
    assert [problem.message for problem in problems] == [
        "It lies more than 32 folders deep. Move it up."
    ]


def test_a_lead_sheet_is_flagged_or_read_by_its_symbols(tmp_path, folder, write_chords):
    path = write_chords(folder / "tune.musicxml", [[60], [64]])
    symbol = "<harmony><root><root-step>A</root-step></root><kind>minor</kind></harmony>"
    path.write_text(path.read_text().replace("<note>", f"{symbol}<note>", 1))
    sheet = write_csv(folder / "list.csv", [ROWS[2], ["tune", "X", 1900, "Y"]])
    estimated = collect(folder, sheet, cache_folder=tmp_path / "cache")
    assert "--chord-symbols" in estimated.problems[0].message
    written = collect(folder, sheet, cache_folder=tmp_path / "cache", chord_symbols=True)
    assert written.pieces["chords"].to_list() == ["Amin"]


def write_workbook(path, pages, hidden=()):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in pages.items():
            page = book.add_worksheet(name)
            for number, row in enumerate(rows):
                page.write_row(number, 0, row)
            if name in hidden:
                page.hide()
    return path


def test_every_worksheet_is_read_or_named(folder):
    pages = {
        "Read me": [["Made in May"]],
        "France": [ROWS[2], ROWS[4]],
        "Norway": [["Norway"], ["composer", "year", "country", "file"], ["G", 1901, "NO", "song"]],
        "No header": [["étude.musicxml", "Fauré"]],
        "Old": [ROWS[2], ROWS[4]],
    }
    found = collect(folder, write_workbook(folder.parent / "a.xlsx", pages, hidden=["Old"]))
    assert found.pieces["piece_id"].to_list() == ["france-valse", "song"]
    assert [(p.kind, p.worksheet) for p in found.problems] == [
        ("not in sheet", None),
        ("not read", "No header"),
        ("not read", "Old"),
    ]


def test_no_unlisted_file_goes_without_a_word(folder, sheet):
    for name in ("nocturne.mscz", "a.SIB", "b.ly", "more.zip", "scan.pdf", "README.txt"):
        (folder / name).write_text("x")
    result, out = run(folder, sheet)
    problems = read_table(out.with_suffix(".problems.csv"))
    assert problems["file"].to_list() == ["a.SIB", "b.ly", "more.zip", "nocturne.mscz"]
    assert "README.txt, scan.pdf" in result.stdout


def test_doubtful_cells_are_problems_and_are_dated_with_care(folder):
    rows = [
        ["file", "composer", "year", "country"],
        ["étude", "X", 1900, "Germany, France"],
        ["song", "X", "early 20th century", "USSR"],
        ["valse", "X", 1930, "Soviet Union"],
    ]
    result, out = run(folder, write_csv(folder / "list.csv", rows))
    problems = read_table(out.with_suffix(".problems.csv"))
    assert problems["kind"].to_list() == ["several countries", "vague year"]
    dated = folder.parent / "dated.parquet"
    result = CliRunner().invoke(main, ["date", str(out), "--out", str(dated)])
    assert result.exit_code == 0, result.output
    assert pl.read_parquet(dated).select("year", "confidence", "country").sort("year").rows() == [
        (1900, "high", "Germany"),
        (1930, "high", "Soviet Union"),
        (1933, "low", "Soviet Union"),
    ]


def test_a_sheet_needs_no_year_or_country(folder):
    rows = [["file", "composer"], ["étude", "X"], ["song", "X"], ["valse", "X"]]
    found = collect(folder, write_csv(folder / "list.csv", rows))
    assert len(found.pieces) == 3
    assert [(p.kind, p.kept) for p in found.problems] == [("no year", True), ("no country", True)]


def test_profiles_come_from_the_same_reading_and_its_cache(tmp_path, folder):
    (folder / "chart.txt").write_text("C F G7 C")
    (folder / "drone.txt").write_text("C")
    sheet = write_csv(
        folder / "list.csv", [*ROWS, *([n, "X", 1900, "Y"] for n in ("chart", "drone"))]
    )
    options = [
        "--cache",
        "--cache-folder",
        tmp_path / "cache",
        "--profiles",
        tmp_path / "p.parquet",
    ]
    assert "5 file(s) had to be read" in run(folder, sheet, *options[:3])[0].stdout
    for count in (5, 0):
        result, out = run(folder, sheet, *options)
        assert f"{count} file(s) had to be read" in result.stdout
        assert "drone.txt (kept): It has no change of chord" in result.stderr
        table = read_profiles(tmp_path / "p.parquet")
        assert [*table["piece_id"]] == [p for p in read_pieces(out)["piece_id"] if p != "drone"]
        for name, row in (("chart.txt", 0), ("song.krn", -1)):
            expected = list(style_profile(folder / name).values())
            stored = table.drop("piece_id").to_numpy()[row]
            assert stored == pytest.approx(expected, abs=STEP, nan_ok=True)


def test_movements_are_hinted_at_and_split(tmp_path, folder, write_chords, cadence):
    path = write_chords(folder / "sonata.musicxml", cadence * 2 + cadence[1:] * 3)
    end = '<barline location="right"><bar-style>light-heavy</bar-style></barline></measure>'
    text = path.read_text().replace('</measure><measure number="9">', f'{end}<measure number="1">')
    path.write_text(text)
    sheet = write_csv(folder / "list.csv", [ROWS[2], ["sonata", "X", 1900, "Y"]])
    cache = ["--cache", "--cache-folder", tmp_path / "cache"]
    for _ in range(2):
        result, out = run(folder, sheet, *cache)
        assert ("--split-movements" in result.stderr, len(read_pieces(out))) == (True, 1)
        run(folder, sheet, *cache, "--split-movements")
        assert read_pieces(out, ["piece_id", "work_id", "movement", "chords"]).rows() == [
            ("sonata--01", "sonata", 1, "C F G7 C F G7 C"),
            ("sonata--02", "sonata", 2, "F G7 C F G7 C F G7 C"),
        ]


@pytest.mark.parametrize("name", ["list.xlsx", "list.csv"])
def test_a_draft_holds_the_headers_as_text_and_can_be_collected(tmp_path, folder, name):
    song = folder / "song.krn"
    song.write_text(
        f"!!!COM: Grieg, Edvard (1843-1907)\n!!!OTL: =1+1\n!!!ODT: 1901\n{song.read_text()}"
    )
    sheet, cache = tmp_path / name, tmp_path / "cache"
    arguments = ["draft", str(folder), "--out", str(sheet), "--cache-folder", str(cache)]
    assert "3 row(s)" in CliRunner().invoke(main, arguments).stdout
    assert read_table(sheet).select("composer", "title", "year", "country").rows() == [
        ("Unknown", None, None, "France"),
        ("Unknown", None, None, "France"),
        ("Grieg, Edvard", "=1+1", "1901", None),
    ]
    if name.endswith("xlsx"):
        assert b"<f>" not in zipfile.ZipFile(sheet).read("xl/worksheets/sheet1.xml")
    else:
        assert b",'=1+1," in sheet.read_bytes()
    found = collect(folder, sheet, cache_folder=cache, profiles=True)
    assert (len(found.pieces), found.files_read) == (3, 0)
    sheet.write_text("my work")
    assert (CliRunner().invoke(main, arguments).exit_code, sheet.read_text()) == (1, "my work")


@pytest.mark.parametrize(
    ("scoring", "parts", "described"),
    [
        ("keyboard", ["Piano", "Acoustic Grand Piano"], "Piano solo"),
        ("song", ["Singstimme", "Klavier"], "Voice and piano"),
        ("song", ["Mezzo-soprano", "Piano"], "Lied"),
        ("choir", ["Soprano", "Alto", "Tenor", "Bass", "Organ"], "SATB"),
        ("chamber", ["Violon 1", "Violon 2", "Alto", "Violoncelle"], "String quartet"),
        ("chamber", ["Alto Saxophone", "Piano"], "Violin and piano"),
        ("orchestra", ["Flute", "Timpani", "Violin", "Bass"], "Piano concerto"),
        ("solo", ["Violoncello"], "Solo"),
    ],
)
def test_scorings(scoring, parts, described):
    assert scoring_of(parts) == standard_scoring(described) == scoring


def test_an_unknown_scoring_is_not_guessed():
    for parts in ([], ["Part 1", ""], ["S.", "S."], ["I42I", "7"], ["Orfeo", "Piano"]):
        assert scoring_of(parts) is None
    assert standard_scoring("Gamelan") == "Gamelan"


def test_progress_shows_without_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr(progress.time, "monotonic", itertools.count().__next__)
    assert list(progress.progress(range(10), 10, "Reading", "file")) == list(range(10))
    lines = capsys.readouterr().err.splitlines()
    assert (lines[0], lines[-1]) == ("Reading: 2 of 10 files", "Reading: 10 of 10 files")
