"""Cross-Era: annotations, Chordino's chords and the published work years, joined by track id."""

import csv
import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from heritage_data._shared.decoding import decode
from heritage_data.corpora.corpus import Corpus, slug, tidy
from heritage_data.errors import HeritageDataError
from heritage_data.notation.chordino import parse_chordino
from heritage_data.notation.reading import Reading, key_name
from heritage_data.sources.file_names import in_order
from heritage_data.tables import read_table

_TRACK = re.compile(r"CrossEra-\d+", re.IGNORECASE)
_CATALOGUE = re.compile(
    r"\b(?:op|opus|bwv|kv?|woo|hwv|rv|d|sz|wq)[. ]*\d+(?!\d|-\d\d)", re.IGNORECASE
)
_COLUMNS = ["filename", "crossera_id", "composer", "country"]
_ALIASES = {"cross_era_id": "crossera_id", "comp_lifetime": "complifetime"}


def read_cross_era(corpus: Corpus, folders: Mapping[str, Path]) -> None:
    """One piece a track. Given the annotations alone, the pieces have no chords and no years."""
    annotations = next(folders["cross-era-annotations"].iterdir())
    tracks = _by_track(annotations, _COLUMNS)
    has_chords = "cross-era-chords" in folders
    labels = _read_chords(folders["cross-era-chords"]) if has_chords else {}
    years = {}
    if "cross-era-years" in folders:
        years = _by_track(next(folders["cross-era-years"].iterdir()), ["crossera_id", "work_year"])
    for track in sorted(labels.keys() - tracks.keys()):
        corpus.report(f"cross-era/{track}", None, "failed", "it has chords but no annotation")
    for track, row in corpus.progress(list(tracks.items())):
        piece_id, path = f"cross-era/{track}", row["filename"] or ""
        reading = Reading.of(labels.get(track, ()), parse_chordino)
        if has_chords:
            try:
                reading.checked()
            except HeritageDataError as error:
                corpus.report(piece_id, path, "failed", str(error))
                continue
        mode = (row.get("mode") or "").lower()
        if re.fullmatch("[A-Ga-g][#b]?", row.get("key") or "") and mode in ("major", "minor"):
            reading.key = key_name(row["key"], mode == "minor")
        composer = ", ".join(_parts(row["composer"]))
        title = tidy(re.sub(r"\.\w{3,4}$", "", _TRACK.sub("", path)).replace("_", " "))
        # Tracks whose names agree up to a catalogue number are movements of one work.
        catalogue = _CATALOGUE.search(title)
        work_title = title[: catalogue.end()] if catalogue else title
        corpus.add(
            piece_id,
            path,
            reading,
            work_id=f"cross-era/{slug(composer)}/{slug(work_title)}",
            composer=composer,
            title=title,
            work_title=work_title,
            country=";".join(_parts(row["country"])),
            **_dating(years.get(track, {})),
            era_class=row.get("class"),
            lifetime=row.get("complifetime"),
        )


def _parts(cell: str | None) -> list[str]:
    return [tidy(part) for part in (cell or "").split(";") if part.strip()]


def _number(text: str | None) -> str | None:
    match = _TRACK.search(text or "")
    return match[0].partition("-")[2].zfill(4) if match else None


def _by_track(path: Path, required: list[str]) -> dict[str, dict[str, Any]]:
    tracks: dict[str, dict[str, Any]] = {}
    for row in read_table(path, required, aliases=_ALIASES).iter_rows(named=True):
        track = _number(row["crossera_id"])
        if track is None or track in tracks:
            raise HeritageDataError(
                f"{path}, row {row['row']}: the id {row['crossera_id'] or ''!r} occurs twice or "
                "is not like CrossEra-0001. Correct the file, and fetch it again with --from."
            )
        tracks[track] = row
    return tracks


def _dating(row: Mapping[str, Any]) -> dict[str, str | None]:
    """A published year. Of its five grades of confidence, a mixed one counts as the lower."""
    year, grade = row.get("work_year"), (row.get("year_confidence") or "").lower()
    confidence = next((level for level in ("low", "medium", "high") if level in grade), "low")
    return {
        "year_text": year,
        "date_kind": year and "composition_or_publication",
        "year_source": year and (row.get("year_source") or "cross-era-classical-work-years"),
        "confidence": year and confidence,
        "year_confidence": row.get("year_confidence"),
        "year_notes": row.get("year_notes"),
    }


def _read_chords(folder: Path) -> dict[str, list[str]]:
    """Rows of `track, onset, label`, in which only a track's first row names it."""
    labels: dict[str, list[str]] = {}
    # A zip made on a Mac holds a binary "._" twin of each file.
    for path in in_order(file for file in folder.rglob("*.csv") if not file.name.startswith(".")):
        track = None
        rows = csv.reader(io.StringIO(decode(path.read_bytes(), str(path)), newline=None))
        for cells in ([cell.strip() for cell in row] for row in rows):
            if not any(cells):
                continue
            named = _number(cells[0]) if cells[0] else track
            if named is None or len(cells) < 3 or (named != track and named in labels):
                raise HeritageDataError(
                    f"{path}, row {rows.line_num}: {','.join(cells)[:80]!r} is not like "
                    '"class/CrossEra-0001_name.mp3",0.0,"C_maj", or its track came before. '
                    "Get the archive again, and fetch it with --from."
                )
            track = named
            labels.setdefault(track, []).append(cells[2])
    return labels
