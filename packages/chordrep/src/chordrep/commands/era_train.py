from pathlib import Path
from typing import Any

import click

from chordrep._shared import declaring
from chordrep.commands import _options as options
from chordrep.settings import EraTraining


@click.command(short_help="Train a BiLSTM to tell eras from notes, in folds by composer.")
@click.argument("notes", type=options.FILE)
@click.option("--labels", type=options.FILE, required=True, help="A table of piece_id and era.")
@click.option("--out", type=options.OUT_FILE, required=True, help="A .safetensors file.")
@declaring.options(EraTraining)
@options.seed
def command(notes: Path, labels: Path, out: Path, seed: int, **settings: Any) -> None:
    """Train one network for each fold of composers, on all the other folds.

    NOTES is the notes.parquet of `heritage-data notes`.
    """
    if out.suffix != ".safetensors":
        raise click.BadParameter("its name must end in .safetensors.", param_hint="--out")

    from chordrep.era.api import train_eras

    taught = train_eras(notes, labels, out, EraTraining(**settings), seed)
    click.echo(f"Wrote {settings['folds']} networks that tell {', '.join(taught)} to {out}.")
