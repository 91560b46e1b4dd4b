"""Fetch a corpus, read it, and write its pieces table with a table of problems beside it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from heritage_data._shared.writing import StrPath, write_table
from heritage_data.errors import HeritageDataError
from heritage_data.pieces import scan_pieces, write_piece_batches
from heritage_data.settings import CORPORA

POPULAR = ("billboard", "pop909", "real-book", "openewld")
Problem = tuple[str | None, str | None, str, str]


def problems_path(out: Path) -> Path:
    return out.with_suffix(".problems.csv")


@dataclass(frozen=True, repr=False)
class Ingested:
    out: Path
    pieces: int
    problems: pl.DataFrame

    def __repr__(self) -> str:
        counts = self.problems["outcome"].value_counts().sort("outcome").iter_rows()
        listed = ", ".join(f"{outcome}: {count:,}" for outcome, count in counts)
        note = f"\nSee {problems_path(self.out)} ({listed})." if listed else ""
        return f"Wrote {self.pieces:,} pieces to {self.out}.{note}"


def ingest_corpus(
    name: str,
    out: StrPath,
    local: StrPath | None = None,
    *,
    without: Sequence[Path] = (),
    verify: bool = True,
) -> Ingested:
    """Read a public corpus into a pieces table, fetching it if need be.

    It writes as it reads, since a corpus may not fit in memory.

    Args:
        name: one of `heritage_data.settings.CORPORA`.
        out: the table, as .parquet. Its problems go beside it, to *.problems.csv.
        local: a downloaded file, or a folder of them. For bundled, data/corpus.parquet.
        without: for pop and jazz, pieces tables whose tunes are left out.
        verify: refuse files that differ from the pinned checksum.

    Returns:
        The number of `pieces`, and the frame `problems`.

    Example:
        >>> import heritage_data, polars as pl
        >>> corpus = pl.DataFrame({"piece_id": ["a"], "labels": [["D:min", "G:7", "N", "C:maj"]]})
        >>> corpus.write_parquet("corpus.parquet")
        >>> heritage_data.ingest_corpus("bundled", "pieces.parquet", "corpus.parquet").pieces
        1
        >>> heritage_data.read_pieces("pieces.parquet")["chords"].item()
        'Dmin G7 C'
    """
    name, out, local = name.lower(), Path(out), Path(local) if local else None
    if name not in CORPORA:
        raise HeritageDataError(f"There is no corpus {name!r}. Choose from: {', '.join(CORPORA)}.")
    if out.suffix.lower() != ".parquet":
        raise HeritageDataError(
            f"--out {out}: a pieces table is Parquet. End its name in .parquet."
        )
    if any(path and path.resolve() == out.resolve() for path in (local, *without)):
        raise HeritageDataError(f"--out {out} would overwrite the input. Name another file.")
    if without and name not in POPULAR:
        raise HeritageDataError(
            f"--without is for {', '.join(POPULAR)}. `heritage-data partition` parts the others."
        )
    problems: list[Problem] = []
    batches: Iterable[pl.DataFrame]
    if name == "bundled":
        from heritage_data.corpora.bundled import read_bundled

        batches = [read_bundled(local or Path("data/corpus.parquet"))]
    else:
        batches = _read(name, local, without, verify, problems)
    pieces = write_piece_batches(_not_empty(batches, name, problems), out)
    schema = dict.fromkeys(("piece_id", "path", "outcome", "reason"), pl.String)
    table = pl.DataFrame(problems, schema=schema, orient="row")
    write_table(table, problems_path(out))
    return Ingested(out, pieces, table)


def _read(
    name: str, local: Path | None, without: Sequence[Path], verify: bool, problems: list[Problem]
) -> Iterator[pl.DataFrame]:
    # Imported here, so that the bundled corpus needs none of the download and notation code.
    from heritage_data.corpora import chordonomicon, cross_era, dcml, popular, when_in_rome
    from heritage_data.corpora.corpus import Corpus
    from heritage_data.sources.fetch import fetch_group

    readers = {
        "billboard": popular.read_billboard,
        "cross-era": cross_era.read_cross_era,
        "cross-era-annotations": cross_era.read_cross_era,
        "dcml": dcml.read_dcml_corpora,
        "openewld": popular.read_openewld,
        "pop909": popular.read_pop909,
        "real-book": popular.read_real_book,
        "when-in-rome": when_in_rome.read_when_in_rome,
    }
    columns = ("piece_id", "title", "chords")
    elsewhere = [scan_pieces(path, columns).drop("labels", strict=False) for path in without]
    folders = fetch_group(name, local, verify=verify)
    corpus = Corpus(name.removesuffix("-annotations"), problems)
    if name == "chordonomicon":
        yield from chordonomicon.read_chordonomicon(corpus, folders)
        return
    readers[name](corpus, folders)
    if name in POPULAR:
        rows = (row for table in elsewhere for row in table.collect().iter_rows(named=True))
        popular.drop_duplicates(corpus, rows)
    yield corpus.table()


def _not_empty(
    batches: Iterable[pl.DataFrame], name: str, problems: list[Problem]
) -> Iterator[pl.DataFrame]:
    rows = 0
    for batch in batches:
        rows += len(batch)
        yield batch
    if not rows:
        first = f" The first problem, in {problems[0][1]}: {problems[0][3]}." if problems else ""
        raise HeritageDataError(f"{name} gave no pieces.{first} Check the files it was read from.")
