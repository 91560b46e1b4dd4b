"""The annotation tables: works, composers, migrations and links."""

import re
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from heritage_data.dating.years import YearRange, parse_year
from heritage_data.errors import HeritageDataError
from heritage_data.identity.composers import ComposerIndex
from heritage_data.tables import read_table

COLUMNS = {
    "works": ("work_id", "composer", "title", "year", "date_kind", "source", "confidence", "notes"),
    "composers": ("composer", "born", "died", "country", "source", "notes"),
    "migrations": ("composer", "year", "country", "source", "notes"),
    "links": ("source", "target", "kind", "reference"),
}
_REQUIRED = {
    "works": ("work_id", "year"),
    "composers": ("composer", "born", "died", "country"),
    "migrations": ("composer", "year", "country"),
    "links": ("source", "target"),
}
# Closest to the act of composing first.
DATE_KINDS = ("composition", "composition_or_publication", "premiere", "publication")
CONFIDENCES = ("low", "medium", "high")
LONGEST_LIFE = 110
_MODEL_LABELLED = re.compile(r"model[\W\d_]*label")

Row = dict[str, Any]
# The same few hundred dates recur in thousands of rows.
read_years = lru_cache(maxsize=4096)(parse_year)


class Annotations(NamedTuple):
    """Text tables with the columns of `COLUMNS`, and `file` and `row` for messages."""

    works: pl.DataFrame
    composers: pl.DataFrame
    migrations: pl.DataFrame
    links: pl.DataFrame


class Life(NamedTuple):
    born: int | None
    died: int | None

    def __str__(self) -> str:
        return f"{self.born or '?'}-{self.died or '?'}"

    def excludes(self, years: YearRange, kind: str | None) -> bool:
        """Whether a date is impossible. Print and first performance may follow death."""
        if self.born is not None and years.start < self.born:
            return True
        return self.died is not None and years.end > self.died and kind in (None, "composition")


class Lives:
    """Looks up a composer's life in the composers table, under any spelling."""

    def __init__(self, composers: pl.DataFrame) -> None:
        self._rows = {row["composer"]: row for row in composers.reverse().iter_rows(named=True)}
        self._index = ComposerIndex(self._rows)
        self.row = cache(self._row)
        self.life = cache(self._life)

    def _row(self, name: str | None) -> Row | None:
        listed = self._index.find(name)
        return self._rows[listed] if listed else None

    def _life(self, name: str | None) -> Life:
        """The widest reading of the dates; unreadable ones are `check`'s to report."""
        row = self.row(name) or {}
        born, died = read_years(row.get("born")), read_years(row.get("died"))
        return Life(born.start if born else None, died.end if died else None)


def read_annotations(folder: Path) -> Annotations:
    """Read a folder's annotation tables. One that is absent is empty."""
    paths = {name: folder / f"{name}.csv" for name in COLUMNS}
    if not folder.is_dir():
        raise HeritageDataError(f"{folder} is not a folder. Name the one that holds works.csv.")
    return Annotations(
        *(
            read_annotation_table(path, name) if path.exists() else empty_table(name)
            for name, path in paths.items()
        )
    )


def read_annotation_table(path: Path, name: str) -> pl.DataFrame:
    table = read_table(path, _REQUIRED[name], optional=COLUMNS[name])
    table = table.select(*COLUMNS[name], "row", file=pl.lit(path.as_posix()))
    if name != "works":
        return table
    keywords = pl.col("date_kind", "confidence").str.to_lowercase()
    return table.with_columns(keywords.str.replace_all(r"[\s-]+", "_"))


def empty_table(name: str) -> pl.DataFrame:
    columns = dict.fromkeys((*COLUMNS[name], "file"), pl.String)
    return pl.DataFrame(schema=columns).with_columns(pl.Series("row", [], pl.Int64))


def place(row: Row) -> str:
    return f"{row['file']}, row {row['row']}"


def is_model_labelled(source: str | None) -> bool:
    return bool(_MODEL_LABELLED.search((source or "").casefold()))
