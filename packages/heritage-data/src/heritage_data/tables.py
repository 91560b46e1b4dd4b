"""Tables that people edit: CSV, TSV and spreadsheets, read as they are really saved."""

import io
import os
import re
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from heritage_data._shared.decoding import decode
from heritage_data._shared.headers import HEADER_WITHIN, Found, find_header, split_table
from heritage_data._shared.rows import Row, fit_to_header, unguard
from heritage_data._shared.unpacking import read_unpacked
from heritage_data._shared.workbooks import Workbook, is_workbook
from heritage_data._shared.writing import atomic_path, guard_formulas
from heritage_data.errors import HeritageDataError, HeritageDataWarning

MAX_BYTES = 200_000_000
_INVISIBLE = str.maketrans({"\u200b": None, "\u2060": None, "\xa0": " ", "\u202f": " "})


class _Page(NamedTuple):
    name: str
    visible: bool
    rows: list[Row]


class Worksheet(NamedTuple):
    """One page of a workbook, or a text file, which has no `name`. `rows` holds its raw cells."""

    name: str
    rows: list[Row]
    has_header: bool
    table: pl.DataFrame | None


def read_table(
    path: str | os.PathLike[str],
    required: Sequence[str] = (),
    *,
    optional: Sequence[str] = (),
    aliases: Mapping[str, str] | None = None,
    encoding: str = "",
) -> pl.DataFrame:
    """Read a CSV, TSV, Excel or OpenDocument table as text.

    Column names come back in lower case with underscores ("Work ID" is `work_id`), then renamed
    by `aliases` (other name -> name). The header is the first row that holds all `required`
    names, on any sheet. `optional` columns are added as nulls where absent. Cells are trimmed,
    empty cells are null, and empty rows are skipped. The column `row` is the row's number in a
    spreadsheet, or its first line in a text file.
    """
    first, *others = read_worksheets(
        path, required, optional=optional, aliases=aliases, encoding=encoding, only_best=True
    )
    if skipped := [repr(sheet.name) for sheet in others if sheet.has_header and required]:
        warnings.warn(
            f"{path}: only the worksheet {first.name!r} was read, and not {', '.join(skipped)}. "
            "Move all rows to one worksheet.",
            HeritageDataWarning,
            stacklevel=2,
        )
    assert first.table is not None
    return first.table


def read_worksheets(
    path: str | os.PathLike[str],
    required: Sequence[str] = (),
    *,
    optional: Sequence[str] = (),
    aliases: Mapping[str, str] | None = None,
    encoding: str = "",
    only_best: bool = False,
) -> list[Worksheet]:
    """As `read_table`, for every worksheet that is not empty. The first always has a table.

    The others have one if they are visible and hold the `required` columns.
    """
    path = Path(path)
    if not path.is_file():
        raise HeritageDataError(f"{path} is not a file. Check the path.")
    header = _Header(required, optional, aliases or {})
    pages = _pages(read_unpacked(path, MAX_BYTES), str(path), header, encoding)
    pages = [page for page in pages if page.rows]
    if not pages:
        wanted = f" with the columns {', '.join(required)}" if required else ""
        raise HeritageDataError(f"{path} is empty. It needs a header row{wanted}.")
    best = max(pages, key=lambda page: (header.find(page.rows).score, page.visible))
    sheets = []
    for page in sorted(pages, key=lambda page: page is not best):
        has_header = header.find(page.rows).score >= len(required)
        table = None
        if page is best or (has_header and page.visible and not only_best):
            place = f"{path}, worksheet {page.name!r}" if len(pages) > 1 else str(path)
            table = _table(page.rows, header, place)
        sheets.append(Worksheet(page.name, page.rows, has_header, table))
    return sheets


