"""A folder of music and its spreadsheet."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from heritage_data._shared.declaring import check
from heritage_data._shared.results import Result, keeps_warnings
from heritage_data._shared.writing import StrPath, write_table
from heritage_data.collection.collect import collect
from heritage_data.collection.draft import NO_COMPOSER, draft
from heritage_data.collection.problems import describe, problem_table
from heritage_data.collection.reading import MUSIC_SUFFIXES, Request
from heritage_data.errors import HeritageDataError, HeritageDataWarning
from heritage_data.pieces import write_pieces
from heritage_data.profile.table import feature_shares, profile_table, rounded, write_profile_table
from heritage_data.settings import Collect
from heritage_data.sources import registry
from heritage_data.tables import write_for_editing


class UnusableCollection(HeritageDataError):
    def __init__(self, message: str, problems: pl.DataFrame) -> None:
        super().__init__(message)
        self.problems = problems


@dataclass(frozen=True, repr=False)
class Collection(Result):
    pieces: pl.DataFrame
    profiles: pl.DataFrame
    features: pl.DataFrame
    rows: pl.DataFrame
    problems: pl.DataFrame
    files_read: int
    not_music: list[str]

    def save(self, pieces: StrPath, problems: StrPath, profiles: StrPath | None = None) -> None:
        write_table(self.problems, problems)
        write_pieces(self.pieces, pieces)
        if profiles:
            write_profile_table(self.profiles, profiles)

    def __repr__(self) -> str:
        text = f"{len(self.pieces):,} piece(s); {self.files_read:,} file(s) had to be read."
        if others := self.not_music:
            names = ", ".join(others[:3]) + (", ..." if len(others) > 3 else "")
            text += f"\nPassed over {len(others):,} file(s) that are not scores or chords: {names}"
        return text


@keeps_warnings
def read_collection(
    folder: StrPath,
    sheet: StrPath,
    settings: Collect = Collect(),
    *,
    profiles: bool = True,
    ignore: Iterable[StrPath] = (),
) -> Collection:
    r"""Read the scores, MIDI and chord files in a folder that a spreadsheet lists.

    A file that cannot be read is listed among the problems, and the rest go on.

    Args:
        folder: holds the music, at any depth.
        sheet: Excel or CSV, with the columns `file` and `composer`, and best `year` and `country`.
        settings: a `heritage_data.settings.Collect`.
        profiles: whether to measure each piece's style.
        ignore: files in the folder that are not music, such as earlier outputs.

    Returns:
        The frames `pieces` (with their chords), `profiles` (to compare pieces by), `features` (the
        same measures as plain shares), `rows` (each row of the sheet, with its `piece_id` or its
        `problem`) and `problems`, with `files_read`, `not_music` and `warnings`.

    Raises:
        HeritageDataError: if the sheet cannot be read, or no row gives a piece.

    Example:
        >>> from pathlib import Path
        >>> import heritage_data
        >>> Path("music").mkdir()
        >>> _ = Path("music/song.lab").write_text("0 1 D:min\n1 2 G:7\n2 3 C:maj\n")
        >>> _ = Path("sheet.csv").write_text("file,composer,year\nsong.lab,Ida Holm,1890\n")
        >>> heritage_data.read_collection("music", "sheet.csv").pieces["composer", "chords"].rows()
        [('Ida Holm', 'Dmin G7 C')]
    """
    check(settings)
    found = collect(
        _existing(folder),
        Path(sheet),
        cache_folder=_cache(settings),
        jobs=settings.jobs,
        chord_symbols=settings.chord_symbols,
        profiles=profiles,
        split_movements=settings.split_movements,
        encoding=settings.encoding,
        ignore=tuple(map(Path, ignore)),
    )
    pieces, problems = found.pieces, problem_table(found.problems)
    report = f"{len(problems):,} problem(s):\n{describe(found.problems)}" if len(problems) else ""
    if pieces.is_empty():
        cure = report or "Add a row for each file."
        raise UnusableCollection(f"No row of {sheet} gave a piece from {folder}. {cure}", problems)
    if report and settings.strict:
        raise UnusableCollection(f"{sheet} and {folder} have {report}", problems)
    if report:
        warnings.warn(report, HeritageDataWarning, stacklevel=1)
    if 0 < (written := (pieces["origin"] == "written").sum()) < len(pieces):
        warnings.warn(
            f"{written:,} of {len(pieces):,} pieces have written chords, and the others estimated "
            "ones. That difference can pass for one of style: keep both kinds in every group, or "
            "use one kind.",
            HeritageDataWarning,
            stacklevel=1,
        )
    exact = profile_table(found.profiles.items())
    tables = pieces, rounded(exact), feature_shares(exact), found.rows, problems
    return Collection(*tables, found.files_read, found.not_music)


@dataclass(frozen=True)
class Drafted(Result):
    rows: pl.DataFrame
    summary: str


@keeps_warnings
def draft_sheet(folder: StrPath, out: StrPath, settings: Collect = Collect()) -> Drafted:
    r"""Draft a folder's spreadsheet from the files' own headers, for its owner to complete.

    Args:
        folder: holds the music.
        out: the new sheet, as .xlsx or .csv. An existing file is never overwritten.
        settings: a `heritage_data.settings.Collect`. The music is read into its cache.

    Returns:
        The `rows` as written, whose `notes` say what is a guess, a `summary` and `warnings`.

    Example:
        >>> from pathlib import Path
        >>> import heritage_data
        >>> _ = Path("air.abc").write_text("X:1\nT:Air\nC:Ida Holm\nK:C\nCEGc FAcf|GBdg c4|\n")
        >>> heritage_data.draft_sheet(".", "sheet.csv").rows["file", "composer", "title"].rows()
        [('air.abc', 'Ida Holm', 'Air')]
    """
    out = Path(out)

    def refuse_to_overwrite() -> None:
        if out.exists() or out.is_symlink():
            raise HeritageDataError(f"{out} exists and may hold your work. Name another file.")

    check(settings)
    if out.suffix.lower() not in (".xlsx", ".csv"):
        raise HeritageDataError(f"{out}: a sheet's name must end in .xlsx or .csv.")
    refuse_to_overwrite()
    request = Request(settings.chord_symbols, settings.cache, settings.split_movements)
    rows, problems, _ = draft(_existing(folder), request, _cache(settings), settings.jobs)
    if rows.is_empty():
        raise HeritageDataError(
            f"{folder} holds no music. Its files must end in {' '.join(sorted(MUSIC_SUFFIXES))}."
        )
    refuse_to_overwrite()  # Reading may have taken minutes.
    write_for_editing(rows, out)
    if problems:
        message = f"{len(problems):,} file(s) or folder(s) cannot be read:\n{describe(problems)}"
        warnings.warn(message, HeritageDataWarning, stacklevel=2)
    gaps = {
        "lack a composer": (rows["composer"] == NO_COMPOSER).sum(),
        "lack a year": rows["year"].null_count(),
        "lack a country": rows["country"].null_count(),
        "hold a guess, named under notes": rows["notes"].str.contains(" is a guess ").sum(),
    }
    to_do = ", ".join(f"{count:,} {gap}" for gap, count in gaps.items() if count)
    return Drafted(rows, f"Drafted {len(rows):,} row(s) in {out}{f': {to_do}' if to_do else ''}.")


def _existing(folder: StrPath) -> Path:
    if not Path(folder).is_dir():
        raise HeritageDataError(f"{folder} is not a folder. Name the one that holds the music.")
    return Path(folder)


def _cache(settings: Collect) -> Path | None:
    if not settings.cache:
        return None
    own = settings.cache_folder
    return Path(own).expanduser() if own else registry.cache_folder() / "collections"
