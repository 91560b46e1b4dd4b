"""A table's cells as text or numbers, with the number of each row for messages."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from opdyn.arrays import Floats, Indices
from opdyn.checks import MAX_MAGNITUDE, listing
from opdyn.errors import OpdynError
from opdyn.panel import positions
from opdyn.tables.numbers import MISSING, find_decimal_mark, parse_numbers

FORMAT_VERSION = 1
# Writers put an apostrophe before text that a spreadsheet would run as a formula.
GUARDED = r"^'('*[=+\-@])"


@dataclass(frozen=True)
class Table:
    """Cells as they were given, with the row number of each row in `lines`."""

    frame: pl.DataFrame
    name: str
    lines: Indices
    decimal: str | None = None
    separator: str = ""
    pandas: bool = False

    def place(self, row: int) -> str:
        return f"{self.name}, row {self.lines[row]}"

    def find(self, *names: str) -> str | None:
        """The first of `names` that is a column, ignoring case, spaces and underscores."""
        keys = {_key(column): column for column in reversed(self.frame.columns)}
        found = (name if name in self.frame.columns else keys.get(_key(name)) for name in names)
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
        cells = self.text(column, required=False)
        present = cells.unique(maintain_order=True).to_list()
        wanted = wanted if isinstance(wanted, (list, tuple, set)) else [wanted]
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
        text = _as_text(cells, self.name).str.normalize("NFC").str.replace(GUARDED, "$1")
        if required and (text == "").any():
            raise OpdynError(
                f"{self.place((text == '').arg_true()[0])}: the column {cells.name!r} is empty. "
                "Fill it in, or delete the row."
            )
        return text

    def holds_words(self, name: str) -> bool:
        """Whether a column has text and not one digit, as a column of remarks does."""
        if self.frame[name].dtype not in (pl.String, pl.Categorical, pl.Enum):
            return False
        text = _as_text(self.frame[name], self.name).str.to_lowercase()
        return not (text.str.contains(r"\d").any() or text.is_in(MISSING).all())

    def numbers(self, name: str) -> Floats:
        """A column as floats, with NaN for what is missing."""
        return self.matrix([name])[:, 0]

    def matrix(self, names: list[str]) -> Floats:
        """(row, column) floats. The columns share one decimal mark."""
        columns = [self.frame[self.column(name)] for name in names]
        texts = {
            column.name: _as_text(column, self.name)
            for column in columns
            if not (column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null))
        }
        decimal = self.decimal or find_decimal_mark(
            list(texts.values()), self.separator, self.place
        )
        matrix = np.empty((self.frame.height, len(columns)))
        for at, column in enumerate(columns):
            if (text := texts.get(column.name)) is not None:
                column = parse_numbers(text, decimal)
                bad = column.is_null() & ~text.str.to_lowercase().is_in(MISSING)
                if bad.any():
                    row = bad.arg_true()[0]
                    cure = "Correct it, or leave the cell empty if the value is missing."
                    if column.null_count() == len(column):
                        cure = "If this column holds no values, name those that do with --value."
                    raise OpdynError(
                        f"{self.place(row)}: {text[row][:60]!r} in the column {text.name!r} is "
                        f"not a number. {cure}"
                    )
            matrix[:, at] = column.cast(pl.Float64).to_numpy()
        for row, at in np.argwhere(np.abs(matrix) > MAX_MAGNITUDE)[:1]:
            raise OpdynError(
                f"{self.place(row)}: {matrix[row, at]} in the column {columns[at].name!r} is "
                "infinite or too large. Correct it, or leave the cell empty."
            )
        return matrix


def _as_text(column: pl.Series, table: str) -> pl.Series:
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary, pl.Duration):
        raise OpdynError(
            f"{table}: the column {column.name!r} holds {column.dtype}, not text or numbers. "
            "Name the value columns with --value."
        )
    text = column.cast(pl.String).fill_null("").str.replace_all("[\u200b\ufeff]", "")
    return text.str.replace_all("\u00a0", " ").str.strip_chars()


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name).casefold()
