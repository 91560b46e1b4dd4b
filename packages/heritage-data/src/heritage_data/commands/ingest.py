"""`heritage-data ingest`."""

from pathlib import Path

import click

from heritage_data.settings import CORPORA


@click.command()
@click.argument("name", type=click.Choice(CORPORA, case_sensitive=False), metavar="NAME")
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The pieces table. Its problems go beside it, to *.problems.csv.",
)
@click.option(
    "--from",
    "local",
    default="",
    metavar="PATH",
    help="A downloaded file, or a folder of them. For bundled: the corpus (data/corpus.parquet).",
)
@click.option(
    "--without",
    multiple=True,
    metavar="FILE",
    help="Pop and jazz: leave out the tunes that this pieces table has. Repeatable.",
)
@click.option(
    "--verify/--no-verify", default=True, help="Refuse files that differ from the pinned checksum."
)
def command(name: str, out: Path, local: str, without: tuple[str, ...], verify: bool) -> None:
    """Read a corpus into a pieces table, fetching it if need be.

    NAME is bundled, cross-era, cross-era-annotations (titles only), chordonomicon, when-in-rome,
    dcml, billboard, pop909, real-book or openewld.
    """
    from heritage_data.corpora.ingest import ingest_corpus

    others = [Path(path) for path in without if path]
    click.echo(ingest_corpus(name, out, local, without=others, verify=verify))
