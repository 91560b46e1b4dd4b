"""A first spreadsheet for a folder, from what its files say of themselves."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import polars as pl

from heritage_data.collection.cache import read_files
from heritage_data.collection.folder import FOREIGN_SUFFIXES, list_files, looks_like
from heritage_data.collection.problems import Problem
from heritage_data.collection.reading import MUSIC_SUFFIXES, Reading, Request
from heritage_data.dating.countries import known_country
from heritage_data.dating.years import parse_year
from heritage_data.identity.composers import composer_key
from heritage_data.identity.text import fold

COLUMNS = ("file", "composer", "title", "work", "year", "country", "scoring", "notes")
NO_COMPOSER = "Unknown"
_NOT_A_NAME = re.compile(
    r"(?:my |all )?(?:scores?|music|musik|noten|partitions?|files?|data|corpus|collection|pieces"
    r"|songs?|lieder|piano|midis?|kern|krn|(?:music)?xml|mxl|mscz|musescore|chords|notes|misc"
    r"|downloads|documents|desktop|new folder|tmp|)[\W\d]*"
)
_LIFE = re.compile(r"[(\[][^()\[\]]*\d{4}[^()\[\]]*[)\]]|\b\d{4}\s*[-–]\s*\d{2,4}\b")
_CREDIT = re.compile(r"^(?:(?:music|musik|musique|composed) )?(?:by|von|par) (?=\S+ )", re.I)
_PLACEHOLDER = re.compile(
    r"composer(?: / arranger)?|komponist|compositeur|music21|untitled.*", re.I
)
_YEAR_IN_BRACKETS = re.compile(r"\(((?:ca?\.? ?)?\d{4}(?:[-–/]\d{1,4})?)\)")


class Draft(NamedTuple):
    rows: pl.DataFrame
    problems: list[Problem]
    files_read: int


def draft(folder: Path, request: Request, cache_folder: Path | None, jobs: int = 0) -> Draft:
    """A row for every music file. Its `notes` say what was guessed, or why it cannot be read."""
    files, problems = list_files(folder)
    names = [name for name in files if looks_like(name, MUSIC_SUFFIXES | FOREIGN_SUFFIXES)]
    readings, files_read = read_files([files[name] for name in names], request, cache_folder, jobs)
    spellings = _commonest_spellings(_composer(reading) for reading in readings)
    composers = [spellings.get(_composer(reading), "") for reading in readings]
    beside: dict[PurePosixPath, set[str]] = defaultdict(set)
    for name, composer in zip(names, composers, strict=True):
        beside[PurePosixPath(name).parent] |= {composer} - {""}
    top = folder.resolve().name
    rows = [
        _row(name, reading, composer, beside[PurePosixPath(name).parent], top)
        for name, reading, composer in zip(names, readings, composers, strict=True)
    ]
    problems += [
        Problem(name, row, "unreadable", False, reading.error)
        for row, (name, reading) in enumerate(zip(names, readings, strict=True), 2)
        if reading.error
    ]
    table = pl.DataFrame(rows, schema=dict.fromkeys(COLUMNS, pl.String()))
    return Draft(table, problems, files_read)


def _row(
    name: str, reading: Reading, composer: str, beside: set[str], top: str
) -> dict[str, str | None]:
    header = {fact: " ".join(text.split()) for fact, text in reading.header.items()}
    folders = [" ".join(part.replace("_", " ").split()) for part in PurePosixPath(name).parts[:-1]]
    title = "" if _PLACEHOLDER.fullmatch(header.get("title", "")) else header.get("title", "")
    notes = [f"Cannot be read. {reading.error}"] if reading.error else []

    if not composer and len(beside) == 1:
        (composer,) = beside
        notes.append("The composer is a guess from the files beside it.")
    elif not composer and not beside and (composer := _composer_of_folders(folders, top)):
        notes.append("The composer is a guess from the folder's name.")
    elif not composer:
        notes.append("The file names no composer.")

    year = _date(header.get("date"))
    if not year and (year := _date(header.get("published"))):
        notes.append("The year is that of publication.")
    elif not year and (year := _date("".join(_YEAR_IN_BRACKETS.findall(title)[:1]))):
        notes.append("The year is a guess from the title.")

    country = known_country(header.get("country", "")) or header.get("country")
    if not country and (country := next(filter(None, map(_country_of_folder, folders)), None)):
        notes.append("The country is a guess from the folder's name.")

    # A work's title without a movement's is often just the piece's own.
    work = header.get("work") if header.get("movement") not in (None, header.get("work")) else None
    if work and (opus := header.get("opus")) and opus not in work:
        work = f"{work}, {'Op. ' * opus[0].isdigit()}{opus}"  # Many sets are called "4 Preludes".
    cells = (
        name,
        composer or NO_COMPOSER,
        title,
        work,
        year,
        country,
        header.get("scoring"),
        " ".join(notes),
    )
    return {column: cell or None for column, cell in zip(COLUMNS, cells, strict=True)}


def _composer(reading: Reading) -> str:
    """The header's composer, without dates of life and without a notation program's default."""
    name = " ".join(_LIFE.sub(" ", reading.header.get("composer", "")).split()).strip(" ,;")
    return "" if _PLACEHOLDER.fullmatch(name) else _CREDIT.sub("", name)


def _commonest_spellings(names: Iterable[str]) -> dict[str, str]:
    """One spelling for each composer, since two would count as two people."""
    people: dict[str, Counter[str]] = defaultdict(Counter)
    for name in filter(None, names):
        people[composer_key(name) or name][name] += 1
    return {
        name: max(counts, key=lambda spelling: (counts[spelling], len(spelling), spelling))
        for counts in people.values()
        for name in counts
    }


def _composer_of_folders(folders: list[str], top: str) -> str:
    """A folder called like "Satie, Erik", or else the uppermost that may be a person's."""
    names = [_LIFE.sub("", name).strip() for name in (*folders, top.replace("_", " "))]
    names = [n for n in names if not _NOT_A_NAME.fullmatch(fold(n)) and not _country_of_folder(n)]
    names = [name for name in names if not re.search(r"\d", name)]
    return next((name for name in names if "," in name), names[0] if names else "")


def _country_of_folder(name: str) -> str | None:
    return known_country(name) if len(name) > 3 or name in ("UK", "USA") else None  # Not "CD".


def _date(text: str | None) -> str | None:
    """A header's date in the plain form of the sheet: kern's ~1901/// is ca. 1901."""
    if (years := parse_year(text)) is None:
        return None
    return f"{years.bound} {'ca. ' if years.approximate else ''}{years}".strip()
