"""Tables as people save them: Parquet, Excel, or text in any usual encoding and separator."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import polars as pl

from stylestate._shared.decoding import decode
from stylestate._shared.headers import HEADER_WITHIN, Found, find_header, split_table
from stylestate._shared.parquet import PARQUET_MARK, read_parquet
from stylestate._shared.rows import Row, by_column, fit_to_header, text_column
from stylestate._shared.unpacking import unpack
from stylestate._shared.workbooks import Workbook, is_workbook
from stylestate.errors import StylestateError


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
    """Read by content, not by extension. The header is the first row that names `required`."""
    data = unpack(data, name)
    if data.startswith(PARQUET_MARK):
        table = Table.of(parse_parquet(data, name), name)
    else:
        table = _tabulate(_from_header(data, name, required, least_columns), name)
    table.require(*required)
    return table


def parse_parquet(data: bytes, name: str) -> pl.DataFrame:
    return read_parquet(data, name)


def _from_header(data: bytes, name: str, required: Sequence[str], least_columns: int) -> list[Row]:
    """The header and the rows below it, from the first sheet that shows the header best."""
    find = partial(_find, required=required, least_columns=least_columns)
    if is_workbook(data):
        book = Workbook(data, name)
        sheets = (book.rows(book.sheet(sheet)) for sheet in book.sheet_names)
        rows = max(sheets, key=lambda rows: find(rows).score, default=[])
    else:
        rows = split_table(unicodedata.normalize("NFC", decode(data, name)), name, find)
    if (found := find(rows)).score:
        return rows[found.at :]
    wanted = f", among them {', '.join(required)}" if required else ""
    columns = "two columns or more" if least_columns > 1 else "its columns"
    raise StylestateError(
        f"{name} has no header row{f' with a column {required[0]!r}' if required else ''}. "
        f"Give it a first row that names {columns}{wanted}."
    )


def _find(rows: list[Row], required: Sequence[str], least_columns: int) -> Found:
    def keys(cells: list[str]) -> list[str]:
        return [column_key(cell.lstrip("#")) for cell in cells if len(cells) >= least_columns]

    if required:
        return find_header(rows, [column_key(column) for column in required], keys)
    wide = (at for at, (_, cells) in enumerate(rows[:HEADER_WITHIN]) if keys(cells))
    return next((Found(score=1, at=at) for at in wide), Found())


def _check_names(columns: list[str], name: str) -> None:
    for column, times in Counter(filter(None, columns)).items():
        if times > 1:
            raise StylestateError(f"{name} has two columns named {column!r}. Rename one.")
        if re.fullmatch(r"\*|\^.*\$", column):  # Polars would take it for a pattern.
            raise StylestateError(f"{name}: a column cannot be named {column!r}. Rename it.")


def _tabulate(rows: list[Row], name: str) -> Table:
    header = [cell.lstrip("#\ufeff").strip() for cell in rows[0][1]]
    _check_names(header, name)
    # The header comes again where two files were joined.
    body = [
        row
        for row in rows[1:]
        if row[1][0].strip() != header[0] or [cell.strip() for cell in row[1][:3]] != header[:3]
    ]
    fit_to_header(rows[0], body, name)
    names = [column or f"Unnamed: {place}" for place, column in enumerate(header)]
    frame = pl.DataFrame(list(map(text_column, names, by_column(body, len(names)))))
    return Table(frame, name, [number for number, _ in body])
