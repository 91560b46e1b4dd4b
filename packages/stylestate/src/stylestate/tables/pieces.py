"""The two inputs: a table of vectors and a table of dates."""

import re
import warnings

import numpy as np
import polars as pl

from stylestate.errors import StylestateError, StylestateWarning, TooLittleData
from stylestate.groups import country_key
from stylestate.kalman import Floats
from stylestate.observations import METADATA
from stylestate.tables.numbers import is_missing, number_matrix, parse_numbers
from stylestate.tables.read import Table, column_key

# Never dimensions: a year among the vectors would make a trend out of nothing, and the rest
# are columns of the tables that are written.
_NOT_DIMENSIONS = {
    column_key(name)
    for name in (*METADATA, "time", "count", "kind", "replicate", "left_out", "row", "index")
}
_ROW_NUMBERS = re.compile(r"Unnamed: \d+|__index_level_\d+__|")
_YEAR = re.compile(r"(-?\d{1,4})(?:[.,]0+)?|(\d{4})-\d\d-\d\d(?:[ T].*)?")
_RANGE = re.compile(r"(\d{3,4})\s*[-–—/]\s*(\d{1,4})")
_UNDATED = ("n.d.", "nd", "undated")
_TRUTH = dict.fromkeys(["true", "yes", "y", "1", "x"], True) | dict.fromkeys(
    ["false", "no", "n", "0"], False
)


def clean_vectors(table: Table, by: str = "country") -> tuple[pl.Series, Floats, list[str]]:
    """The pieces that have a vector, their (piece, dimension) matrix and the dimensions' names."""
    ids = _piece_ids(table)
    table = _spread_lists(table)
    columns: list[str] = []
    ignored: list[str] = []
    id_column, reserved = table.find("piece_id"), _NOT_DIMENSIONS | {column_key(by)}
    for column in table.frame:
        name = column.name
        if name == id_column:
            continue
        if _ROW_NUMBERS.fullmatch(name) and _is_empty_or_counter(column):
            continue
        usable = column_key(name) not in reserved and _mostly_numbers(column)
        (columns if usable else ignored).append(name)
    if not columns:
        raise StylestateError(
            f"{table.name} has no column of numbers. Give it piece_id, then a column a dimension."
        )
    if ignored:
        warnings.warn(
            f"{table.name}: these columns are not used as dimensions: {', '.join(ignored)}.",
            StylestateWarning,
            stacklevel=3,
        )
    matrix = number_matrix(table, columns)
    empty = np.isnan(matrix)
    present = empty.sum(axis=1) < len(columns)
    if empty[present].any():
        index, place = np.argwhere(empty & present[:, None])[0].tolist()
        raise table.error(
            index,
            f"{ids[index]!r} has no value for {columns[place]!r}. Fill it in, or remove the row.",
        )
    return ids.filter(present), matrix[present], columns


def clean_dated(table: Table, by: str = "country") -> pl.DataFrame:
    """Typed metadata. Only piece_id and year need be there; `by` becomes `country`."""
    table.require("year")
    ids = _piece_ids(table)
    first, year = year_ranges(table, "year")
    start = year_ranges(table, "year_start")[0].fill_null(first)
    end = year_ranges(table, "year_end")[1].fill_null(year)
    if (start > end).any():
        index = (start > end).arg_true()[0]
        raise table.error(
            index, f"the range {start[index]} to {end[index]} runs backwards. Swap its ends."
        )
    return pl.DataFrame(
        {
            "piece_id": ids,
            "work_id": table.text("work_id").fill_null(ids),
            "composer": table.text("composer"),
            "title": table.text("title"),
            "work_title": table.text("work_title").fill_null(table.text("title")),
            "year": year,
            "year_start": start,
            "year_end": end,
            "country": categories(table, by),
            "confidence": table.text("confidence").str.to_lowercase(),
            "model_labelled": _truths(table, "model_labelled"),
            "left_out": table.text("left_out").set(_is_blank(table.text("left_out")), None),
        }
    )


def categories(table: Table, name: str) -> pl.Series:
    """The first of each cell's names. "france" and "France" are one, in its commonest spelling."""
    names = table.text(name).str.split(";").list.first().str.strip_chars()
    names = names.set(is_missing(names), None)
    return commonest_spelling(names)


