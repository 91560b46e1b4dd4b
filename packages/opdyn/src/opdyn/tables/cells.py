"""The cells of a text file or a workbook, however it was saved."""

import codecs
import csv
import io
import re
import warnings
from collections import Counter
from pathlib import Path

from opdyn.errors import OpdynError, OpdynWarning

# Each row with its number in the file.
Rows = list[tuple[int, list[str]]]
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(data: bytes, name: str, encoding: str | None) -> str:
    named = encoding
    encoding = encoding or next((c for mark, c in _MARKS.items() if data.startswith(mark)), None)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 5:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError as error:
        raise OpdynError(f"There is no encoding {encoding!r}. Try utf-8 or cp1252.") from error
    except UnicodeError as error:
        if named:
            raise OpdynError(f"{name} is not {encoding} text. Save it as UTF-8.") from error
        text = _decode_western(data, name)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise OpdynError(f"{name} is not a table. Save it as CSV, TSV, Excel or Parquet.")
    return text


def shows_encoding(data: bytes) -> bool:
    """Whether the bytes are Unicode, so that no guess is needed."""
    try:
        data.decode("utf-8")
    except UnicodeError:
        return data.startswith(tuple(_MARKS))
    return True


def _decode_western(data: bytes, name: str) -> str:
    try:
        text = data.decode("cp1252")
    except UnicodeError:
        text = data.decode("latin-1")
    if "\0" not in text and (odd := re.search(r"[^\0-\x7f]", text)):
        before = re.split(r'[,;\t"\r\n]', text[max(odd.start() - 20, 0) : odd.start()])[-1]
        after = re.split(r'[,;\t"\r\n]', text[odd.start() : odd.start() + 20])[0]
        warnings.warn(
            f"{name} is not UTF-8, and was read as Western European text. If {before + after!r} "
            "looks wrong, give --encoding.",
            OpdynWarning,
            stacklevel=2,
        )
    return text


def split_text(text: str, name: str) -> tuple[Rows, str]:
    """The rows, and the separator that splits most of the first lines."""
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    if declared:
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        sample = [line for line in text[:200_000].splitlines()[:200] if line.strip()]
        separator = max("\t;|,", key=lambda mark: _regular_lines(sample, mark))
        if not _regular_lines(sample, separator):
            separator = " "
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows: Rows = []
    line = 1
    try:
        for cells in reader:
            rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise OpdynError(f"{name}, row {line}: {error}. Look for an unclosed quote.") from error
    return rows, separator


def _regular_lines(lines: list[str], separator: str) -> int:
    rows = (next(csv.reader([line[:100_000]], delimiter=separator)) for line in lines)
    return sum(len(row) > 1 for row in rows)


def split_workbook(data: bytes, path: Path, sheet: str | None, sheet_is_hint: bool) -> Rows:
    import fastexcel

    try:
        book = fastexcel.read_excel(data)
        if sheet_is_hint and sheet not in book.sheet_names:
            sheet = None
        if sheet is not None and sheet not in book.sheet_names:
            raise OpdynError(f"{path} has no sheet {sheet!r}, only {', '.join(book.sheet_names)}.")
        names = [sheet] if sheet is not None else book.sheet_names
        loaded = [book.load_sheet(n, header_row=None, skip_rows=0, dtypes="string") for n in names]
        tables = [each for each in loaded if each.height > 1 and each.width > 1]
        if not tables:
            return []
        texts = tables[0].to_polars()
        # Read as text, numbers are rounded; so they are read a second time as numbers.
        numbers = book.load_sheet(tables[0].name, header_row=None, skip_rows=0, dtypes="float")
        exact = numbers.to_polars()
    except fastexcel.FastExcelError as error:
        raise OpdynError(
            f"{path} is not a readable workbook. Save it as .xlsx or CSV, or if it is a zip "
            "archive, unpack it."
        ) from error
    if len(tables) > 1:
        message = f"{path} has several sheets; {tables[0].name!r} was read. Choose with --sheet."
        warnings.warn(message, OpdynWarning, stacklevel=2)
    return [
        (line, [_cell(*pair) for pair in zip(*row, strict=True)])
        for line, row in enumerate(zip(texts.iter_rows(), exact.iter_rows(), strict=True), 1)
    ]


def _cell(text: str | None, number: float | None) -> str:
    if text and number is not None and not number.is_integer() and re.fullmatch(r"-?[\d.]+", text):
        return repr(number)
    return text or ""


def find_header(rows: Rows, name: str) -> tuple[list[str], Rows]:
    """The header and the rows below it. Titles above it and empty rows are passed over."""
    rows = [row for row in rows if any(map(str.strip, row[1]))]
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
    for line, cells in rows[at + 1 :]:
        if len(cells) > extent and _extent(cells) > extent:
            raise OpdynError(
                f"{name}, row {line}: there are {_extent(cells)} cells under a header of {extent} "
                f"(row {rows[at][0]}). Name every column, and quote text that holds the separator."
            )
        cells[extent:] = []
        cells += [""] * (extent - len(cells))
    return header, rows[at + 1 :]


def _extent(cells: list[str]) -> int:
    return max(at for at, cell in enumerate(cells, 1) if cell.strip())
