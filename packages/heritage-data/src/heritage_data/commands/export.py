"""`heritage-data export`."""

from pathlib import Path
from typing import Any

import click

from heritage_data._shared.declaring import options
from heritage_data.settings import Sequences


@click.command()
@click.argument("roles", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="Folder to write.",
)
@click.option(
    "--vocabulary",
    default="",
    metavar="PATH",
    help="A tokenizer.json, a checkpoint folder or a list of tokens. Without it, or with an "
    "empty file, the vocabulary comes from the pre-training pieces.",
)
@options(Sequences)
def command(roles: Path, out: Path, vocabulary: str, **settings: Any) -> None:
    """Rewrite the tables in ROLES to valid tokens, and write the chord table."""
    from heritage_data.corpora.export import export_sequences

    click.echo(export_sequences(roles, out, Sequences(**settings), vocabulary=vocabulary))
