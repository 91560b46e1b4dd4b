"""Give each piece its year and country."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import polars as pl

from heritage_data.dating.annotations import (
    CONFIDENCES,
    Annotations,
    Lives,
    Row,
    is_model_labelled,
    place,
    read_years,
)
from heritage_data.dating.countries import split_countries, standard_spellings
from heritage_data.dating.years import YearRange
from heritage_data.errors import HeritageDataError, HeritageDataWarning
from heritage_data.identity.composers import ComposerIndex

NAMES = ("piece_id", "work_id", "composer", "title", "work_title")
PASSED_ON = ("scoring", "source", "encoding")
STATED = ("year_text", "date_kind", "year_source", "confidence", "country")
SCHEMA = pl.Schema(
    dict.fromkeys(NAMES, pl.String())
    | dict.fromkeys(("year", "year_start", "year_end"), pl.Int64())
    | dict.fromkeys(("date_kind", "year_source", "confidence"), pl.String())
    | {"model_labelled": pl.Boolean(), "country": pl.String(), "left_out": pl.String()}
    | dict.fromkeys(PASSED_ON, pl.String())
)
_CASE = ["row_id", "composer", "source", *STATED]
_FOUND = {name: kind for name, kind in SCHEMA.items() if name not in (*NAMES, *PASSED_ON)} | {
    "unreadable": pl.String(),
    "impossible": pl.String(),
}
# These give a country for the composer, not for the piece, so migrations refine it.
_COUNTRY_BY_COMPOSER = ("cross-era",)


def date_pieces(
    pieces: pl.DataFrame,
    annotations: Annotations,
    range_point: str = "end",
    model_labelled: bool = True,
    min_confidence: str = "low",
) -> pl.DataFrame:
    """One row for each piece, with its year and country, or the reason that it has no year.

    What `pieces` itself states comes first; the annotations fill in the rest.
    """
    works = _works_by_id(annotations.works)
    countries = _Countries(annotations)
    given = (*NAMES, *STATED, *PASSED_ON)
    absent = (pl.lit(None).alias(name) for name in given if name not in pieces.columns)
    has_row = pl.col("piece_id").is_in(list(works))
    pieces = pieces.with_columns(absent).select(pl.col(given).cast(pl.String))
    pieces = pieces.with_columns(row_id=pl.when(has_row).then("piece_id").otherwise("work_id"))
    # A work's pieces are dated once, unless they differ in what is stated.
    cases = pieces.select(_CASE).unique(maintain_order=True)
    rows = []
    for piece in cases.iter_rows(named=True):
        years, kind, source, confidence = _find_date(piece, works.get(piece["row_id"]))
        year = years.at(range_point) if years else None
        from_model = is_model_labelled(source)
        left_out = None
        if years is None:
            left_out = "unreadable year" if piece["year_text"] else "no year"
        elif from_model and not model_labelled:
            left_out = "model-labelled year"
        elif CONFIDENCES.index(confidence or "") < CONFIDENCES.index(min_confidence):
            left_out = f"confidence below {min_confidence}"
        text, life = piece["year_text"], countries.lives.life(piece["composer"])
        rows.append(
            (
                None if left_out else year,
                *((years.start, years.end) if years else (None, None)),
                *(kind, source, confidence, from_model, countries.of(piece, year), left_out),
                repr(text) if text and read_years(text) is None else None,
                f"{years}, lived {life}" if years and life.excludes(years, kind) else None,
            )
        )
    numbered = pieces.join(
        cases.with_row_index("case"), on=_CASE, nulls_equal=True, maintain_order="left"
    )
    found = pl.DataFrame(rows, _FOUND, orient="row")[numbered["case"]]
    dated = numbered.select(*NAMES, *PASSED_ON).hstack(found)
    unreadable, impossible = (
        dated.select(pl.format("{} ({})", "piece_id", doubt)).to_series().drop_nulls().to_list()
        for doubt in ("unreadable", "impossible")
    )
    dated = dated.select(SCHEMA.names())
    homeless = dated.filter(pl.col("year").is_not_null(), pl.col("country").is_null())
    _warn(unreadable, "a date that holds no year", "Write it like 1888 or 1888-1890")
    _warn(impossible, "a year outside the composer's life", "It is used as given; check it")
    _warn(homeless["piece_id"].to_list(), "no country", "Add the composer to composers.csv")
    spellings = standard_spellings(dated["country"].drop_nulls())
    return dated.with_columns(pl.col("country").replace(spellings))


def standard_names(pieces: pl.DataFrame, composers: pl.DataFrame) -> pl.DataFrame:
    """Spell each composer who is in the composers table as it does."""
    lives = Lives(composers)
    names = pieces["composer"].drop_nulls().unique()
    listed = {name: row["composer"] for name in names if (row := lives.row(name))}
    return pieces.with_columns(pl.col("composer").replace(listed))


def _works_by_id(works: pl.DataFrame) -> dict[str, Row]:
    by_id: dict[str, Row] = {}
    for row in works.iter_rows(named=True):
        if not row["work_id"]:
            raise HeritageDataError(f"{place(row)}: work_id is empty. Fill it in.")
        if earlier := by_id.get(row["work_id"]):
            raise HeritageDataError(
                f"{place(row)}: {row['work_id']} is already in row {earlier['row']}. Keep one."
            )
        if row["year"] and read_years(row["year"]) is None:
            raise _no_year(row)
        if row["confidence"] not in (None, *CONFIDENCES):
            raise HeritageDataError(
                f"{place(row)}: the confidence is {row['confidence']!r}. Write high, medium or low."
            )
        by_id[row["work_id"]] = row
    return by_id


class _Date(NamedTuple):
    years: YearRange | None = None
    kind: str | None = None
    source: str | None = None
    confidence: str | None = None


def _find_date(piece: Row, row: Row | None) -> _Date:
    if years := read_years(piece["year_text"]):
        source = piece["year_source"] or piece["source"]
        confidence = _stated_confidence(piece["confidence"], years)
        return _Date(years, piece["date_kind"] or "composition", source, confidence)
    if row is None or not row["year"]:
        return _Date()
    kind, confidence = row["date_kind"] or "composition", row["confidence"] or "medium"
    return _Date(read_years(row["year"]), kind, row["source"], confidence)


def _stated_confidence(text: str | None, years: YearRange) -> str:
    """Finer scales round down ("medium-high" is medium). A year given with no doubt is high."""
    if not text:
        return "low" if years.vague else "high"
    return next((level for level in CONFIDENCES if level in text.casefold()), "low")


class _Countries:
    def __init__(self, annotations: Annotations) -> None:
        self.lives = Lives(annotations.composers)
        self._index = ComposerIndex(annotations.migrations["composer"])
        self._career = cache(self._look_up)
        self._moves: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for row in annotations.migrations.iter_rows(named=True):
            if (years := read_years(row["year"])) is None:
                raise _no_year(row)
            if not row["composer"] or not (names := split_countries(row["country"])):
                raise HeritageDataError(f"{place(row)}: fill in both composer and country.")
            self._moves[row["composer"]].append((years.start, names[0]))

    def of(self, piece: Row, year: int | None) -> str | None:
        stated = split_countries(piece["country"]) if piece["country"] else []
        if len(stated) == 1 and piece["source"] not in _COUNTRY_BY_COMPOSER:
            return stated[0]
        homes, moves = self._career(piece["composer"])
        if year is not None and (past := [move for move in moves if move[0] <= year]):
            return max(past)[1]
        return next(iter(stated or homes), None)

    def _look_up(self, composer: str | None) -> tuple[list[str], list[tuple[int, str]]]:
        names = self._index.candidates(listed) if (listed := self._index.find(composer)) else []
        homes = split_countries((self.lives.row(composer) or {}).get("country"))
        return homes, [move for name in names for move in self._moves[name]]


def _no_year(row: Row) -> HeritageDataError:
    return HeritageDataError(
        f"{place(row)}: {row['year'] or ''!r} holds no year. Write it like 1888 or 1888-1890."
    )


def _warn(pieces: Sequence[str], problem: str, cure: str) -> None:
    if pieces:
        listed = ", ".join(pieces[:5]) + (", ..." if len(pieces) > 5 else "")
        message = f"{len(pieces)} piece(s) have {problem}: {listed}. {cure}."
        warnings.warn(message, HeritageDataWarning, stacklevel=3)
