"""A folder and its spreadsheet, read into a table of pieces."""

import hashlib
import re
import warnings
from collections import Counter
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import polars as pl

from heritage_data.collection.cache import read_files
from heritage_data.collection.folder import FOREIGN_SUFFIXES, list_files, looks_like
from heritage_data.collection.problems import Problem
from heritage_data.collection.reading import MUSIC_SUFFIXES, Reading, Request
from heritage_data.collection.sheet import Entry, read_sheet
from heritage_data.errors import HeritageDataWarning
from heritage_data.identity.text import fold
from heritage_data.pieces import OPTIONAL_COLUMNS, SCHEMA
from heritage_data.profile.scale import FEATURES
from heritage_data.scoring import standard_scoring

_SCHEMA = {
    **SCHEMA,
    **dict.fromkeys((*OPTIONAL_COLUMNS, "path", "origin", "scoring"), pl.String()),
    "movement": pl.Int64(),
}
_Place = tuple[str | None, int]  # A row of a worksheet.


class Collected(NamedTuple):
    """`files_read` leaves out what came from the cache; `not_music` names files passed over."""

    pieces: pl.DataFrame
    problems: list[Problem]
    files_read: int
    profiles: dict[str, dict[str, float]]
    not_music: list[str]
    rows: pl.DataFrame


def collect(
    folder: Path,
    sheet: Path,
    *,
    cache_folder: Path | None = None,
    jobs: int = 0,
    chord_symbols: bool = False,
    profiles: bool = False,
    split_movements: bool = False,
    encoding: str = "",
    ignore: tuple[Path, ...] = (),
) -> Collected:
    """Read each file that the sheet names. `jobs=0` uses every core.

    `ignore` holds files in the folder that are not music, such as earlier outputs.
    """
    files, problems = list_files(folder, (sheet, *ignore))
    entries, sheet_problems, listed = read_sheet(sheet, files, encoding)
    request = Request(chord_symbols, profiles, split_movements)
    readings, files_read = read_files([files[e.file] for e in entries], request, cache_folder, jobs)
    ids = _piece_ids([entry.file for entry in entries])
    pieces, measured = [], {}
    made: dict[_Place, list[str | None]] = {}
    first_with: dict[tuple[str, ...], str] = {}
    for entry, reading, file_id in zip(entries, readings, ids, strict=True):
        if reading.error:
            kind = "interrupted" if reading.interrupted else "unreadable"
            problems.append(entry.problem(kind, reading.error, kept=False))
            continue
        problems += entry.gaps()
        if reading.warning:
            problems.append(entry.problem("caution", reading.warning))
        tokens = tuple(token for part in reading.parts for token in part.tokens)
        if (first := first_with.setdefault(tokens, entry.file)) != entry.file:
            message = f"Its chords are those of {first}. Remove one row if they are one piece."
            problems.append(entry.problem("same chords", message))
        for piece, part in zip(_pieces(file_id, entry, reading), reading.parts, strict=True):
            pieces.append(piece)
            made.setdefault((entry.worksheet, entry.row), []).append(piece["piece_id"])
            if profiles and part.profile:
                measured[piece["piece_id"]] = dict(zip(FEATURES, part.profile, strict=True))
            elif profiles:
                which = f"Movement {piece['movement']}: " if piece["movement"] else ""
                problems.append(entry.problem("no profile", which + part.unprofiled))
    if not split_movements:
        _hint_at_movements(
            [e.file for e, r in zip(entries, readings, strict=True) if r.movements > 1]
        )
    problems = sorted(
        [*problems, *sheet_problems],
        key=lambda p: (p.sheet_row is None, p.worksheet or "", p.sheet_row or 0, p.file),
    )
    music = MUSIC_SUFFIXES | FOREIGN_SUFFIXES
    used = {entry.file for entry in entries}
    not_music = [name for name in files if name not in used and not looks_like(name, music)]
    table = pl.DataFrame(pieces, schema=_SCHEMA).sort("piece_id")
    rows = _rows(listed, made, problems)
    return Collected(table, problems, files_read, dict(sorted(measured.items())), not_music, rows)


def _rows(
    listed: list[Entry], made: dict[_Place, list[str | None]], problems: list[Problem]
) -> pl.DataFrame:
    """Each row of the sheet in its own words, with each of its pieces or else its problem."""
    columns = ("file", "composer", "title", "work")
    lost = {(each.worksheet, each.sheet_row): each.message for each in problems if not each.kept}
    rows = [
        (*map(entry.cells.get, columns), piece_id, lost.get((entry.worksheet, entry.row)))
        for entry in listed
        for piece_id in made.get((entry.worksheet, entry.row), [None])
    ]
    schema = dict.fromkeys((*columns, "piece_id", "problem"), pl.String)
    return pl.DataFrame(rows, schema, orient="row")


def _hint_at_movements(names: list[str]) -> None:
    if names:
        warnings.warn(
            f"{len(names):,} file(s) hold several movements, such as {names[0]}, and each file is "
            "one piece. Use --split-movements to make a piece of each movement.",
            HeritageDataWarning,
            stacklevel=3,
        )


def _pieces(file_id: str, entry: Entry, reading: Reading) -> list[dict[str, Any]]:
    cells = entry.cells
    title = cells["title"] or reading.header.get("title") or PurePosixPath(entry.file).stem
    shared: dict[str, Any] = {
        **{name: cells.get(name) for name in ("composer", *OPTIONAL_COLUMNS)},
        "piece_id": file_id,
        "work_id": _slug(f"{cells['composer']} {cells['work']}") if cells["work"] else file_id,
        "title": title,
        "work_title": cells["work"] or title,
        "source": "collection",
        "year_text": cells["year"],
        "path": entry.file,
        "origin": reading.origin,
        "scoring": standard_scoring(cells["scoring"] or "") or reading.header.get("scoring"),
        "movement": None,
    }
    pieces = []
    for number, part in enumerate(reading.parts, 1):
        piece = shared | {"labels": part.labels, "chords": " ".join(part.tokens)}
        if len(reading.parts) > 1:
            # No slug holds two dashes in a row, so no other file can have this id.
            piece["piece_id"] = f"{file_id}--{number:02}"
            piece["title"] = f"{title}: {part.heading or f'movement {number}'}"
            piece["movement"] = number
        pieces.append(piece)
    return pieces


def _piece_ids(names: list[str]) -> list[str]:
    """The files' names as slugs. Names that would share a slug gain a mark of their own."""
    slugs = [_slug(str(PurePosixPath(name).with_suffix(""))) for name in names]
    uses = Counter(slugs)
    return [
        slug
        if slug and uses[slug] == 1
        else _slug(f"{name} {hashlib.sha256(name.encode()).hexdigest()[:6]}")
        for name, slug in zip(names, slugs, strict=True)
    ]


def _slug(text: str) -> str:
    return "-".join(re.findall(r"[^\W_]+", fold(text)))
