from pathlib import Path

import click


@click.command(short_help="Write a study's settings into a checkout's params.yaml.")
@click.argument("name")
def command(name: str) -> None:
    """Write the settings of studies/NAME.yaml into params.yaml, and keep all others."""
    from coevolve.checkout.studies import apply_study

    apply_study(name, Path())
    click.echo(f"params.yaml now holds the {name} study.")
