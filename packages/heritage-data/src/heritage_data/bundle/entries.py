"""What each source says about its own files: paths, metadata tables and kern headers."""

import html
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from string import ascii_lowercase

import polars as pl

from heritage_data.bundle import yale
from heritage_data.errors import HeritageDataError
from heritage_data.scores.slices import list_slice_pieces
from heritage_data.sources.file_names import stored_name, upstream_name

# In order of preference among copies of one piece.
ENCODINGS = ("score", "sequenced", "performed", "slices")
SCORINGS = ("keyboard", "solo", "song", "choir", "chamber", "orchestra")
_PIANO = (21, 108)
_EIGHTY_NOTE_ROLLS = ("welte-red", "welte-licensee")


@dataclass(frozen=True)
class Entry:
    """One file, or one movement of a file, and the piece that it holds.

    `name` is the short form of `path` that identification rules match. `number` is the piece's
    place in its work, and is empty for a whole work. `left_out` is a reason, or empty.
    Pitches outside `compass` are not music. `member` is the piece's name in a table of several.
    """

    source: str
    path: str
    name: str
    composer: str = ""
    work: str = ""
    number: str = ""
    title: str = ""
    left_out: str = ""
    scoring: str = ""
    compass: tuple[int, int] = (0, 127)
    member: str = ""

    @property
    def encoding(self) -> str:
        return _layout(self.source).encoding

    @property
    def holds_movements(self) -> bool:
        return _layout(self.source).holds_movements

    @property
    def rank(self) -> tuple[int, int, str]:
        """Sorts the preferred copy first. It does not depend on any estimated chord."""
        owners = list(_LAYOUTS)
        return ENCODINGS.index(self.encoding), owners.index(_owner(self.source)), self.name


def list_entries(source: str, folder: Path) -> list[Entry]:
    """The score files of a fetched source, with as much identity as the source gives."""
    layout = _layout(source)
    paths = sorted(upstream_name(path, folder) for path in folder.glob(layout.files))
    entries = layout.describe(source, folder, paths)
    return [replace(entry, scoring=entry.scoring or layout.scoring) for entry in entries]


def _spaced(text: str) -> str:
    return " ".join(text.replace("_", " ").split())


def _dcml(source: str, folder: Path, paths: list[str]) -> Iterator[Entry]:
    table = pl.read_csv(folder / "metadata.tsv", separator="\t", infer_schema=False)
    rows = {row.get("piece") or row.get("fname"): row for row in table.iter_rows(named=True)}
    # A collection has one composer, whom some of its rows misspell or omit.
    names = Counter(row["composer"].strip() for row in rows.values() if row.get("composer"))
    given, _, surname = names.most_common(1)[0][0].rpartition(" ") if names else ("", "", "")
    taken: Counter[tuple[str, str]] = Counter()
    for path in paths:
        name = Path(path).name.removesuffix(".tsv").removesuffix(".notes")
        row = {key: _spaced(text or "") for key, text in rows.get(name, {}).items()}
        entry = Entry(
            source,
            path,
            name,
            composer=f"{surname}, {given}" if surname else "",
            work=", ".join(filter(None, (row.get("workTitle"), row.get("workNumber")))),
            number=row.get("movementNumber", ""),
            title=row.get("movementTitle", ""),
        )
        if path == f"notes/{name}.tsv" and f"notes/{name}.notes.tsv" in paths:
            yield replace(entry, left_out="duplicate: the same table under another name")
            continue
        # A double or a variation shares its movement's number, but is a piece of its own.
        earlier = taken[entry.work, entry.number]
        taken[entry.work, entry.number] += 1
        if earlier and entry.number:
            entry = replace(entry, number=entry.number + ascii_lowercase[earlier])
        yield entry


def _lieder(source: str, folder: Path, paths: list[str]) -> Iterator[Entry]:
    for path in paths:
        _, composer, work, song, _ = path.split("/")
        entry = Entry(source, path, f"{composer}/{work}/{song}", _spaced(composer))
        if work == "_":  # OpenScore's folder for songs that belong to no set
            yield replace(entry, work=_spaced(song))
        else:
            number, _, title = song.partition("_")
            yield replace(entry, work=_spaced(work), number=number, title=_spaced(title))


def _by_work_folder(source: str, folder: Path, paths: list[str]) -> Iterator[Entry]:
    for path in paths:
        _, composer, work, *movement, _ = path.split("/")
        name = path.partition("/")[2].removesuffix(".mxl")
        yield Entry(source, path, name, _spaced(composer), _spaced(work), "".join(movement))


def _kern(source: str, folder: Path, paths: list[str]) -> Iterator[Entry]:
    for path in paths:
        text = (folder / stored_name(path)).read_text(encoding="utf-8", errors="replace")
        records = re.findall(r"^!!!(\w+):(.*)", text, re.MULTILINE)
        header = {key: _spaced(html.unescape(value)) for key, value in reversed(records)}
        title = header.get("OTL", "")
        work = header.get("OPR") or title
        opus, number = (
            "".join(re.findall(r"\d+", text))
            for text in (header.get("OPS", ""), header.get("ONM") or header.get("OMV", ""))
        )
        if opus and "Op." not in work:
            work += f", Op. {opus}"
        name = path.rpartition("/classical/")[2] if "/classical/" in path else Path(path).name
        composer = header.get("COM", "")
        yield Entry(source, path, name[:-4], composer, work, number, title if number else "")


