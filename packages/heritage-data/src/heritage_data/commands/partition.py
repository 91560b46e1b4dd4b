from pathlib import Path
from typing import Any

import click

from heritage_data._shared.declaring import options
from heritage_data.settings import Roles


@click.command()
@click.argument("corpora", type=click.Path(exists=True, file_okay=False, path_type=Path))
@options(Roles, required="target")
@click.option(
    "--composers",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The composers table, for --alive-from.",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    help="The folder for the four roles, removals.csv and summary.csv.",
)
def command(corpora: Path, composers: Path | None, out: Path, **settings: Any) -> None:
    """Give corpora their roles, and keep the roles apart.

    CORPORA is a folder of pieces tables, NAME.parquet. The target stays whole. Validation loses
    what it shares with the target, and training what it shares with either. Nothing is written
    if an overlap remains.
    """
    from heritage_data.api.roles import partition_corpora

    partition = partition_corpora(corpora, Roles(**settings), composers)
    partition.save(out)
    click.echo(partition, err=True)
