"""The `stylestate` command."""

import click

from stylestate import __version__, commands
from stylestate._shared.program import Program


@click.group(cls=Program, modules=commands)
@click.version_option(__version__, prog_name="stylestate")
def main() -> None:
    """Turn vectors of dated works into Kalman-filtered trajectories of groups."""
