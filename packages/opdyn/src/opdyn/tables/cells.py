"""The cells of a text file or a workbook, however it was saved."""

import warnings
from collections import Counter

from opdyn._shared.decoding import decode, wide_encoding
from opdyn._shared.rows import Row, fit_to_header, split_line, split_lines, split_rows
from opdyn._shared.workbooks import Workbook
from opdyn.errors import OpdynError, OpdynWarning

Rows = list[Row]


def split_text(data: bytes, name: str, encoding: str | None, is_hint: bool) -> tuple[Rows, str]:
    """The rows, and the separator that splits most of the first lines."""
    if is_hint and encoding and ("utf" in encoding.lower() or _is_unicode(data)):
        encoding = None
    lines, separator = split_lines(decode(data, name, encoding, "--encoding"))
    if separator is None:
        sample = [line for line in "".join(lines[:200])[:200_000].splitlines() if line.strip()]
        splits = {mark: sum(len(split_line(line, mark)) > 1 for line in sample) for mark in "\t;|,"}
        separator = max(splits, key=splits.__getitem__) if any(splits.values()) else " "
    return split_rows(lines, separator, name), separator


def _is_unicode(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeError:
        return wide_encoding(data) is not None
    return True


def split_workbook(data: bytes, name: str, sheet: str | None, is_hint: bool) -> Rows:
    book = Workbook(data, name)
    names = book.sheet_names
    if sheet in names:
        names = [sheet]
    elif sheet is not None and not is_hint:
        raise OpdynError(f"{name} has no sheet {sheet!r}, only {', '.join(names)}.")
    tables = [each for each in map(book.sheet, names) if each.height > 1 and each.width > 1]
    if len(tables) > 1:
        message = f"{name} has several sheets; {tables[0].name!r} was read. Choose with --sheet."
        warnings.warn(message, OpdynWarning, stacklevel=2)
    return book.rows(tables[0]) if tables else []


def find_header(rows: Rows, name: str) -> tuple[list[str], Rows]:
    """The header and the rows below it. No names are known, so its width tells it from titles."""
    if not rows:
        raise OpdynError(f"{name} is empty.")
    extents = [_extent(cells) for _, cells in rows[:200]]
    usual = Counter(sorted(extents, reverse=True)).most_common(1)[0][0]
    for at, extent in enumerate(extents):
        header = [cell.strip() for cell in rows[at][1][:extent]]
        comment = header[0].startswith("# ")
        if extent >= max(usual, 2) and sum(map(bool, header)) > (extent - 1) / 2 and not comment:
            break
    else:
        raise OpdynError(f"{name} has no header row that names two or more columns.")
    body = rows[at + 1 :]
    fit_to_header((rows[at][0], header), body, name)
    return header, body


def _extent(cells: list[str]) -> int:
    return max(at for at, cell in enumerate(cells, 1) if cell.strip())
