"""The four packages read the same awkward files alike."""

import gzip
import io

import polars as pl
import pytest

from chordrep import tables as chordrep
from heritage_data import tables as heritage_data
from heritage_data._shared.decoding import decode
from heritage_data._shared.parquet import read_parquet
from heritage_data._shared.writing import write_table
from opdyn.tables import sources as opdyn
from stylestate.tables import read as stylestate

COLUMNS = ["composer", "work"]
CLEAN = 'composer,work\nDvořák,"Rusalka, act 1"\nJanáček,Jenůfa\n'
ROWS = [("Dvořák", "Rusalka, act 1"), ("Janáček", "Jenůfa")]
SEMICOLONS = "composer;work\nDvořák;Rusalka, act 1\nJanáček;Jenůfa\n"


def texts(table):
    return list(zip(*map(table.text, COLUMNS), strict=True))


READERS = {
    "heritage-data": lambda path: heritage_data.read_table(path, COLUMNS)[COLUMNS].rows(),
    "chordrep": lambda path: chordrep.read_table(path, COLUMNS)[COLUMNS].rows(),
    "stylestate": lambda path: texts(stylestate.read_table(path, COLUMNS)),
    "opdyn": lambda path: texts(opdyn.read_table(path)),
}


def only(*packages):
    return pytest.mark.parametrize("read", packages, indirect=True)


@pytest.fixture(params=READERS)
def read(request, tmp_path):
    def read(data):
        (tmp_path / "t.csv").write_bytes(data.encode() if isinstance(data, str) else data)
        return READERS[request.param](tmp_path / "t.csv")

    return read


def saved(frame, how, **options):
    content = io.BytesIO()
    getattr(frame, how)(content, **options)
    return content.getvalue()


FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "tabs": SEMICOLONS.replace(";", "\t"),
    "declared": "sep=:\r\n" + SEMICOLONS.replace(";", ":"),
    "titles": "Operas\n\n;\n" + SEMICOLONS + ";\n",
    "empty last column": CLEAN.replace("\n", ",\n"),
    "zeros": CLEAN.replace("Jenůfa", "Jenůfa\0\0") + "\0" * 99,
}


@pytest.mark.parametrize("form", FORMS)
def test_ways_of_saving(read, form):
    assert read(FORMS[form]) == ROWS


def test_a_code_page_is_guessed_aloud(read):
    with pytest.warns(UserWarning, match="t.csv, row 2: .*cp1250, giving: Dvořák"):
        assert read(SEMICOLONS.encode("cp1250")) == ROWS


@pytest.mark.parametrize("strays", [1, 9])
def test_stray_bytes_spoil_nothing_else(read, strays):
    with pytest.warns(UserWarning, match="row 4: .*Fauré"):
        rows = read(CLEAN.encode() + b"Faur\xe9,Dolly\n" * strays)
    assert rows == ROWS + [("Fauré", "Dolly")] * strays


@pytest.mark.parametrize(
    ("text", "page"),
    [
        *((text, "cp1252") for text in ("µg/m³", "R²", "Brand®", "¿Qué?", "Guðmundur")),
        *((text, "cp1252") for text in ("Škoda São", "Leoš Holmès", "Müller´s")),
        *((text, "cp1250") for text in ("Michał", "Đorđević", "PÓŁNOC Łódź", "Ľudovít")),
        ("Её Глинка", "cp1251"),
    ],
)
def test_one_code_page_is_not_taken_for_another(text, page):
    with pytest.warns(UserWarning, match=page):
        assert decode(f"name\n{text}\n".encode(page), "t.csv") == f"name\n{text}\n"


def test_quoted_line_breaks_and_long_cells(read):
    rows = read(CLEAN + f'Suk,"two\r\nlines" \nSatie,{"x" * 200_000}\n')
    assert rows[2:] == [("Suk", "two\nlines"), ("Satie", "x" * 200_000)]


def test_the_formula_guard_comes_off(read, tmp_path):
    rows = [("=1+1", "'=1+1"), ("-x", "'Tis")]
    write_table(pl.DataFrame(rows, COLUMNS, orient="row"), tmp_path / "written.csv")
    assert read((tmp_path / "written.csv").read_bytes()) == rows


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Satie, Erik,Parade\n", "row 4: 'Parade' stands beyond the 2 columns"),
        ('Satie,"Parade\nSuk,Asrael\n', "row 4: a quote"),
        ('Satie,"Parade\nSuk,"Asrael"\n', "row 4: a quote"),
        ("\0\1\2", "not a table"),
    ],
)
def test_no_row_is_lost_silently(read, row, message):
    with pytest.raises(ValueError, match=f"t.csv.*{message}"):
        read(CLEAN + row)


@only("heritage-data", "chordrep", "stylestate")
def test_a_title_may_leave_a_quote_open(read):
    assert read('"Operas\n' + CLEAN) == ROWS


@only("heritage-data", "stylestate", "opdyn")
def test_gzip_and_workbooks(read):
    assert read(gzip.compress(CLEAN.encode())) == ROWS
    assert read(saved(pl.DataFrame(ROWS, COLUMNS, orient="row"), "write_excel")) == ROWS
    with pytest.raises(ValueError, match="damaged gzip"):
        read(gzip.compress(CLEAN.encode())[:-9])


@only("stylestate", "opdyn")
def test_a_workbook_keeps_every_digit(read):
    frame = pl.DataFrame({"composer": "1.10", "work": [1.23456789012e-7]})
    assert read(saved(frame, "write_excel")) == [("1.10", "1.23456789012e-07")]


@only("chordrep", "stylestate", "opdyn")
def test_parquet_versions(read):
    frame = pl.DataFrame(ROWS, COLUMNS, orient="row")
    assert read(saved(frame, "write_parquet", metadata={"format_version": "1.0"})) == ROWS
    with pytest.raises(ValueError, match=r"version 2.*Upgrade (chordrep|stylestate|opdyn)"):
        read(saved(frame, "write_parquet", metadata={"format_version": "2"}))


def test_a_failure_of_the_system_is_not_called_damage(tmp_path):
    with pytest.raises(IsADirectoryError):
        read_parquet(tmp_path, "t.parquet")
