"""The files of a collection's folder, and which of them a spreadsheet cell means."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Container, Iterable
from pathlib import Path, PurePosixPath

from rapidfuzz import fuzz, process

from heritage_data.collection.problems import Problem

MAX_FOLDER_DEPTH = 32
# Music that no reader takes: notation programs' own files, tablature, and packed folders.
_FOREIGN = (
    ".sib .mus .musx .etf .dorico .cap .capx .ly .ily .nwc .nwctxt .enc .ove "
    ".gp .gp3 .gp4 .gp5 .gpx .tg .ptb .tef .gabc .md2 .msd .hum .mmf .mxml .sgu .mgu .mpe .smf "
    ".zip .7z .rar .tar .tgz"
)
FOREIGN_SUFFIXES = frozenset(_FOREIGN.split())
_SYSTEM_FILES = ("__MACOSX", "Thumbs.db", "desktop.ini", "$RECYCLE.BIN")
# Users keep these beside the MusicXML that they exported from them, under the same name.
_ORIGINALS = (".mscz", ".mscx", ".mei", ".abc", ".chopro", ".crd", ".pro")


def list_files(folder: Path, ignore: Iterable[Path] = ()) -> tuple[dict[str, Path], list[Problem]]:
    """Each file by its name within `folder`, and the subfolders that were not entered.

    Hidden files and editors' lock files are passed over. Links are followed, once each.
    """
    files: dict[str, Path] = {}
    problems: list[Problem] = []
    visited: set[Path] = set()
    ignored = {form for path in ignore for form in (path.absolute(), path.resolve())}

    def name_of(path: Path) -> str:
        return os.fsencode(path.relative_to(folder).as_posix()).decode(errors="backslashreplace")

    def visit(parent: Path, depth: int) -> None:
        visited.add(parent.resolve())
        for path in sorted(parent.iterdir(), key=lambda path: path.name):
            if path.name.startswith((".", "~$")) or path.name in _SYSTEM_FILES:
                continue
            if path.absolute() in ignored:
                continue
            if not path.is_dir():
                files[name_of(path)] = path
            elif depth == MAX_FOLDER_DEPTH:
                message = f"It lies more than {MAX_FOLDER_DEPTH} folders deep. Move it up."
                problems.append(Problem(name_of(path), None, "unreadable", False, message))
            elif path.resolve() not in visited:
                try:
                    visit(path, depth + 1)
                except OSError as error:
                    message = f"{error.strerror}. Check the folder's permissions."
                    problems.append(Problem(name_of(path), None, "unreadable", False, message))

    visit(folder, 0)
    return files, problems


def looks_like(name: str, suffixes: Container[str]) -> bool:
    """Whether a file has one of these endings, and is not a README or a licence."""
    path = PurePosixPath(name.lower())
    return path.suffix in suffixes and not path.name.startswith(("readme", "license", "licence"))


class FileIndex:
    """Finds files as people name them: in any letter case, with or without folder and ending."""

    def __init__(self, names: Iterable[str], music_suffixes: Container[str]) -> None:
        self._names = set(names)
        self._whole: dict[str, list[str]] = defaultdict(list)
        self._tails: dict[str, list[str]] = defaultdict(list)
        for name in sorted(self._names):
            spellings = [_plain(name)]
            if (suffix := PurePosixPath(spellings[0]).suffix) in music_suffixes:
                spellings.append(spellings[0].removesuffix(suffix))
            for spelling in spellings:
                self._whole[spelling].append(name)
                for tail in _tails(spelling)[1:]:
                    self._tails[tail].append(name)

    def find(self, cell: str) -> list[str]:
        """The files that `cell` may mean. Only a single one is a match."""
        if cell in self._names:
            return [cell]
        wanted = _plain(cell)
        # The cell may begin above the folder, as C:\Scores\Satie\1.mid does.
        above = (self._whole[tail] for tail in _tails(wanted) if tail in self._whole)
        found = self._whole.get(wanted) or self._tails.get(wanted) or next(above, [])
        exports = [name for name in found if not name.lower().endswith(_ORIGINALS)]
        one_name = len({str(PurePosixPath(_plain(name)).with_suffix("")) for name in found}) == 1
        return exports if exports and one_name else found


def nearest_name(cell: str, names: list[str]) -> str | None:
    """A name to suggest for a cell that matches none."""
    match = process.extractOne(cell, names, scorer=fuzz.ratio, processor=_stem, score_cutoff=80)
    return match[0] if match else None


def _plain(name: str) -> str:
    # macOS stores accents decomposed, and Windows copies paths with backslashes and quotes.
    text = unicodedata.normalize("NFC", name).casefold().strip('"').replace("\\", "/")
    return "/".join(" ".join(part.split()) for part in text.split("/") if part not in ("", "."))


def _tails(name: str) -> list[str]:
    parts = name.split("/")
    return ["/".join(parts[index:]) for index in range(len(parts))]


def _stem(name: str) -> str:
    return PurePosixPath(_plain(name)).stem
