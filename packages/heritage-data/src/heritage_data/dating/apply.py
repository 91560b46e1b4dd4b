"""Give each piece its year and country."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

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
    rows, unreadable, impossible = [], [], []
    for piece in pieces.iter_rows(named=True):
        years, about = _find_date(piece, works)
        year = years.at(range_point) if years else None
        from_model = is_model_labelled(about.get("year_source"))
        left_out = None
        if years is None:
            left_out = "unreadable year" if piece.get("year_text") else "no year"
        elif from_model and not model_labelled:
            left_out = "model-labelled year"
        elif CONFIDENCES.index(about["confidence"]) < CONFIDENCES.index(min_confidence):
            left_out = f"confidence below {min_confidence}"
        if piece.get("year_text") and read_years(piece["year_text"]) is None:
            unreadable.append(f"{piece['piece_id']} ({piece['year_text']!r})")
        life = countries.lives.life(piece.get("composer"))
        if years and life.excludes(years, about["date_kind"]):
            impossible.append(f"{piece['piece_id']} ({years}, lived {life})")
        rows.append(
            {name: piece.get(name) for name in (*NAMES, *PASSED_ON)}
            | about
            | {
                "year": None if left_out else year,
                "year_start": years.start if years else None,
                "year_end": years.end if years else None,
                "model_labelled": from_model,
                "country": countries.of(piece, year),
                "left_out": left_out,
            }
        )
    dated = pl.DataFrame(rows, SCHEMA)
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


def _find_date(piece: Row, works: dict[str, Row]) -> tuple[YearRange | None, Row]:
    if years := read_years(piece.get("year_text")):
        return years, {
            "date_kind": piece.get("date_kind") or "composition",
            "year_source": piece.get("year_source") or piece.get("source"),
            "confidence": _stated_confidence(piece.get("confidence"), years),
        }
    row = works.get(piece["piece_id"]) or works.get(piece["work_id"])
    if row is None or not row["year"]:
        return None, {}
    return read_years(row["year"]), {
        "date_kind": row["date_kind"] or "composition",
        "year_source": row["source"],
        "confidence": row["confidence"] or "medium",
    }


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
        stated = split_countries(piece["country"]) if piece.get("country") else []
        if len(stated) == 1 and piece.get("source") not in _COUNTRY_BY_COMPOSER:
            return stated[0]
        composer = piece.get("composer")
        homes, moves = self._career(composer)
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
