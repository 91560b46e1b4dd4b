"""The `opdyn` command."""

import click

from opdyn import __version__, commands
from opdyn._shared.program import Program


@click.group(cls=Program, modules=commands)
@click.version_option(__version__, prog_name="opdyn")
def main() -> None:
    """Fit DeGroot and Friedkin-Johnsen opinion dynamics to observed trajectories."""
