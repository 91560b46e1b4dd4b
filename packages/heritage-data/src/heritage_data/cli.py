"""The `heritage-data` command."""

import click

from heritage_data import __version__, commands
from heritage_data._shared.program import Program


@click.group(cls=Program, modules=commands)
@click.version_option(__version__, prog_name="heritage-data")
def main() -> None:
    """Read scores and chord corpora, date their works and keep their roles apart."""
