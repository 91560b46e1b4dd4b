"""imslp-midi-by-sa: Parquet rows that hold MIDI bytes, unpacked into an ordinary collection."""

import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from tqdm import tqdm

from heritage_data._shared.writing import write_table
from heritage_data.corpora.corpus import slug
from heritage_data.errors import HeritageDataError
from heritage_data.sources.file_names import in_order

_METADATA = ("composer", "title", "year", "era", "style", "key", "license", "midi_source")


def unpack_midi(folder: Path, out: Path, limit: int = 0) -> tuple[int, int]:
    """Write `out/midi/`, `pieces.csv` and `problems.csv`. Return the files written and failed."""
    if out.exists() and any(out.iterdir()):
        raise HeritageDataError(f"{out} is not empty. Name a new folder, or delete this one.")
    out.parent.mkdir(parents=True, exist_ok=True)
    sheet, problems = [], []
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=out.parent) as scratch:
        staged = Path(scratch, "out")
        (staged / "midi").mkdir(parents=True)
        rows = tqdm(islice(_rows(folder), limit or None), desc="unpacking", unit=" files", delay=2)
        for number, row in enumerate(rows, 1):
            content = row["midi"].get("bytes") if isinstance(row["midi"], dict) else row["midi"]
            # The data set's own file names are neither unique nor safe as paths.
            name = slug(Path(row.get("file_name") or "").stem).encode("ascii", "ignore").decode()
            file = f"midi/{number:05}-{name[:80] or 'piece'}.mid"
            if isinstance(content, bytes) and content.startswith((b"MThd", b"RIFF")):
                (staged / file).write_bytes(content)
                sheet.append((file, *(_cell(row.get(column)) for column in _METADATA)))
            else:
                problems.append((None, row.get("file_name"), "failed", "it is not a MIDI file"))
        for table, values, columns in (
            ("pieces.csv", sheet, ("file", *_METADATA)),
            ("problems.csv", problems, ("piece_id", "path", "outcome", "reason")),
        ):
            schema = dict.fromkeys(columns, pl.String)
            write_table(pl.DataFrame(values, schema=schema, orient="row"), staged / table)
        if out.exists():
            out.rmdir()  # Windows does not replace even an empty folder.
        staged.replace(out)
    return len(sheet), len(problems)


def _cell(value: object) -> str | None:
    if isinstance(value, float):  # years, in a column that has gaps
        return f"{value:.0f}".replace("nan", "") or None
    return None if value is None else str(value)


def _rows(folder: Path) -> Iterator[dict[str, Any]]:
    for path in in_order(file for file in folder.rglob("*") if file.is_file()):
        if path.stem.upper() in ("LICENSE", "LICENCE", "COPYRIGHT"):
            continue
        try:
            with pq.ParquetFile(path) as file:
                names = file.schema_arrow.names
                if "midi" not in names:
                    raise pa.ArrowInvalid("it has no column midi")
                wanted = [name for name in ("midi", "file_name", *_METADATA) if name in names]
                for batch in file.iter_batches(64, columns=wanted):
                    yield from batch.to_pylist()
        except pa.ArrowInvalid as error:
            raise HeritageDataError(
                f"{path} is not a part of imslp-midi-by-sa ({error}). Fetch it again."
            ) from error
