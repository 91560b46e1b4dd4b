"""The sheets of an Excel or OpenDocument workbook, as rows of text."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import InputError
from .rows import Row


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


class Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        import fastexcel

        self._name = name
        with self._explained():
            self._book = fastexcel.read_excel(data)
        self.sheet_names: list[str] = self._book.sheet_names

    def sheet(self, name: str, dtype: Any = "string") -> Any:
        """A sheet, with its `name`, `height`, `width` and whether it is `visible`."""
        with self._explained():
            return self._book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)

    def rows(self, sheet: Any, all_digits: bool = True) -> list[Row]:
        """The rows that are not empty. Without `all_digits`, numbers have up to nine decimals."""
        with self._explained():
            rows = [[cell or "" for cell in row] for row in sheet.to_polars().iter_rows()]
            if all_digits:
                numbers = self.sheet(sheet.name, "float").to_polars().iter_rows()
                rows = [list(map(_unrounded, *pair)) for pair in zip(rows, numbers, strict=True)]
        return [row for row in enumerate(rows, 1) if any(map(str.strip, row[1]))]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from fastexcel import FastExcelError

        try:
            yield
        except FastExcelError as error:
            raise InputError(
                f"{self._name} is not a readable workbook. Save it again as .xlsx or CSV, without "
                "a password, or if it is a zip archive, unpack it."
            ) from error


def _unrounded(text: str, number: float | None) -> str:
    if number is None or number.is_integer() or not re.fullmatch(r"-?\d+\.?\d*", text):
        return text
    return text if float(text) == number else repr(number)
