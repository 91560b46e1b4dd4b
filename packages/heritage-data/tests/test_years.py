import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heritage_data import parse_year


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("1888", 1888, 1888),
        (1888, 1888, 1888),
        ("1888.0", 1888, 1888),
        ("1,888", 1888, 1888),
        ("ca.1733", 1733, 1733),
        ("c. 1702–1709", 1702, 1709),
        ("1866 ca.-1868", 1866, 1868),
        ("1877-78?", 1877, 1878),
        ("1903-04", 1903, 1904),
        ("1899–02", 1899, 1902),
        ("1899-00", 1899, 1900),
        ("1871/2", 1871, 1872),
        ("1923-07: Lyon", 1923, 1923),
        ("1901-11-12", 1901, 1901),
        ("1901-11-12 00:00:00", 1901, 1901),
        ("1901/3/14", 1901, 1901),
        ("14.03.1901", 1901, 1901),
        ("03/1901", 1901, 1901),
        ("9-Feb/1931", 1931, 1931),
        ("Graz, 3. Mai 1908", 1908, 1908),
        ("1908 (10/12)", 1908, 1908),
        ("May 3, 1911 - June 12, 1913", 1911, 1913),
        ("3.5.1911-12.6.1913", 1911, 1913),
        ("1911 - 12 June 1913", 1911, 1913),
        ("1902, 1905-1906?", 1902, 1906),
        ("1644 or before", 1644, 1644),
        ("1831 (publ. 1866)", 1831, 1831),
        ("[pub. 1866] 1831", 1831, 1831),
        ("publ. 1866", 1866, 1866),
        ("1903, rev.1921, 1930", 1903, 1903),
        ("1910; orch. June 1919", 1910, 1910),
        ("1897 (BV 12); 1909 (BV 12a)", 1897, 1897),
        ("BWV 1007, 1720", 1720, 1720),
        ("1920's (?)", 1920, 1929),
        ("17th century", 1601, 1700),
    ],
)
def test_catalogue_dates(text, start, end):
    years = parse_year(text)
    assert (years.start, years.end) == (start, end)


@pytest.mark.parametrize(
    "text", ["", "?", "-", None, "n.d.", "188", "18888", "191-03-04", "BWV 1007"]
)
def test_text_without_a_year(text):
    assert parse_year(text) is None


def test_doubt_is_kept():
    assert parse_year("1850 ca.").approximate
    assert not parse_year("1850, March").approximate
    assert [parse_year(t).bound for t in ("before 1850", "1850 or later", "1850")] == [
        "before",
        "after",
        "",
    ]


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([*"-–/(); .?s", "19", "05", "1850", "7", "rev", "century"])))
def test_any_date_is_ordered_and_reads_back(parts):
    if years := parse_year("".join(parts)):
        again = parse_year(str(years))
        assert years.start <= years.at("middle") <= years.end
        assert (again.start, again.end) == (years.start, years.end)


@pytest.mark.parametrize(
    ("text", "years", "vague"),
    [
        ("early 20th century", "1901-1933", True),
        ("Early twentieth-century", "1901-1933", True),
        ("mid-19th c.", "1834-1867", True),
        ("later 19th century", "1868-1900", True),
        ("mid to late 18th century", "1734-1800", True),
        ("late 19th - early 20th century", "1868-1933", True),
        ("first half of the 19th century", "1801-1850", True),
        ("last quarter of the 18th century", "1776-1800", True),
        ("turn of the 20th century", "1890-1910", True),
        ("Anfang 20. Jh.", "1901-1933", True),
        ("2. Hälfte des 19. Jahrhunderts", "1851-1900", True),
        ("fin du XIXe siècle", "1868-1900", True),
        ("C19", "1801-1900", True),
        ("18??", "1800-1899", True),
        ("late 1800s", "1867-1899", True),
        ("1800s", "1800-1809", True),
        ("before 1900", "1900", True),
        ("1850-1900", "1850-1900", True),
        ("early 1920s", "1920-1922", False),
        ("late 1920s", "1927-1929", False),
        ("1920s-30s", "1920-1939", False),
        ("late 1905", "1905", False),
        ("19th century (1888)", "1888", False),
    ],
)
def test_parts_of_centuries_and_decades(text, years, vague):
    assert (str(parse_year(text)), parse_year(text).vague) == (years, vague)
