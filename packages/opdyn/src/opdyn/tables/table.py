"""A table's cells as text or numbers, with the number of each row for messages."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from opdyn._shared.rows import GUARDED
from opdyn.arrays import Floats, Indices
from opdyn.checks import MAX_MAGNITUDE, listing
from opdyn.errors import OpdynError
from opdyn.panel import positions
from opdyn.tables.numbers import MISSING, find_decimal_mark, parse_numbers
from opdyn.timeline import NUMBER

_NUMBER_LIKE = r"^[^\p{L}\d]{0,3}\d[\d.,'’\s]*([eE][-+]?\d+)?\D{0,6}$"


@dataclass(frozen=True)
class Table:
    """Cells as they were given, with the row number of each row in `lines`.

    Attributes:
        decimal: the decimal mark; `decimal_hint` decides only where the cells cannot.
        value_labels: what the numbers of a Stata or SPSS column stand for.
        missing_codes: by column, or under None for all, further cells that mean "missing".
        known_values: columns that a fitted model uses, which are values whatever they look like.
    """

    frame: pl.DataFrame
    name: str
    lines: Indices
    decimal: str | None = None
    separator: str = ""
    pandas: bool = False
    decimal_hint: str | None = None
    value_labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    missing_codes: Mapping[str | None, Sequence[str]] = field(default_factory=dict)
    known_values: Sequence[str] = ()

    @cached_property
    def _names(self) -> tuple[set[str], dict[str, str]]:
        columns = self.frame.columns
        return set(columns), {plain_name(column): column for column in reversed(columns)}

    def place(self, row: int) -> str:
        return f"{self.name}, row {self.lines[row]}"

    def find(self, *names: str) -> str | None:
        """The first of `names` that is a column, ignoring case, spaces and underscores."""
        exact, plain = self._names
        found = (name if name in exact else plain.get(plain_name(name)) for name in names)
        return next((column for column in found if column is not None), None)

    def column(self, name: str) -> str:
        if (found := self.find(name)) is None:
            raise OpdynError(
                f"{self.name} has no column {name!r}. "
                f"Its columns are {listing(self.frame.columns, 20)}."
            )
        return found

    def filter(self, keep: pl.Series) -> "Table":
        return replace(self, frame=self.frame.filter(keep), lines=self.lines[keep.to_numpy()])

    def where(self, column: str, wanted: Any) -> "Table":
        """The rows whose `column` has this value, or one of these values."""
        wanted = wanted if isinstance(wanted, (list, tuple, set)) else [wanted]
        cells = self.text(column, required=False)
        if not set(map(str, wanted)) <= set(cells.unique()):
            cells = self.labels(column, required=False)
        present = cells.unique(maintain_order=True).to_list()
        try:
            found = [present[at] for at in positions(wanted, present, "value")]
        except OpdynError as error:
            raise OpdynError(f"{self.name}, column {column!r}: {error}") from error
        return self.filter(cells.is_in(found))

    def text(self, name: str, required: bool = True) -> pl.Series:
        """A column as trimmed text. Unless `required` is false, an empty cell is an error."""
        cells = self.frame[self.column(name)]
        if cells.dtype.is_float():
            cells = cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        text = _as_text(cells, self.name)
        distinct = text.unique()
        clean = distinct.str.normalize("NFC").str.replace(GUARDED, "$1")
        text = text if clean.equals(distinct) else text.replace(distinct, clean)
        if required and (text == "").any():
            raise OpdynError(
                f"{self.place((text == '').arg_true()[0])}: the column {cells.name!r} is empty. "
                "Fill it in, or delete the row."
            )
        return text

    def labels(self, name: str, required: bool = True) -> pl.Series:
        """As `text`, with a Stata or SPSS column's labels in place of its numbers."""
        text = self.text(name, required)
        given = self.value_labels.get(text.name, {})
        if not given:
            return text
        labelled = text.replace({str(k).removesuffix(".0"): v for k, v in given.items()})
        return labelled if labelled.n_unique() == text.n_unique() else text

    def holds_words(self, name: str) -> bool:
        """Whether a column has text or dates, and no number, not even one with a unit."""
        column = self.frame[name]
        if column.dtype not in (pl.String, pl.Categorical, pl.Enum, pl.Date, pl.Datetime, pl.Time):
            return False
        if column.dtype == pl.String and NUMBER.fullmatch(column[0] or ""):
            return False
        text = _as_text(column, self.name)
        return not (text.str.contains(_NUMBER_LIKE).any() or self._missing(text).all())

    def _codes(self, name: str) -> list[str]:
        return [*self.missing_codes.get(None, ()), *self.missing_codes.get(name, ())]

    def _missing(self, text: pl.Series) -> pl.Series:
        return text.str.to_lowercase().is_in([*MISSING, *map(str.lower, self._codes(text.name))])

    def numbers(self, name: str) -> Floats:
        """A column as floats, with NaN for what is missing."""
        return self.matrix([name])[:, 0]

    def matrix(self, names: list[str]) -> Floats:
        """(row, column) floats. The columns share one decimal mark."""
        columns = [self.frame[self.column(name)] for name in names]
        plain = [self._plain_numbers(column) for column in columns]
        if all(column is not None for column in plain):
            columns = [column for column in plain if column is not None]
        texts = {
            column.name: _as_text(column, self.name)
            for column in columns
            if not (column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null))
        }
        try:
            decimal = self.decimal or find_decimal_mark(
                list(texts.values()), self.separator, self.place
            )
        except OpdynError:
            if not self.decimal_hint:
                raise
            decimal = self.decimal_hint
        matrix = np.empty((self.frame.height, len(columns)))
        for at, column in enumerate(columns):
            if (text := texts.get(column.name)) is not None:
                column = parse_numbers(text, decimal)
                if column.null_count():
                    self._refuse_text(text, column.is_null())
            matrix[:, at] = column.cast(pl.Float64).to_numpy()
            for code in filter(NUMBER.fullmatch, self._codes(column.name)):
                number = float(code.replace(",", "."))
                # Stata keeps numbers in single precision, where 99.9 is not quite 99.9.
                coded = np.isclose(matrix[:, at], number, 1e-7 if number % 1 else 0, 0)
                matrix[coded, at] = np.nan
        for row, at in np.argwhere(np.abs(matrix) > MAX_MAGNITUDE)[:1]:
            raise OpdynError(
                f"{self.place(row)}: {matrix[row, at]} in the column {columns[at].name!r} is "
                "infinite or too large. Correct it, or leave the cell empty."
            )
        return matrix

    def _plain_numbers(self, column: pl.Series) -> pl.Series | None:
        """The short cut for text that a program wrote: all numbers, with no doubt of the mark."""
        if column.dtype != pl.String or self.decimal == "," or self.separator == ";":
            return None
        numbers = column.cast(pl.Float64, strict=False)
        return None if numbers.null_count() else numbers

    def _refuse_text(self, text: pl.Series, unread: pl.Series) -> None:
        for row in (unread & ~self._missing(text)).arg_true().head(1):
            cure = "Correct it, or if it means a missing value, give it with --missing-code."
            if unread.all():
                cure = "If this column holds no values, name those that do with --value."
            elif row == 0 and len(text[row]) > 12:
                cure = "Correct it, or if the row is a second header, delete the row."
            raise OpdynError(
                f"{self.place(row)}: {text[row][:60]!r} in the column {text.name!r} is not a "
                f"number. {cure}"
            )


def _as_text(column: pl.Series, table: str) -> pl.Series:
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary, pl.Duration):
        raise OpdynError(
            f"{table}: the column {column.name!r} holds {column.dtype}, not text or numbers. "
            "Name the value columns with --value."
        )
    text = pl.first().cast(pl.String).fill_null("").str.replace_all("[\u200b\ufeff]", "")
    return (
        column.to_frame().select(text.str.replace_all("\u00a0", " ").str.strip_chars()).to_series()
    )


def plain_name(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name).casefold()
