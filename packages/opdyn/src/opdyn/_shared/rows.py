"""Text as rows of cells, each with its number in the file."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import polars as pl

from ..errors import InputError
from .writing import FORMULA

Row = tuple[int, list[str]]
# The apostrophe that `guard_formulas` adds. The group is what follows it.
GUARDED = f"^'({FORMULA})"


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and re.match(GUARDED, cell) else cell


def split_lines(text: str) -> tuple[list[str], str | None]:
    """The lines, and the separator if the first line declares one, as in `sep=;`."""
    lines = io.StringIO(text, newline=None).readlines()
    if lines and (declared := re.fullmatch(r'"?sep=([^"\n])"?\s*', lines[0], re.IGNORECASE)):
        lines[0] = "\n"
        return lines, declared[1]
    return lines, None


def split_line(line: str, separator: str) -> list[str]:
    return next(_reader([line], separator), [])


def split_rows(lines: list[str], separator: str, name: str) -> list[Row]:
    """The rows that are not empty, numbered by their first line."""
    reader = _reader(lines, separator)
    rows, start = [], 0
    try:
        for cells in reader:
            end = reader.line_num
            if end > start + 1 or (cells and "\n" in cells[-1]):
                # A stray quote would swallow the rows below it; a strict second look tells.
                record = (re.sub('" +', '"', line) for line in lines[start:end])
                list(_reader(record, separator, strict=True))
            if any(map(str.strip, cells)):
                rows.append((start + 1, cells))
            start = end
    except csv.Error as error:
        raise InputError(
            f'{name}, row {start + 1}: a quote (") is not closed. '
            "Close it, or save the table from a spreadsheet program."
        ) from error
    return rows


def _reader(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    csv.field_size_limit(2**31 - 1)  # A cell may hold a whole piece, or a vector.
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def fit_to_header(
    header: Row, rows: list[Row], name: str, advice: str = "", absent: Any = ""
) -> None:
    """Pad the rows with `absent`, or trim their empty cells, to the header's width, in place."""
    width = len(header[1])
    for number, cells in rows:
        if len(cells) == width:
            continue
        if extra := next(filter(str.strip, cells[width:]), None):
            raise InputError(
                f"{name}, row {number}: {extra[:60]!r} stands beyond the {width} columns of the "
                f"header (row {header[0]}). Name every column, and put quotes around text that "
                f'holds the separator, as in "Satie, Erik". {advice}'.strip()
            )
        cells[width:] = []
        cells += [absent] * (width - len(cells))


def by_column(rows: list[Row], width: int) -> Iterator[list[str]]:
    cells = list(chain.from_iterable(cells for _, cells in rows))
    return (cells[at::width] for at in range(width))


def text_column(name: str, cells: list[str]) -> pl.Series:
    """The cells, trimmed and unguarded. An absent one stays None."""
    texts = [cell and cell.strip() for cell in cells]
    if "'" in "".join(filter(None, texts)):
        texts = [text and unguard(text) for text in texts]
    return pl.Series(name, texts, pl.String)
