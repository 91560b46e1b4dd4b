"""Fetch a corpus, read it, and write its pieces table with a table of problems beside it."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import polars as pl

from heritage_data._shared.writing import write_table
from heritage_data.errors import HeritageDataError
from heritage_data.pieces import scan_pieces, write_piece_batches

POPULAR = ("billboard", "pop909", "real-book", "openewld")
Problem = tuple[str | None, str | None, str, str]


def problems_path(out: Path) -> Path:
    return out.with_suffix(".problems.csv")


def ingest(
    name: str,
    out: Path,
    local: Path | None = None,
    *,
    without: Sequence[Path] = (),
    verify: bool = True,
) -> tuple[int, pl.DataFrame]:
    """Write the corpus `name` to `out`. Return the number of pieces, and the problems."""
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
    return pieces, table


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
