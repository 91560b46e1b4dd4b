"""The notes of imslp-midi-by-sa."""

import tempfile
from pathlib import Path

import polars as pl
from tqdm import tqdm

from heritage_data._shared.workers import in_parallel
from heritage_data.corpora.imslp_midi import unpack_midi
from heritage_data.eras.notes import NoteCorpus, Problem, assemble, note_row
from heritage_data.errors import HeritageDataError
from heritage_data.scores.read import read_score
from heritage_data.scores.score import Score
from heritage_data.tables import read_table


def read_imslp_notes(folder: Path, jobs: int = 1) -> NoteCorpus:
    """Read the data set's Parquet files. A piece's id is its file's name in `unpack-midi`."""
    with tempfile.TemporaryDirectory() as scratch:
        unpacked = Path(scratch, "unpacked")
        unpack_midi(folder, unpacked)
        refused = read_table(unpacked / "problems.csv", ["path", "reason"])["path", "reason"]
        sheet = read_table(unpacked / "pieces.csv", ["file"]).with_columns(
            piece_id=pl.col("file").str.strip_prefix("midi/").str.strip_suffix(".mid")
        )
        results = in_parallel(_read, [unpacked / file for file in sheet["file"]], jobs)
        progress = tqdm(results, "Reading notes", len(sheet), unit="file", disable=None)
        rows = []
        problems: list[Problem] = [(None, path, why) for path, why in refused.rows()]
        for piece, score in zip(sheet.iter_rows(named=True), progress, strict=True):
            if isinstance(score, str):
                problems.append((piece["piece_id"], piece["file"], score))
                continue
            about = {name: piece[name] for name in ("piece_id", "composer")}
            encoding = "sequenced" if score.unit == "quarters" else "performed"
            rows.append(note_row(score, encoding=encoding, **about))
    # The movements of a work are separate files under the work's title.
    work = pl.col("piece_id").min().over("composer", "title")
    pieces = sheet.with_columns(
        work_id=pl.when(pl.col("title").is_not_null()).then(work).otherwise("piece_id"),
        work_title="title",
        source=pl.lit("imslp-midi-by-sa"),
        year_text="year",
    )
    return assemble(rows, pieces, problems)


def _read(path: Path) -> Score | str:
    try:
        return read_score(path)
    except HeritageDataError as error:
        return str(error).removeprefix(f"{path}: ")