def commonest_spelling(names: pl.Series) -> pl.Series:
    keys = names.replace({name: country_key(name) for name in names.drop_nulls().unique()})
    frame = pl.DataFrame({"name": names, "key": keys})
    return frame.select(pl.col("name").mode().sort().first().over("key")).to_series()


def _piece_ids(table: Table) -> pl.Series:
    table.require("piece_id")
    ids = table.text("piece_id")
    if ids.is_empty():
        raise TooLittleData(f"{table.name} has no rows. Give it one row a piece.")
    if ids.has_nulls():
        raise table.error(ids.is_null().arg_true()[0], "piece_id is empty. Name the piece.")
    again = (~ids.is_first_distinct()).arg_true()
    if len(again):
        earlier = table.rows[(ids == ids[again[0]]).arg_true()[0]]
        raise table.error(
            again[0], f"{ids[again[0]]!r} is also in row {earlier}. Keep one row a piece."
        )
    return ids


def _spread_lists(table: Table) -> Table:
    """Turn a column of whole vectors, as lists or as text like "[0.1, 0.2]", into columns."""
    columns = []
    for column in table.frame:
        lists = None
        if isinstance(column.dtype, pl.List | pl.Array):
            lists = column.arr.to_list() if isinstance(column.dtype, pl.Array) else column
        elif column.dtype == pl.String and column.str.starts_with("[").any():
            lists = column.replace("", None).str.extract_all(r"[^\[\],\s]+")
        if lists is None or column_key(column.name) in _NOT_DIMENSIONS:
            columns.append(column)
        elif _mostly_numbers(lists.list.get(0, null_on_oob=True)):
            width = max(lists.list.len().drop_nulls())
            columns += [
                lists.list.get(place, null_on_oob=True).alias(f"{column.name}[{place + 1}]")
                for place in range(width)
            ]
        else:
            columns.append(column)
    return Table(pl.DataFrame(columns), table.name, table.rows)


def _mostly_numbers(column: pl.Series) -> bool:
    if column.dtype.is_numeric() or column.dtype == pl.Boolean:
        return column.null_count() < len(column)
    if column.dtype != pl.String:
        return False
    numbers = parse_numbers(column).count()
    return numbers == len(column) or 0 < (~is_missing(column)).sum() <= 2 * numbers


def _is_empty_or_counter(column: pl.Series) -> bool:
    numbers = parse_numbers(column).drop_nulls()
    return bool((numbers == numbers.round()).all())


def _is_blank(text: pl.Series) -> pl.Series:
    return is_missing(text) | text.str.to_lowercase().is_in(["false", "no", "0"]).fill_null(False)


def year_ranges(table: Table, name: str) -> tuple[pl.Series, pl.Series]:
    """The first and last year of each cell, which holds a year, a date or a range."""
    cells = table.text(name)
    text = cells.unique(maintain_order=True)
    firsts: list[int | None] = []
    lasts: list[int | None] = []
    for cell, missing in zip(text, is_missing(text), strict=True):
        if missing or cell.lower() in _UNDATED:
            first = last = None
        elif match := _YEAR.fullmatch(cell):
            first = last = int(match[1] or match[2])
        elif match := _RANGE.fullmatch(cell):
            first, last = int(match[1]), int(match[1][: -len(match[2])] + match[2])
        else:
            raise table.error(
                (cells == cell).arg_true()[0],
                f"cannot read the {name} {cell!r}. Write a year like 1888 or a range like "
                "1888-1890, or leave the cell empty.",
            )
        firsts.append(first)
        lasts.append(last)
    place = {cell: number for number, cell in enumerate(text)}
    rows = [place[cell] for cell in cells]
    return pl.Series(firsts, dtype=pl.Int64)[rows], pl.Series(lasts, dtype=pl.Int64)[rows]


def _truths(table: Table, name: str) -> pl.Series:
    text = table.text(name)
    truths = text.str.to_lowercase().replace_strict(_TRUTH, default=None, return_dtype=pl.Boolean)
    unread = (truths.is_null() & ~is_missing(text)).arg_true()
    if len(unread):
        raise table.error(unread[0], f"{name} is {text[unread[0]]!r}. Write true or false.")
    return truths.fill_null(False)
