from pathlib import Path

import click


@click.command(short_help="Choose the version of a checkout's corpus and released encoder.")
@click.option("--corpus", metavar="VERSION", help="Put this version of the corpus in data/.")
@click.option("--encoder", metavar="VERSION", help="Put this version of the encoder there.")
def command(corpus: str | None, encoder: str | None) -> None:
    """List the versions in datastore/, and name those chosen in data.dvc. The others stay."""
    from coevolve.checkout.versions import describe, use_versions

    if corpus or encoder:
        use_versions(Path(), corpus=corpus, encoder=encoder)
    click.echo(describe(Path()))
