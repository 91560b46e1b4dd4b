"""A table of pieces as a stream, split by work, in memory that does not grow with the table."""

import glob
import hashlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

import datasets
import polars as pl

from chordrep.errors import ChordrepError
from chordrep.tables import is_parquet, read_pieces, scan_parquet

_READ_ROWS = 2048


def split_of(work_id: str, held_out: float) -> str:
    """`train`, `validation` or `test`, by a hash of the work, so that its pieces stay together."""
    draw = int.from_bytes(hashlib.sha256(work_id.encode()).digest()[:8]) / 2**64
    if draw >= held_out:
        return "train"
    return "validation" if draw < held_out / 2 else "test"


class Corpus:
    """Parquet streams from disk. CSV and text, which may be untidy, are read whole."""

    def __init__(self, path: Path, held_out: float) -> None:
        self.path, self._held_out = path, held_out
        self._frame = None if is_parquet(path) else read_pieces(path)
        if self._frame is None:
            scan = scan_parquet(path, ["chords"])
            if scan.select(pl.len()).collect().item() == 0:
                raise ChordrepError(f"{path} holds no pieces. Give a table with one piece a row.")
            names = scan.collect_schema().names()
            self._columns = [name for name in ("chords", "work_id", "piece_id") if name in names]

    def pieces(self, split: str | None = None) -> Iterator[tuple[str, str]]:
        """Each piece's chords, and how an error message names it."""
        for row, work_id, chords in self._records():
            if split is None or split_of(work_id, self._held_out) == split:
                yield chords, f"{self.path}, row {row}"

    def _records(self) -> Iterator[tuple[int, str, str]]:
        if self._frame is not None:
            yield from self._frame.select("row", "work_id", "chords").iter_rows()
            return
        # Even a stream takes a lock in its cache folder, which must not be the user's concern.
        with tempfile.TemporaryDirectory() as scratch:
            stream = datasets.IterableDataset.from_parquet(
                glob.escape(str(self.path.resolve())),
                columns=self._columns,
                batch_size=_READ_ROWS,
                cache_dir=scratch,
            )
        row = 0
        for batch in stream.with_format("arrow").iter(_READ_ROWS):
            for record in batch.to_pylist():
                row += 1
                chords = record["chords"] or ""
                work_id = record.get("work_id") or record.get("piece_id") or row
                yield (
                    row,
                    str(work_id),
                    " ".join(chords) if isinstance(chords, list) else str(chords),
                )
