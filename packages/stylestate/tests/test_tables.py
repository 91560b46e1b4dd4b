import gzip
import io

import numpy as np
import polars as pl
import pytest

from stylestate import StylestateError, StylestateWarning
from stylestate._shared.writing import write_table
from stylestate.tables.pieces import clean_dated, clean_vectors
from stylestate.tables.read import parse_table, read_table

CLEAN = "piece_id,a,b\nétude,0.5,-1.25\n007,2,3e-2\n"
IDS, MATRIX = ["étude", "007"], [[0.5, -1.25], [2, 0.03]]
FRAME = pl.DataFrame({"piece_id": IDS, "a": [0.5, 2], "b": [-1.25, 0.03]})


def saved(frame, how="write_parquet"):
    buffer = io.BytesIO()
    getattr(frame, how)(buffer)
    return buffer.getvalue()


def table(data):
    return parse_table(data.encode() if isinstance(data, str) else data, "t.csv", ["piece_id"])


FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16_tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "decimal_commas": "sep=;\r\n" + CLEAN.replace(",", ";").replace(".", ","),
    "title": "My features, v2\n\n" + CLEAN.replace("piece_id", "Piece ID") + ",,\n",
    "old_mac": CLEAN.replace("\n", ",\r").replace("-1", "−1").replace("é", "e\u0301"),
    "pandas_index": ",piece_id,a,b\n0,étude,0.5,-1.25\n1,007,2,0.03\n",
    "lists_as_text": 'piece_id,v\nétude,"[0.5, -1.25]"\n007,[2. 0.03]\n',
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "parquet": saved(FRAME),
    "parquet_lists": saved(FRAME.select("piece_id", v=pl.concat_list("a", "b"))),
    "parquet_arrays": saved(FRAME.select("piece_id", v=pl.concat_arr("a", "b"))),
    "excel": saved(FRAME, "write_excel"),
}


@pytest.mark.parametrize("form", FORMS)
def test_vectors_read_alike_however_they_were_saved(form):
    ids, matrix, _ = clean_vectors(table(FORMS[form]))
    assert ids.to_list() == IDS
    np.testing.assert_array_equal(matrix, MATRIX)


def test_a_legacy_code_page_is_read_with_a_warning():
    with pytest.warns(StylestateWarning, match="row 2: text that is not UTF-8"):
        assert clean_vectors(table(CLEAN.encode("cp1252")))[0].to_list() == IDS


def test_a_stray_byte_spoils_nothing_else():
    with pytest.warns(StylestateWarning, match="row 4: text that is not UTF-8"):
        assert clean_vectors(table(CLEAN.encode() + b"\xe0,1,2"))[0].to_list() == [*IDS, "à"]


@pytest.mark.parametrize("cell", ["1,234.5", "1.234,5", "1 234,5", "1'234.5", "123450%"])
def test_marks_between_thousands(cell):
    assert clean_vectors(table(f"piece_id;a\nx;{cell}\n"))[1].item() == 1234.5


def test_metadata_never_becomes_a_dimension_and_an_empty_row_is_no_vector():
    text = "piece_id,Year,label,a\nx,1900,waltz,1\ny,1901,march,NA\n"
    with pytest.warns(StylestateWarning, match="not used as dimensions: Year, label"):
        ids, _, names = clean_vectors(table(text))
    assert (ids.to_list(), names) == (["x"], ["a"])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CLEAN + "x,1,oops\n", "row 4: 'oops' in column 'b'"),
        (CLEAN + "\nx,1,inf\n", "row 5: 'inf'"),
        (CLEAN + "x,1,\n", "row 4: 'x' has no value for 'b'"),
        (CLEAN + "007,1,2\n", "row 4: '007' is also in row 3"),
        (CLEAN + ",1,2\n", "row 4: piece_id is empty"),
        (CLEAN + "x,1,2,3\n", "row 4: '3' stands beyond the 3 columns"),
        (CLEAN + 'x,1,"1,234"\n', "row 4: .*thousands or decimals"),
        ("piece_id;a\nx;0,5\ny;1.234\n", "row 3: .*thousands or decimals"),
        (CLEAN + "x,1,1e308\n", "row 4: '1e308'"),
        ("piece_id,*\nx,1\n", "cannot be named"),
        ("piece_id,a,a\nx,1,2\n", "two columns named 'a'"),
        ("piece_id,a\n", "no rows"),
        ("piece_id,a\nx,y\n", "no column of numbers"),
        ("id,a\nx,1\n", "no header row with a column 'piece_id'"),
        (b"", "no header row"),
        (b"\x93NUMPY\x01\x00v\x00", "not a table"),
        (saved(FRAME)[:-9], "damaged Parquet file"),
        (b"PK\x03\x04 torn", "not a readable workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_bad_vectors_name_the_file_and_row(data, message):
    with pytest.raises(StylestateError, match=f"t.csv.*{message}"):
        clean_vectors(table(data))


def test_dates_need_only_a_year_and_a_country():
    text = (
        "Piece ID|YEAR|Country\na|1888.0|France; Russia\nb|1888–90|France\n"
        "c|1901-05-02| france. \nd|n.d.|?\n"
    )
    found = clean_dated(table(text)).select("work_id", "year", "year_start", "country")
    assert found.rows() == [
        ("a", 1888, 1888, "France"),
        ("b", 1890, 1888, "France"),
        ("c", 1901, 1901, "France"),
        ("d", None, None, None),
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("spring,France,", "cannot read the year 'spring'"),
        ("1890-1880,France,", "runs backwards"),
        ("1890,France,maybe", "true or false"),
    ],
)
def test_bad_dates_name_the_row(row, message):
    with pytest.raises(StylestateError, match=f"row 2: .*{message}"):
        clean_dated(table(f"piece_id,year,country,model_labelled\na,{row}\n"))


def test_formulas_stay_text_and_read_back(tmp_path):
    titles = ["=1+1", "'=1+1", "-x", "@y", "'Tis", "plain"]
    write_table(pl.DataFrame({"title": titles, "n": -1}), tmp_path / "t.csv")
    assert not any(title[0] in "=+-@" for title in pl.read_csv(tmp_path / "t.csv")["title"])
    assert read_table(tmp_path / "t.csv", ["title"]).frame.rows() == [(t, "-1") for t in titles]
