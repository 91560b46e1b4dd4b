from pathlib import Path
from typing import Any

import click

from heritage_data._shared.declaring import options
from heritage_data._shared.writing import write_table
from heritage_data.settings import Dating

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("pieces", type=_FILE)
@click.option("--only", type=_FILE, help="A table whose piece_id column picks the pieces to date.")
@click.option(
    "--annotations",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder of works.csv, composers.csv and migrations.csv.",
)
@options(Dating)
@click.option(
    "--standard-names/--no-standard-names",
    default=False,
    help="Spell each composer who is in composers.csv as it does.",
)
@click.option("--out", type=_FILE, required=True, help="The dated table, .parquet or .csv.")
def command(
    pieces: Path,
    only: Path | None,
    annotations: Path | None,
    standard_names: bool,
    out: Path,
    **settings: Any,
) -> None:
    """Give each piece of the table PIECES its year and country.

    What PIECES states comes first, and the annotations fill in the rest. A piece with no usable
    year keeps its row, with the reason in the column left_out. The columns scoring, source and
    encoding are passed on.
    """
    from heritage_data.api.dates import date_pieces

    dated = date_pieces(
        pieces, annotations, Dating(**settings), only=only, standard_names=standard_names
    )
    write_table(dated.pieces, out)
    click.echo(dated, err=True)
