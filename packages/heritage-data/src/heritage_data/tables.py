"""Tables that people edit: CSV, TSV and spreadsheets, read as they are really saved."""

import csv
import io
import os
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import polars as pl

from heritage_data._shared.writing import atomic_path, guard_formulas
from heritage_data.decoding import decode
from heritage_data.errors import HeritageDataError, HeritageDataWarning

FORMAT_VERSION = 1
MAX_BYTES = 200_000_000
_HEADER_WITHIN = 30
_SEPARATORS = ",;\t|"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
_FORMULA = r"'*[=+\-@\t\r]"
_GUARDED = re.compile(f"'{_FORMULA}")
_INVISIBLE = str.maketrans({"\u200b": None, "\u2060": None, "\xa0": " ", "\u202f": " "})

_Row = tuple[int, list[str]]


class _Page(NamedTuple):
    name: str
    visible: bool
    rows: list[_Row]


class Worksheet(NamedTuple):
    """One page of a workbook, or a text file, which has no `name`. `rows` holds its raw cells."""

    name: str
    rows: list[_Row]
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
    if path.stat().st_size > MAX_BYTES:
        raise HeritageDataError(f"{path} is over {MAX_BYTES // 10**6} MB. Split the table.")
    data = path.read_bytes()
    header = _Header(required, optional, aliases or {})
    is_workbook = data.startswith(_WORKBOOK_MARKS)
    if is_workbook:
        pages = _pages(data, path)
    else:
        pages = [_Page("", True, _text_rows(decode(data, str(path), encoding), header, path))]
    pages = [page for page in pages if page.rows]
    if not pages:
        wanted = f" with the columns {', '.join(required)}" if required else ""
        raise HeritageDataError(f"{path} is empty. It needs a header row{wanted}.")
    best = max(pages, key=lambda page: (header.rank(page.rows), page.visible))
    sheets = []
    for page in sorted(pages, key=lambda page: page is not best):
        has_header = header.rank(page.rows) >= len(required)
        table = None
        if page is best or (has_header and page.visible and not only_best):
            place = f"{path}, worksheet {page.name!r}" if len(pages) > 1 else str(path)
            table = _table(page.rows, header, place, long_rows=is_workbook)
        sheets.append(Worksheet(page.name, page.rows, has_header, table))
    return sheets


def _table(rows: list[_Row], header: "_Header", place: str, long_rows: bool) -> pl.DataFrame:
    at = header.position(rows)
    names = header.checked_names(rows[at], place)
    body = [row for row in rows[at + 1 :] if row[1] != rows[at][1]]
    if not long_rows:
        _refuse_long_rows(body, len(names), place)
    columns = {
        name: [(cells[i] if i < len(cells) else "") or None for _, cells in body]
        for i, name in enumerate(names)
    }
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
        names = [column_name(cell) for cell in cells]
        for i, name in enumerate(names):
            if name in self.aliases and self.aliases[name] not in names:
                names[i] = self.aliases[name]
        return names

    def score(self, cells: list[str]) -> int:
        if self.required:
            return len(set(self.required) & set(self.names(cells)))
        return sum(map(bool, cells))

    def position(self, rows: list[_Row]) -> int:
        scores = [self.score(cells) for _, cells in rows[:_HEADER_WITHIN]]
        enough = max(scores) if self.required else max(scores) // 2 + 1
        return next(i for i, score in enumerate(scores) if score >= enough)

    def rank(self, rows: list[_Row]) -> int:
        return self.score(rows[self.position(rows)][1]) if rows else -1

    def checked_names(self, row: _Row, path: str) -> list[str]:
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
    cell = cell.strip()
    return cell[1:] if _GUARDED.match(cell) else cell


def _pages(data: bytes, path: Path) -> list[_Page]:
    import fastexcel

    try:
        workbook = fastexcel.read_excel(data)
        sheets = [
            workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            for name in workbook.sheet_names
        ]
        frames = [sheet.to_polars() for sheet in sheets]
    except fastexcel.FastExcelError as error:
        raise HeritageDataError(
            f"{path} cannot be opened as a workbook. Save it again as .xlsx or CSV, "
            "without a password."
        ) from error
    pages = []
    for sheet, frame in zip(sheets, frames, strict=True):
        rows = ([_clean(cell or "") for cell in cells] for cells in frame.iter_rows())
        filled = [(number, cells) for number, cells in enumerate(rows, 1) if any(cells)]
        pages.append(_Page(sheet.name, sheet.visible == "visible", filled))
    return pages


def _text_rows(text: str, header: _Header, path: Path) -> list[_Row]:
    lines = io.StringIO(text, newline=None).readlines()
    separators = _SEPARATORS
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)):
        separators, lines[0] = declared[1], "\n"

    def rank(separator: str) -> tuple[int, int]:
        head = [_split(line, separator) for line in islice(lines, 3 * _HEADER_WITHIN)]
        rows = [(0, cells) for cells in head if any(cells)]
        if not rows:
            return -1, 0
        return header.rank(rows), len(rows[header.position(rows)][1])

    return list(_records(lines, max(separators, key=rank), path))


def _split(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True), [])
    return [_clean(cell) for cell in cells]


def _records(lines: list[str], separator: str, path: Path) -> Iterator[_Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            if any("\n" in cell for cell in cells):
                # A stray quote would swallow the rows below it; a strict second look tells.
                record = lines[start : reader.line_num]
                list(csv.reader(record, delimiter=separator, skipinitialspace=True, strict=True))
            if any(cleaned := [_clean(cell) for cell in cells]):
                yield start + 1, cleaned
            start = reader.line_num
    except csv.Error as error:
        raise HeritageDataError(
            f'{path}, row {start + 1}: a quote (") is not closed, or a cell is far too long. '
            "Close the quote, or save the table from a spreadsheet program."
        ) from error


def _refuse_long_rows(rows: list[_Row], width: int, path: str) -> None:
    for number, cells in rows:
        if extra := [cell for cell in cells[width:] if cell]:
            raise HeritageDataError(
                f"{path}, row {number}: {extra[0]!r} stands beyond the header's {width} columns. "
                'Put quotes around text that holds the separator, as in "Satie, Erik".'
            )
