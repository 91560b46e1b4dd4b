"""A collection's spreadsheet, with each row tied to one file."""

from pathlib import Path, PurePosixPath
from typing import NamedTuple

from heritage_data.collection.folder import FOREIGN_SUFFIXES, FileIndex, looks_like, nearest_name
from heritage_data.collection.problems import Problem
from heritage_data.collection.reading import MUSIC_SUFFIXES
from heritage_data.dating.countries import known_country, split_countries
from heritage_data.dating.years import parse_year
from heritage_data.tables import Worksheet, read_worksheets

REQUIRED = ("file", "composer")
OPTIONAL = ("year", "country", "title", "work", "scoring")
PASSED_ON = ("key", "date_kind", "year_source", "confidence")
_OTHER_NAMES = {
    "file": ("filename", "file_name", "path", "file_path", "datei", "dateiname", "fichier"),
    "composer": ("composer_name", "komponist", "compositeur"),
    "year": (
        *("date", "composed", "year_composed", "year_of_composition", "composition_year"),
        *("date_of_composition", "composition_date", "jahr", "entstehungsjahr", "année"),
    ),
    "country": ("group", "nationality", "land", "pays"),
    "title": ("piece", "titel", "titre"),
    "work": ("work_title", "werk"),
    "scoring": ("instrumentation", "instruments", "besetzung", "effectif"),
    "year_source": ("source",),
}


class Entry(NamedTuple):
    """A row of the spreadsheet. `unfilled` names the columns that no row of its worksheet fills."""

    file: str
    row: int
    worksheet: str | None
    cells: dict[str, str | None]
    unfilled: tuple[str, ...]

    def problem(self, kind: str, message: str, *, kept: bool = True) -> Problem:
        return Problem(self.file, self.row, kind, kept, message, self.worksheet)

    def gaps(self) -> list[Problem]:
        """What is missing or doubtful in the row's year and country."""
        gaps = []
        year, countries = self.cells["year"], split_countries(self.cells["country"])
        if (years := parse_year(year)) is None:
            found = f"{year!r} holds no year" if year else "The row has no year"
            gaps.append(("no year", f"{found}. Write it like 1888, ca. 1888 or 1888-1890."))
        elif years.vague:
            message = f"{year!r} is read as {years}, which dates the piece only roughly."
            gaps.append(("vague year", f"{message} Narrow it if you can."))
        if not countries:
            gaps.append(("no country", "The row has no country. Fill it in."))
        elif len(countries) > 1:
            message = (
                f"It names {' and '.join(countries)}. The piece counts for {countries[0]}, unless "
                "the annotations say where the composer lived that year. Write one to settle it."
            )
            gaps.append(("several countries", message))
        elif "," in (written := self.cells["country"] or "") and not known_country(written):
            message = f"{written!r} is read as {countries[0]!r}. Split several groups with ;."
            gaps.append(("several countries", message))
        told = {f"no {name}" for name in self.unfilled}
        return [self.problem(kind, message) for kind, message in gaps if kind not in told]


def read_sheet(
    sheet: Path, files: dict[str, Path], encoding: str = ""
) -> tuple[list[Entry], list[Problem], list[Entry]]:
    """The usable rows, the problems of the others and of unlisted music, and all the rows."""
    index = FileIndex(files, MUSIC_SUFFIXES)
    listed, problems = _read_rows(sheet, index, encoding)
    rows = [(entry, index.find(entry.file)) for entry in listed]
    named = {name for _, found in rows for name in found}
    music = MUSIC_SUFFIXES | FOREIGN_SUFFIXES
    unlisted = [name for name in files if name not in named and looks_like(name, music)]
    entries: dict[str, Entry] = {}
    for entry, found in rows:
        if fault := _fault(entry, found, entries, unlisted):
            problems.append(entry.problem(*fault, kept=False))
        else:
            entries[found[0]] = entry._replace(file=found[0])
    by_stem = {PurePosixPath(name).with_suffix(""): name for name in entries}
    for name in unlisted:
        if twin := by_stem.get(PurePosixPath(name).with_suffix("")):
            cure = f"If it is the same piece as {twin}, nothing is lost."
        elif looks_like(name, MUSIC_SUFFIXES):
            cure = "Add one to include it."
        else:
            cure = "Files of its kind cannot be read: export or unpack it, as MusicXML or MIDI."
        message = f"No row of the spreadsheet names this file. {cure}"
        problems.append(Problem(name, None, "not in sheet", False, message))
    return list(entries.values()), problems, listed


def _read_rows(sheet: Path, index: FileIndex, encoding: str) -> tuple[list[Entry], list[Problem]]:
    aliases = {other: name for name, others in _OTHER_NAMES.items() for other in others}
    pages = read_worksheets(
        sheet, REQUIRED, optional=OPTIONAL + PASSED_ON, aliases=aliases, encoding=encoding
    )
    several = sum(page.table is not None for page in pages) > 1
    rows, problems = [], []
    for page in pages:
        if (table := page.table) is None:
            if message := _why_skipped(page, index):
                problems.append(Problem(sheet.name, None, "not read", False, message, page.name))
            continue
        worksheet = page.name if several else None
        unfilled = tuple(name for name in ("year", "country") if table[name].count() == 0)
        for name in unfilled if len(table) else ():
            message = f"No row gives a {name}. Fill in a column called {name}, if you know it."
            problems.append(Problem(sheet.name, None, f"no {name}", True, message, worksheet))
        for cells in table.iter_rows(named=True):
            rows.append(Entry(cells["file"] or "", cells.pop("row"), worksheet, cells, unfilled))
    return rows, problems


def _why_skipped(page: Worksheet, index: FileIndex) -> str:
    """Nothing for a page of notes, which names no music."""
    if page.has_header:
        return "The worksheet is hidden. Show it to have its rows read."
    cells = (cell for _, cells in page.rows for cell in cells if cell)
    if any(looks_like(cell, MUSIC_SUFFIXES) or index.find(cell) for cell in cells):
        return "The worksheet names music files, but has no header with file and composer. Add one."
    return ""


def _fault(
    entry: Entry, found: list[str], entries: dict[str, Entry], unlisted: list[str]
) -> tuple[str, str] | None:
    """The kind of problem and the message, for a row that cannot be used."""
    if not entry.file:
        return "no file", "The row names no file. Fill in its file column."
    if not found:
        nearest = nearest_name(entry.file, unlisted)
        cure = f"Did you mean {nearest}?" if nearest else "Add it, or correct the name."
        return "not in folder", f"The folder has no such file. {cure}"
    if len(found) > 1:
        return "ambiguous", f"It could be {' or '.join(found[:3])}. Write the name in full."
    if earlier := entries.get(found[0]):
        where = f" of the worksheet {earlier.worksheet}" if earlier.worksheet else ""
        return "repeated", f"Row {earlier.row}{where} names the same file. Remove one of them."
    if not entry.cells["composer"]:
        return "no composer", "The row has no composer. Fill it in, with Anonymous if need be."
    return None
