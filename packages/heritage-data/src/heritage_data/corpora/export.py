"""Turn the four role tables into sequences that hold valid tokens only."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq
from tqdm import tqdm

from heritage_data._shared.writing import write_table
from heritage_data.corpora.sequences import BATCH_ROWS, Sequences
from heritage_data.errors import HeritageDataError, HeritageDataWarning
from heritage_data.notation.tokens import parse_token, token_pitch_classes
from heritage_data.notation.vocabulary import Vocabulary, common_vocabulary
from heritage_data.pieces import scan_pieces, write_batches

ROLES = ("target", "pretrain", "adapt", "validate")
_REWRITES = {
    "role": pl.String,
    "token": pl.String,
    "rewritten": pl.String,
    "kind": pl.String,
    "count": pl.Int64,
}


def export_roles(
    roles: Path,
    out: Path,
    vocabulary: Vocabulary | None = None,
    *,
    collapse_repeats: bool = True,
    inversions: bool = True,
    min_count: int = 10,
    max_vocabulary: int = 3000,
) -> pl.DataFrame:
    """Write the sequences and their side tables into `out`, and return the summary."""
    if out.resolve() == roles.resolve():
        raise HeritageDataError(f"--out {out} would overwrite the input. Name another folder.")
    paths = {role: roles / f"{role}.parquet" for role in ROLES}
    for path in paths.values():
        scan_pieces(path, ("piece_id", "chords"))

    def simplify(token: str) -> str:
        return token if inversions else token.partition("/")[0]

    if vocabulary is None:
        seen: Counter[str] = Counter()
        for batch in _batches(paths["pretrain"], "counting", ["chords"]):
            for token, count in Sequences(batch["chords"]).counts().items():
                seen[simplify(token)] += count
        vocabulary = common_vocabulary(seen, min_count, max_vocabulary)
    nearest = vocabulary.nearest
    convert = cache(lambda token: nearest(simplify(token)))

    summary, rewrites, dropped = [], [], []
    for role, path in paths.items():
        counts: Counter[str] = Counter()
        empty: list[str] = []
        batches = _rewritten(path, convert, collapse_repeats, counts, empty)
        pieces = write_batches(batches, out / path.name)
        changed = [
            (role, token, convert(token), _kind(token, convert(token)), count)
            for token, count in sorted(counts.items(), key=lambda item: (-item[1], item[0]))
            if convert(token) != token
        ]
        rewrites += changed
        dropped += [(role, piece_id, "no chords") for piece_id in empty]
        summary.append((role, pieces, len(empty), counts.total(), sum(r[-1] for r in changed)))
        if empty:
            _warn(f"{path}: {len(empty)} piece(s) hold no chord; see {out / 'dropped.csv'}.")
        if foreign := [token for token in counts if convert(token) is None]:
            _warn(
                f"{path}: words such as {foreign[0]!r} are no chords; see {out / 'rewrites.csv'}."
            )

    write_table(vocabulary.table(), out / "chord_table.csv")
    write_table(pl.DataFrame(rewrites, schema=_REWRITES, orient="row"), out / "rewrites.csv")
    write_table(
        pl.DataFrame(dropped, schema=["role", "piece_id", "reason"], orient="row"),
        out / "dropped.csv",
    )
    table = pl.DataFrame(
        summary, schema=["role", "pieces", "dropped", "chords_read", "rewritten"], orient="row"
    ).with_columns(vocabulary=len(vocabulary))
    write_table(table, out / "summary.csv")
    return table


def _batches(path: Path, task: str, columns: list[str] | None = None) -> Iterator[pl.DataFrame]:
    """The table in parts; an empty table is one empty part."""
    with (
        pq.ParquetFile(path, pre_buffer=False) as file,
        tqdm(
            desc=f"{task} {path.stem}", total=file.metadata.num_rows, unit=" pieces", delay=2
        ) as bar,
    ):
        columns = columns or [name for name in file.schema_arrow.names if name != "labels"]
        parts = file.iter_batches(BATCH_ROWS, columns=columns)
        for part in parts if file.metadata.num_rows else [file.read(columns)]:
            yield pl.DataFrame(part).with_columns(pl.col("chords").cast(pl.String))
            bar.update(part.num_rows)


def _rewritten(
    path: Path,
    convert: Callable[[str], str | None],
    collapse: bool,
    counts: Counter[str],
    empty: list[str],
) -> Iterator[pl.DataFrame]:
    """Rewritten batches. Adds the tokens read to `counts`, and pieces left bare to `empty`."""
    for batch in _batches(path, "rewriting"):
        sequences = Sequences(batch["chords"])
        counts.update(sequences.counts())
        batch = batch.with_columns(chords=sequences.rewritten(convert, collapse=collapse))
        empty += batch.filter(pl.col("chords") == "")["piece_id"].to_list()
        yield batch.filter(pl.col("chords") != "")


def _kind(token: str, rewritten: str | None) -> str:
    if rewritten is None:
        return "not a chord"
    if parse_token(token) == parse_token(rewritten):
        return "respelled"
    same = token_pitch_classes(token) == token_pitch_classes(rewritten)
    return "same notes" if same else "nearest"


def _warn(message: str) -> None:
    warnings.warn(message, HeritageDataWarning, stacklevel=3)
