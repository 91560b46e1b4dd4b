"""`heritage-data notes`: the onsets and pitches of a corpus's pieces."""

from pathlib import Path

import click

from heritage_data.settings import NOTE_CORPORA


@click.command()
@click.argument("corpus", type=click.Choice(NOTE_CORPORA))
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
    from heritage_data.api.notes import read_corpus_notes

    found = read_corpus_notes(corpus, bundled=bundled, local=local or None, jobs=jobs)
    found.save(out)
    click.echo(
        f"Wrote the notes of {len(found.pieces):,} pieces, and of "
        f"{len(found.notes) - len(found.pieces):,} copies in another encoding, to {out}."
    )
