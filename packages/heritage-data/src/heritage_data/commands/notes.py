"""`heritage-data notes`: the onsets and pitches of a corpus's pieces."""

from pathlib import Path

import click


@click.command()
@click.argument("corpus", type=click.Choice(["bundled", "imslp-midi-by-sa"]))
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    help="The folder for notes.parquet, pieces.parquet and problems.csv.",
)
@click.option(
    "--bundled",
    type=click.Path(dir_okay=False, path_type=Path),
    default="data/corpus.parquet",
    help="The bundled corpus, which names each piece's file.",
)
@click.option(
    "--from", "local", default="", metavar="PATH", help="Downloads to use, not the network."
)
@click.option("--jobs", type=click.IntRange(min=0), default=0, help="Processes; 0 is one a core.")
def command(corpus: str, out: Path, bundled: Path, local: str, jobs: int) -> None:
    """Read the onsets and pitches of every piece of a corpus.

    The files come from the cache, from HERITAGE_DATA_MIRROR or from the network. The bundled
    pieces that exist only as slices are passed over.
    """
    import warnings

    import polars as pl
    from tqdm import tqdm

    from heritage_data._shared.writing import write_table
    from heritage_data.eras.bundled import COLUMNS, read_bundled_notes
    from heritage_data.eras.imslp import read_imslp_notes
    from heritage_data.errors import HeritageDataError, HeritageDataWarning
    from heritage_data.pieces import read_pieces
    from heritage_data.sources.fetch import fetch, fetch_source
    from heritage_data.sources.registry import resolve

    if corpus == "bundled":
        if not bundled.is_file():
            raise HeritageDataError(
                f"{bundled} is not a file. In a clone, run `dvc pull data.dvc`."
            )
        # Slices have lost their repeated notes, so their onsets are not the music's.
        table = read_pieces(bundled, COLUMNS).filter(pl.col("encoding") != "slices")
        names = tqdm(table["source"].unique().sort(), "Fetching", unit="source", disable=None)
        folders = {n: fetch_source(resolve(n)[0], local or None, alone=False) for n in names}
        notes, pieces, problems = read_bundled_notes(table, folders, jobs or -1)
    else:
        notes, pieces, problems = read_imslp_notes(fetch(corpus, local or None), jobs or -1)
    write_table(problems, out / "problems.csv")
    if pieces.is_empty():
        raise HeritageDataError(f"No piece of {corpus} can be read. See {out / 'problems.csv'}.")
    write_table(pieces, out / "pieces.parquet")
    write_table(notes, out / "notes.parquet")
    if len(problems):
        message = f"{len(problems):,} piece(s) have no notes. {out / 'problems.csv'} says why."
        warnings.warn(message, HeritageDataWarning, stacklevel=1)
    click.echo(
        f"Wrote the notes of {len(pieces):,} pieces, and of {len(notes) - len(pieces):,} copies "
        f"in another encoding, to {out}."
    )
