"""Turn the four role tables into sequences that hold valid tokens only."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq
from tqdm import tqdm

from heritage_data import settings as package_settings
from heritage_data._shared.declaring import check
from heritage_data._shared.results import Result, keeps_warnings
from heritage_data._shared.writing import StrPath, write_table
from heritage_data.corpora.sequences import BATCH_ROWS, Sequences
from heritage_data.errors import HeritageDataError, HeritageDataWarning
from heritage_data.notation.tokens import parse_token, token_pitch_classes
from heritage_data.notation.vocabulary import common_vocabulary, read_vocabulary
from heritage_data.pieces import scan_pieces, write_batches

ROLES = ("target", "pretrain", "adapt", "validate")
_REWRITES = {
    "role": pl.String,
    "token": pl.String,
    "rewritten": pl.String,
    "kind": pl.String,
    "count": pl.Int64,
}


@dataclass(frozen=True, repr=False)
class Exported(Result):
    summary: pl.DataFrame

    def __repr__(self) -> str:
        lines = (
            f"{role}: {pieces:,} pieces; {rewritten:,} of {chords:,} chords rewritten"
            for role, pieces, _, chords, rewritten, _ in self.summary.iter_rows()
        )
        return "\n".join([*lines, f"The vocabulary has {self.summary['vocabulary'][0]:,} chords."])


@keeps_warnings
def export_sequences(
    roles: StrPath,
    out: StrPath,
    settings: package_settings.Sequences = package_settings.Sequences(),
    *,
    vocabulary: StrPath | None = None,
) -> Exported:
    """Rewrite each role's pieces to an encoder's tokens, and write the chord table.

    It goes from files to files, since a corpus to pre-train on may not fit in memory.

    Args:
        roles: the folder that `partition_corpora` saved.
        out: the folder to write.
        settings: a `heritage_data.settings.Sequences`.
        vocabulary: a tokenizer.json, a checkpoint folder or a list of tokens. Without it, or with
            an empty file, the vocabulary comes from the pre-training pieces.

    Returns:
        The frame `summary`, with a row a role, and `warnings`.

    Example:
        >>> import heritage_data, polars as pl
        >>> songs = pl.DataFrame({"piece_id": ["a"], "chords": ["C C F/A G C"]})
        >>> roles = heritage_data.settings.Roles(target="songs")
        >>> heritage_data.partition_corpora({"songs": songs}, roles).save("roles")
        >>> plain = heritage_data.settings.Sequences(inversions=False)
        >>> _ = heritage_data.export_sequences("roles", "tokens", plain)
        >>> heritage_data.read_pieces("tokens/target.parquet")["chords"].item()
        'C F G C'
    """
    check(settings)
    roles, out = Path(roles), Path(out)
    if out.resolve() == roles.resolve():
        raise HeritageDataError(f"--out {out} would overwrite the input. Name another folder.")
    paths = {role: roles / f"{role}.parquet" for role in ROLES}
    for path in paths.values():
        scan_pieces(path, ("piece_id", "chords"))

    def simplify(token: str) -> str:
        return token if settings.inversions else token.partition("/")[0]

    known = read_vocabulary(Path(vocabulary)) if vocabulary else None
    if known is None:
        seen: Counter[str] = Counter()
        for batch in _batches(paths["pretrain"], "counting", ["chords"]):
            for token, count in Sequences(batch["chords"]).counts().items():
                seen[simplify(token)] += count
        known = common_vocabulary(seen, settings.min_count, settings.max_vocabulary)
    nearest = known.nearest
    convert = cache(lambda token: nearest(simplify(token)))

    summary, rewrites, dropped = [], [], []
    for role, path in paths.items():
        counts: Counter[str] = Counter()
        empty: list[str] = []
        batches = _rewritten(path, convert, settings.collapse_repeats, counts, empty)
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

    write_table(known.table(), out / "chord_table.csv")
    write_table(pl.DataFrame(rewrites, schema=_REWRITES, orient="row"), out / "rewrites.csv")
    write_table(
        pl.DataFrame(dropped, schema=["role", "piece_id", "reason"], orient="row"),
        out / "dropped.csv",
    )
    table = pl.DataFrame(
        summary, schema=["role", "pieces", "dropped", "chords_read", "rewritten"], orient="row"
    ).with_columns(vocabulary=len(known))
    write_table(table, out / "summary.csv")
    return Exported(table)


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
