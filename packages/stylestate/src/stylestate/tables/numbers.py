"""Numbers in a table's cells, however the locale wrote them."""

import numpy as np
import polars as pl

from stylestate.kalman import Floats
from stylestate.tables.read import Table

MISSING = ["", "na", "n/a", "#n/a", "nan", "null", "none", "unknown", "?", "-", "–", "—", "\\n"]
_LARGEST = 1e100  # Beyond it, sums of squares may overflow.
_MAYBE_THOUSANDS = r"^[+-]?[1-9]\d?\d?{}\d\d\d$"


def is_missing(text: pl.Series) -> pl.Series:
    return text.fill_null("").str.to_lowercase().is_in(MISSING)


def parse_numbers(column: pl.Series) -> pl.Series:
    """Floats, with null for an empty cell and for one that holds no number."""
    if column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null):
        return column.cast(pl.Float64).fill_nan(None)
    text = column.cast(pl.String)
    plain = text.cast(pl.Float64, strict=False)
    if plain.null_count() == text.null_count():
        return plain.fill_nan(None)
    text = text.str.normalize("NFKC").str.replace_all(r"[\s'’]", "").str.replace_all("−", "-")
    # With both marks, as in 1,234.5 or 1.234,5, the first parts thousands.
    text = text.str.replace(r"^([+-]?\d{1,3})(?:,(\d{3})\.|\.(\d{3}),)", "${1}${2}${3}.")
    text = text.str.replace(",", ".")
    numbers = text.str.strip_suffix("%").cast(pl.Float64, strict=False).fill_nan(None)
    return numbers / (1 + 99 * text.str.ends_with("%").cast(pl.Float64))


def number_matrix(table: Table, columns: list[str]) -> Floats:
    """(row, column) floats, NaN where a cell is empty. Any other cell must be a finite number."""
    if all(table.frame[name].dtype.is_float() for name in columns):
        matrix = table.frame[columns].to_numpy(order="c").astype(np.float64)
        if not ((matrix > _LARGEST).any() or (matrix < -_LARGEST).any()):
            return matrix
    matrix = np.empty((table.frame.height, len(columns)))
    for place, name in enumerate(columns):
        column = table.frame[name]
        numbers = parse_numbers(column)
        bad = (numbers.abs() > _LARGEST).fill_null(False)
        if numbers.has_nulls():
            bad |= numbers.is_null() & ~is_missing(column.cast(pl.String))
        if bad.any():
            index = bad.arg_true()[0]
            raise table.error(
                index,
                f"{column[index]!r} in column {name!r} is not a usable number. "
                "Write it like 1234.5, or remove the row.",
            )
        matrix[:, place] = numbers.to_numpy()
    _refuse_ambiguous_marks(table, columns)
    return matrix


def _refuse_ambiguous_marks(table: Table, columns: list[str]) -> None:
    """1,234 is a decimal only where another cell, such as 0,5, shows that commas are; and then
    1.234 may not be one."""
    texts = [table.frame[name] for name in columns if table.frame[name].dtype == pl.String]
    commas = [text for text in texts if text.str.contains(",", literal=True).any()]
    decimal_commas = any(
        (text.str.contains(r",[^.]*$") & ~text.str.contains(_MAYBE_THOUSANDS.format(","))).any()
        for text in commas
    )
    unclear = _MAYBE_THOUSANDS.format(r"\." if decimal_commas else ",")
    for text in texts if commas else []:
        for index in text.str.contains(unclear).arg_true()[:1]:
            raise table.error(
                index,
                f"the mark in {text[index]!r} (column {text.name!r}) may part thousands or "
                "decimals. Write all numbers like 1234.5.",
            )
