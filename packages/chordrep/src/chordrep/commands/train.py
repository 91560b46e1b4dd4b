from pathlib import Path
from typing import Any

import click

from chordrep._shared import declaring
from chordrep.commands import _options as options
from chordrep.settings import MODELS, Computing, Size, Training


@click.command(short_help="Train an encoder, or adapt one to more pieces.")
@click.argument("pieces", type=options.FILE)
@click.option("--out", type=options.FOLDER, required=True, help="The checkpoint's folder.")
@click.option(
    "--model",
    type=click.Choice(MODELS),
    help="The architecture and its recipe.  [default: deberta, or that of --start]",
)
@click.option("--start", default="", help="Go on from this checkpoint: a folder or a hub id.")
@options.chord_table
@options.path_option("--untrained-out", "FOLDER", "Also save the weights before the first step.")
@options.path_option(
    "--unless", "FOLDER", "If this folder holds a checkpoint, train nothing and leave --out empty."
)
@declaring.options(Training)
@declaring.options(Size)
@declaring.options(Computing)
def command(
    pieces: Path,
    out: Path,
    model: str | None,
    start: str,
    chord_table: Path | None,
    untrained_out: Path | None,
    unless: Path | None,
    **settings: Any,
) -> None:
    """Train an encoder on PIECES, a table with a `chords` column.

    A killed run resumes when it is started again with the same data and settings. For several
    processes, start it as `torchrun --nproc-per-node N -m chordrep train ...`.
    """
    from chordrep.training.api import train_encoder

    if not train_encoder(
        pieces,
        out,
        model,
        declaring.taken(Training, settings),
        declaring.taken(Size, settings),
        declaring.taken(Computing, settings),
        start=start,
        chord_table=chord_table,
        untrained_out=untrained_out,
        unless=unless,
    ):
        click.echo(f"{out}: not trained, because {unless} holds a model.", err=True)
