from pathlib import Path

import click


@click.command(hidden=True)
def command() -> None:
    """Train the encoder of params.yaml, and make it the released one in data/encoder."""
    from coevolve.checkout.release import train_and_release

    train_and_release(Path())
