"""The onsets and pitches of a corpus's pieces."""

from pathlib import Path

import polars as pl
from tqdm import tqdm

from heritage_data._shared.writing import StrPath
from heritage_data.eras.bundled import COLUMNS, read_bundled_notes
from heritage_data.eras.imslp import read_imslp_notes
from heritage_data.eras.notes import NoteCorpus
from heritage_data.errors import HeritageDataError
from heritage_data.pieces import read_pieces
from heritage_data.settings import NOTE_CORPORA
from heritage_data.sources.fetch import fetch, fetch_source
from heritage_data.sources.registry import resolve


def read_corpus_notes(
    corpus: str,
    *,
    bundled: StrPath = "data/corpus.parquet",
    local: str | None = None,
    jobs: int = 0,
) -> NoteCorpus:
    r"""Read the onsets and pitches of every piece of a corpus, fetching its files if need be.

    Args:
        corpus: bundled or imslp-midi-by-sa. Pieces that exist only as slices are passed over.
        bundled: the bundled corpus, which names each piece's file.
        local: downloads to use, in place of the network.
        jobs: processes; 0 is one a core.

    Returns:
        The frames `notes`, `pieces` and `problems`, and `save(folder)`.

    Example:
        >>> import heritage_data, polars as pl
        >>> header = b"MThd\0\0\0\6\0\0\0\1\0\1MTrk\0\0\0\x14"  # The track plays C, then E.
        >>> midi = header + bytes.fromhex("00903c40 01803c00 00904040 01804000 00ff2f00")
        >>> row = {"file_name": "a.mid", "composer": "Holm, Ida", "title": "Air", "midi": midi}
        >>> pl.DataFrame([row]).write_parquet("own.parquet")  # It stands in for the download.
        >>> found = heritage_data.read_corpus_notes("imslp-midi-by-sa", local="own.parquet", jobs=1)
        >>> found.notes["composer", "pitch"].rows()
        [('Holm, Ida', [60, 64])]
    """
    if corpus not in NOTE_CORPORA:
        raise HeritageDataError(
            f"There are no notes of {corpus!r}. Choose {' or '.join(NOTE_CORPORA)}."
        )
    if corpus != "bundled":
        return read_imslp_notes(fetch(corpus, local), jobs)
    if not Path(bundled).is_file():
        raise HeritageDataError(f"{bundled} is not a file. In a clone, run `dvc pull data.dvc`.")
    # Slices have lost their repeated notes, so their onsets are not the music's.
    table = read_pieces(bundled, COLUMNS).filter(pl.col("encoding") != "slices")
    names = tqdm(table["source"].unique().sort(), "Fetching", unit="source", disable=None)
    folders = {name: fetch_source(resolve(name)[0], local, alone=False) for name in names}
    return read_bundled_notes(table, folders, jobs)