def _table(rows: list[Row], header: "_Header", place: str) -> pl.DataFrame:
    at = header.find(rows).at
    names = header.checked_names(rows[at], place)
    body = [row for row in rows[at + 1 :] if row[1] != rows[at][1]]
    fit_to_header(rows[at], body, place)
    columns = {name: [cells[i] or None for _, cells in body] for i, name in enumerate(names)}
    named = {name for name, cell in zip(names, rows[at][1], strict=True) if cell}
    columns = {name: cells for name, cells in columns.items() if name in named or any(cells)}
    columns |= {name: [None] * len(body) for name in header.optional if name not in columns}
    return pl.DataFrame(
        [
            *(pl.Series(name, cells, dtype=pl.String) for name, cells in columns.items()),
            pl.Series("row", [number for number, _ in body], dtype=pl.Int64),
        ]
    )


def write_for_editing(frame: pl.DataFrame, path: Path) -> None:
    """Write a table of text as .xlsx or .csv, so that a spreadsheet program shows it as it is."""
    with atomic_path(path) as scratch:
        if path.suffix.lower() != ".xlsx":
            # Without the mark, Excel takes UTF-8 for a code page.
            guard_formulas(frame).write_csv(scratch, include_bom=True)
            return
        import xlsxwriter

        content = io.BytesIO()
        with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
            page = book.add_worksheet()
            # Cells formatted as text keep a typed 1903-04 from becoming a day in April.
            text, bold = book.add_format({"num_format": "@"}), book.add_format({"bold": True})
            for index, column in enumerate(frame):
                cells = column.fill_null("").to_list()
                page.set_column(index, index, min(50, max([12, *map(len, cells)]) + 2), text)
                page.write_string(0, index, column.name, bold)
                for row, cell in enumerate(cells, 1):
                    if cell:
                        page.write_string(row, index, cell, text)
            page.freeze_panes(1, 1)
        scratch.write_bytes(content.getvalue())


def column_name(cell: str) -> str:
    """A header's cell in lower case with underscores: "Work ID" is `work_id`."""
    return re.sub(r"[\W_]+", "_", cell.casefold()).strip("_")


class _Header:
    """Finds the header among title rows, and names the columns."""

    def __init__(
        self, required: Sequence[str], optional: Sequence[str], aliases: Mapping[str, str]
    ) -> None:
        self.required = required
        self.optional = optional
        self.aliases = aliases

    def names(self, cells: list[str]) -> list[str]:
        names = [column_name(_clean(cell)) for cell in cells]
        for i, name in enumerate(names):
            if name in self.aliases and self.aliases[name] not in names:
                names[i] = self.aliases[name]
        return names

    def find(self, rows: list[Row]) -> Found:
        """With no names to look for, the header is the first row that is mostly filled."""
        if self.required or not rows:
            return find_header(rows, self.required, self.names)
        filled = [sum(map(bool, map(_clean, cells))) for _, cells in rows[:HEADER_WITHIN]]
        at = next((i for i, count in enumerate(filled) if count > max(filled) // 2), 0)
        return Found(filled[at], len(rows[at][1]), at)

    def checked_names(self, row: Row, path: str) -> list[str]:
        number, cells = row
        names = self.names(cells)
        if missing := [name for name in self.required if name not in names]:
            found = ", ".join(filter(None, cells))[:200]
            raise HeritageDataError(
                f"{path} has no column {', '.join(missing)}. Row {number} holds: {found}. "
                f"Give the table a header row with {', '.join(self.required)}."
            )
        for i, name in enumerate(names):
            if name in (*self.required, *self.optional) and name in names[:i]:
                raise HeritageDataError(
                    f"{path}, row {number}: two columns are called {name}. Rename one."
                )
            if not name or name == "row" or name in names[:i]:
                names[i] = f"{name or 'column'}_{i + 1}"
        return names


def _clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE)
    return unguard(cell.strip())


def _cleaned(rows: list[Row]) -> list[Row]:
    for _, cells in rows:
        cells[:] = map(_clean, cells)
    return [row for row in rows if any(row[1])]


def _pages(data: bytes, name: str, header: _Header, encoding: str) -> list[_Page]:
    if not is_workbook(data):
        rows = split_table(decode(data, name, encoding), name, header.find)
        return [_Page("", True, _cleaned(rows))]
    book = Workbook(data, name)
    return [
        _Page(sheet.name, sheet.visible == "visible", _cleaned(book.rows(sheet, all_digits=False)))
        for sheet in map(book.sheet, book.sheet_names)
    ]
