"""Tables as people save them: Parquet, Excel, or text in any usual encoding and separator."""

import codecs
import csv
import gzip
import io
import re
import unicodedata
import warnings
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from stylestate.errors import StylestateError, StylestateWarning

_SEPARATORS = ",;\t|"
_HEADER_SEARCH_ROWS = 50
_ESCAPED_FORMULA = r"^'('*[=+\-@\t\r])"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
Rows = list[tuple[int, list[str]]]


def column_key(name: str) -> str:
    """The same for piece_id, Piece ID, piece-id and pieceId."""
    return re.sub(r"[\s_\-.\ufeff\u200b]+", "", name).casefold()


@dataclass(frozen=True)
class Table:
    """A frame that remembers where it came from, so that an error can point there."""

    frame: pl.DataFrame
    name: str
    rows: Sequence[int]

    def __post_init__(self) -> None:
        _check_names(self.frame.columns, self.name)

    @classmethod
    def of(cls, given: "pl.DataFrame | Table", name: str) -> "Table":
        if isinstance(given, Table):
            return given
        frame = given if isinstance(given, pl.DataFrame) else pl.DataFrame(given)
        return cls(frame, name, range(1, frame.height + 1))

    def find(self, name: str) -> str | None:
        columns, key = self.frame.columns, column_key(name)
        if name in columns:
            return name
        return next((found for found in columns if column_key(found) == key), None)

    def require(self, *names: str) -> None:
        missing = [name for name in names if self.find(name) is None]
        if missing:
            raise StylestateError(
                f"{self.name} has no column {' or '.join(map(repr, missing))}; its columns are "
                f"{', '.join(self.frame.columns[:12])}. Add or rename it."
            )

    def text(self, name: str) -> pl.Series:
        """A column as trimmed text: null where it is empty, or absent altogether."""
        found = self.find(name)
        if found is None:
            return pl.Series(name, [None] * self.frame.height, pl.String)
        column = self.frame[found]
        if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Object):
            raise StylestateError(f"{self.name}: column {found!r} must hold one value a row.")
        text = column.cast(pl.String)
        if column.dtype.is_float():
            text = column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        distinct = text.unique()  # Long tables repeat a few labels, and those are seldom untidy.
        tidy = distinct.str.replace_all("[\u00a0\u202f]", " ").str.normalize("NFC")
        tidy = tidy.str.strip_chars().replace("", None)
        return (text if tidy.equals(distinct) else text.replace(distinct, tidy)).alias(name)

    def error(self, index: int, problem: str) -> StylestateError:
        return StylestateError(f"{self.name}, row {self.rows[index]}: {problem}")


def read_table(path: str | Path, required: Sequence[str], least_columns: int = 2) -> Table:
    return parse_table(Path(path).read_bytes(), str(path), required, least_columns)


def parse_table(data: bytes, name: str, required: Sequence[str], least_columns: int = 2) -> Table:
    """Read by content, not by extension. The header is the first row that names `required[0]`."""
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as error:
            raise StylestateError(f"{name} is a damaged gzip file. Copy it again.") from error
    if data.startswith(b"PAR1"):
        table = Table.of(parse_parquet(data, name), name)
    elif data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        table = _under_header(_sheets(data, name), name, required, least_columns)
    else:
        text = _decode(data, name)
        table = _under_header(
            (_split(text, mark, name) for mark in _SEPARATORS), name, required, least_columns
        )
    table.require(*required)
    return table


def parse_parquet(data: bytes, name: str) -> pl.DataFrame:
    try:
        return pl.read_parquet(io.BytesIO(data))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise StylestateError(
            f"{name} is not a whole Parquet file. Write or copy it again."
        ) from error


def _decode(data: bytes, name: str) -> str:
    encoding = next((codec for mark, codec in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:4]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        # Byte by byte, so that one stray character does not spoil a file that is otherwise UTF-8.
        text = re.sub(
            "[\udc80-\udcff]",
            lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
            data.decode("utf-8-sig", errors="surrogateescape"),
        )
        line = data.count(b"\n", 0, error.start) + 1
        if "\0" not in text:
            warnings.warn(
                f"{name}, line {line}, is not UTF-8; such characters were read as Windows-1252. "
                "If names come out wrong, save it as CSV UTF-8.",
                StylestateWarning,
                stacklevel=2,
            )
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise StylestateError(f"{name} is not a table. Save it as CSV, Parquet or Excel.")
    return unicodedata.normalize("NFC", text)


def _split(text: str, separator: str, name: str) -> Iterable[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise StylestateError(
            f"{name}, row {reader.line_num}: {error}. Look for a quotation mark left open."
        ) from error


def _sheets(data: bytes, name: str) -> list[Rows]:
    import fastexcel

    try:
        book = fastexcel.read_excel(data)
        sheets = [
            book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string").to_polars()
            for sheet in book.sheet_names
        ]
    except fastexcel.FastExcelError as error:
        raise StylestateError(f"{name} is not a workbook. Save it as CSV or Parquet.") from error
    return [
        [(number, [cell or "" for cell in row]) for number, row in enumerate(sheet.rows(), 1)]
        for sheet in sheets
    ]


def _under_header(
    readings: Iterable[Iterable[tuple[int, list[str]]]],
    name: str,
    required: Sequence[str],
    least_columns: int,
) -> Table:
    """The table in the first reading (a separator, or a sheet) that shows the header."""
    key = column_key(required[0]) if required else None
    for reading in readings:
        rows = ((number, cells) for number, cells in reading if any(map(str.strip, cells)))
        for _, (_, cells) in zip(range(_HEADER_SEARCH_ROWS), rows, strict=False):
            keys = [column_key(cell.lstrip("#")) for cell in cells]
            if len(cells) >= least_columns and (key is None or key in keys):
                return _tabulate([cell.lstrip("#\ufeff").strip() for cell in cells], rows, name)
    wanted = f", among them {', '.join(required)}" if required else ""
    columns = "two columns or more" if least_columns > 1 else "its columns"
    raise StylestateError(
        f"{name} has no header row{f' with a column {required[0]!r}' if required else ''}. "
        f"Give it a first row that names {columns}{wanted}."
    )


def _check_names(columns: list[str], name: str) -> None:
    for column, times in Counter(filter(None, columns)).items():
        if times > 1:
            raise StylestateError(f"{name} has two columns named {column!r}. Rename one.")
        if re.fullmatch(r"\*|\^.*\$", column):  # Polars would take it for a pattern.
            raise StylestateError(f"{name}: a column cannot be named {column!r}. Rename it.")


def _tabulate(header: list[str], rows: Iterable[tuple[int, list[str]]], name: str) -> Table:
    _check_names(header, name)
    numbers, body = [], []
    for number, cells in rows:
        if [cell.strip() for cell in cells[:3]] == header[:3]:
            continue  # The header again, where two files were joined.
        if any(map(str.strip, cells[len(header) :])):
            raise StylestateError(
                f"{name}, row {number}: {len(cells)} cells under {len(header)} column names. "
                "Put quotation marks around cells that hold the separator."
            )
        numbers.append(number)
        body.append(cells[: len(header)] + [""] * (len(header) - len(cells)))
    names = [column or f"Unnamed: {place}" for place, column in enumerate(header)]
    columns = zip(*body, strict=True) if body else [()] * len(names)
    frame = pl.DataFrame(
        [pl.Series(column, cells, pl.String) for column, cells in zip(names, columns, strict=True)]
    )
    frame = frame.select(pl.all().str.strip_chars().str.replace(_ESCAPED_FORMULA, "$1"))
    return Table(frame, name, numbers)
