from pathlib import Path
from typing import Any

import click

from chordrep._shared import declaring
from chordrep._shared.writing import write_table
from chordrep.commands import _options as options
from chordrep.settings import Candidates, Computing, Scoring


@click.command(short_help="Compare a study's encoders and keep the best.")
@click.argument("pieces", type=options.FILE)
@click.option("--out", type=options.FOLDER, required=True, help="Copy the selected encoder here.")
@click.option("--table", type=options.OUT_FILE, required=True, help="Write the comparison here.")
@click.option(
    "--folder",
    type=options.FOLDER,
    default="build/models",
    help="Holds MODEL/untrained, MODEL/pretrained and MODEL/START-adapted.",
)
@declaring.options(Candidates)
@options.path_option(
    "--instead", "FOLDER", "If this folder holds a checkpoint, score and select that alone."
)
@options.chord_table
@options.scoring
@options.precision
@options.device
@options.seed
def command(
    pieces: Path,
    out: Path,
    table: Path,
    folder: Path,
    instead: Path | None,
    chord_table: Path | None,
    **settings: Any,
) -> None:
    """Score the models as `evaluate` does, and select the trained one of best same-work MRR."""
    if table.exists() and table.samefile(pieces):
        raise click.UsageError("--table would overwrite PIECES. Choose another file.")

    from chordrep.evaluation.comparison import summary
    from chordrep.evaluation.selection import select_encoder
    from chordrep.tables import check_table_name

    check_table_name(table)
    rows = select_encoder(
        pieces,
        folder,
        out,
        declaring.taken(Candidates, settings),
        declaring.taken(Scoring, settings),
        declaring.taken(Computing, settings),
        instead=instead,
        chord_table=chord_table,
    )
    write_table(rows, table)
    click.echo(summary(rows))
    click.echo("Selected: {model} {variant}".format(**rows.filter("selected").row(0, named=True)))
