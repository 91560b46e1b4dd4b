"""The `chordrep` command."""

from typing import Any

import click

from chordrep import __version__, commands
from chordrep._shared.program import Program
from chordrep.errors import install_advice


class _Program(Program):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except ModuleNotFoundError as error:
            raise click.ClickException(install_advice(error)) from error


@click.group(cls=_Program, modules=commands)
@click.version_option(__version__, prog_name="chordrep")
def main() -> None:
    """Train, evaluate and apply embeddings of chord sequences."""