def _mikrokosmos(source: str, folder: Path, paths: list[str]) -> Iterator[Entry]:
    for path in paths:
        number = Path(path).stem
        yield Entry(source, path, number, "Bartók, Béla", "Mikrokosmos, Sz. 107", number)


def _piano_rolls(source: str, folder: Path, paths: list[str]) -> Iterator[Entry]:
    # Holes at a roll's edges work the pedals and dynamics, but the files hold them as notes.
    catalogue = json.loads((folder / "output" / "catalog.json").read_bytes())
    narrow = {roll["druid"] for roll in catalogue if roll["type"] in _EIGHTY_NOTE_ROLLS}
    for path in paths:
        name = Path(path).stem.removesuffix("_note")
        yield Entry(source, path, name, compass=(24, 103) if name in narrow else _PIANO)


def _yale(source: str, folder: Path, paths: list[str]) -> Iterator[Entry]:
    # Its numbers of movements cannot be trusted, so a piece is numbered by its file's place.
    # Sequencers' control notes lie outside the piano's compass.
    taken: Counter[str] = Counter()
    for path, name, work, title, row in yale.describe_files(folder, paths):
        taken[composer := name.partition("/")[0]] += 1
        number, scoring = f"y{taken[composer]}", yale.scoring(row)
        yield Entry(source, path, name, "", work, number, title, scoring=scoring, compass=_PIANO)


def _slice_tables(source: str, folder: Path, paths: list[str]) -> Iterator[Entry]:
    for path in paths:
        composer = Path(path).stem.removesuffix("_slices")
        for member in list_slice_pieces((folder / stored_name(path)).read_bytes()):
            name = f"{composer}/{member.removesuffix('.mxl')}"
            yield Entry(source, path, name, compass=_PIANO, member=member)


_Describe = Callable[[str, Path, list[str]], Iterator[Entry]]


def _named(pattern: str) -> _Describe:
    """For sources that name no work reliably: the identification rules say what a file is."""

    def describe(source: str, folder: Path, paths: list[str]) -> Iterator[Entry]:
        for path in paths:
            match = re.search(pattern, path)
            yield Entry(source, path, match[1] if match else path)

    return describe


@dataclass(frozen=True)
class _Layout:
    encoding: str
    files: str
    describe: _Describe
    scoring: str = "keyboard"  # A rule may say otherwise. If empty, a file's instruments tell.
    holds_movements: bool = False


_STEM = r"([^/]+)\.mid$"
# Within an encoding, the more carefully edited source comes first.
_LAYOUTS = {
    "DCMLab": _Layout("score", "notes/*.tsv", _dcml),
    "OpenScore/Lieder": _Layout("score", "scores/*/*/*/*.mxl", _lieder, "song"),
    "OpenScore/StringQuartets": _Layout(
        "score", "scores/*/*/*.mxl", _by_work_folder, "chamber", holds_movements=True
    ),
    "MarkGotham/Hauptstimme": _Layout("score", "data/*/*/*/*.mxl", _by_work_folder, "orchestra"),
    "craigsapp/scriabin": _Layout("score", "**/*.krn", _kern),
    "craigsapp/joplin": _Layout("score", "kern/*.krn", _kern),
    "PRamoneda/Mikrokosmos-difficulty": _Layout("score", "musicxml/*.xml", _mikrokosmos),
    "automata/ana-music": _Layout("score", "**/*.krn", _kern),
    "fosfrancesco/asap-dataset": _Layout("sequenced", "**/*.mid", _named(r"(.+)/midi_score")),
    "cheriell/ClassicalPianoMIDI-dataset": _Layout("sequenced", "**/*.mid", _named(_STEM)),
    "azrapamuk/Music-Generator-App": _Layout("sequenced", "**/*.mid", _named(_STEM), ""),
    "chelate1118/piano-e-competition-midi-files": _Layout(
        "performed", "**/*.MID", _named(r"download/(.+)\.MID")
    ),
    "pianoroll/pianolatron-data": _Layout("performed", "**/*.mid", _piano_rolls),
    "sam-filipe/phd-fqs": _Layout("slices", "data/*/*.csv", _slice_tables),
    "MarkGotham/YCACL": _Layout("slices", "data/*/*.csv", _yale, ""),
}


def _owner(source: str) -> str:
    return "DCMLab" if source.startswith("DCMLab/") else source


def check_source(source: str) -> None:
    """Refuse a source whose layout is unknown."""
    if _owner(source) not in _LAYOUTS:
        raise HeritageDataError(
            f"{source} is not a score source of the bundled corpus. Choose a DCMLab collection "
            f"or one of {', '.join(list(_LAYOUTS)[1:])}. For your own scores, use "
            "`heritage-data collect`."
        )


def _layout(source: str) -> _Layout:
    check_source(source)
    return _LAYOUTS[_owner(source)]
