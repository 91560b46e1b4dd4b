from pathlib import Path

import click

from chordrep.commands import _options as options


@click.command(short_help="Copy a local or hub checkpoint, and list its vocabulary.")
@click.argument("checkpoint")
@click.option("--out", type=options.FOLDER, required=True, help="The folder for the copy.")
def command(checkpoint: str, out: Path) -> None:
    """Copy CHECKPOINT, a folder or a Hugging Face hub id, and add vocabulary.txt.

    An empty CHECKPOINT writes an empty vocabulary and no model, so that one pipeline serves with
    and without a checkpoint.
    """
    from chordrep.checkpoints.fetch import fetch_checkpoint

    fetch_checkpoint(checkpoint, out)
