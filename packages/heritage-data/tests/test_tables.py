import openpyxl
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heritage_data import HeritageDataError, HeritageDataWarning
from heritage_data._shared.writing import write_table
from heritage_data.tables import read_table

CLEAN = 'file,composer,year\na.mid,"Fauré, Gabriel",1887\nb.mid,"Müller, Jörg",\n'
ROWS = [("a.mid", "Fauré, Gabriel", "1887"), ("b.mid", "Müller, Jörg", None)]
REQUIRED = ["file", "composer", "year"]


def read(tmp_path, data, required=REQUIRED, **options):
    path = tmp_path / "sheet.csv"
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return read_table(path, required, **options)


@pytest.mark.parametrize(
    "data",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("é", "e\u0301"),
        "File; Composer ;YEAR\na.mid;Fauré, Gabriel;1887\nb.mid;Müller, Jörg\n",
        "sep=|\nfile|composer|year\na.mid|Fauré, Gabriel|1887\nb.mid|Müller, Jörg|\n",
        "file\tcomposer\tyear\na.mid\tFauré,\xa0Gabriel\t 1887\nb.mid\tMüller, Jörg\t\n",
    ],
)
def test_ways_of_saving_read_alike(tmp_path, data):
    assert read(tmp_path, data).drop("row").rows() == ROWS


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Fauré", "cp1252"),
        ("Holmès", "cp1252"),
        ("Nørgård", "cp1252"),
        ("Dvořák", "cp1250"),
        ("Żeleński", "cp1250"),
        ("Чайковский", "cp1251"),
        ("Saint-Saëns Fauré Schönberg", "mac_roman"),
    ],
)
def test_a_code_page_is_guessed_aloud(tmp_path, name, page):
    with pytest.warns(HeritageDataWarning, match=page):
        table = read(tmp_path, f"composer\n{name}\n".encode(page), ["composer"])
    assert table["composer"].to_list() == [name]


def test_row_numbers_count_title_rows_empty_rows_and_line_breaks(tmp_path):
    text = 'My songs, 2020\n\nFile;Composer;Year\na;"two\nlines";1\n;;\nb;c;2\n'
    assert read(tmp_path, text)["row"].to_list() == [4, 7]


def test_a_workbook_is_searched_for_the_header(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = "Read me"
    sheet = book.create_sheet()
    sheet["B2"] = "My songs"
    for row, cells in ((4, ["File", "Komponist", "Year"]), (6, ["a.mid", "Satie", 1888])):
        for column, cell in enumerate(cells, 2):
            sheet.cell(row, column, cell)
    book.save(tmp_path / "sheet.xlsx")
    table = read_table(
        tmp_path / "sheet.xlsx", REQUIRED, optional=["key"], aliases={"komponist": "composer"}
    )
    assert table.rows() == [("a.mid", "Satie", "1888", None, 6)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "is empty"),
        ("file,composer\na,b\n", "no column year"),
        ("file,composer,year,Year\n", "two columns are called year"),
        ("file,composer,year\na,Satie, Erik,1888\n", "row 2: '1888' stands beyond"),
        ('file,composer,year\na,"Satie,1888\nb,"Ravel",1900\n', "row 2: a quote"),
        ('file,composer,year\na,b,1\nc,"Satie,1888\n', "row 3: a quote"),
        (b"PK\x03\x04 broken", "not a readable workbook"),
        (b"MThd" + b"\0" + b"x" * 50, "not a table"),
    ],
)
def test_bad_tables_name_the_cause(tmp_path, data, message):
    with pytest.raises(HeritageDataError, match=message):
        read(tmp_path, data)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.text("=+-@'\",;\n1é", min_size=1).map(str.strip).filter(bool), max_size=5))
def test_text_survives_writing_and_is_never_a_formula(tmp_path_factory, cells):
    path = tmp_path_factory.getbasetemp() / "round.csv"
    write_table(pl.DataFrame({"text": cells}, {"text": pl.String}).with_row_index(), path)
    assert read_table(path, ["index", "text"])["text"].to_list() == cells
    assert not any(cell[0] in "=+-@" for cell in pl.read_csv(path, infer_schema=False)["text"])
