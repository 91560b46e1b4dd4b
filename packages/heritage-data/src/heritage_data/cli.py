"""The `heritage-data` command: finds its subcommands and turns errors into messages."""

import importlib
import io
import pkgutil
import sys
import warnings
from typing import Any

import click

from heritage_data import __version__, commands
from heritage_data.errors import HeritageDataError


class _Commands(click.Group):
    """Imports a subcommand only when it is asked for, so that the others cost nothing."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = (module.name for module in pkgutil.iter_modules(commands.__path__))
        return sorted(name.replace("_", "-") for name in modules if not name.startswith("_"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        module = importlib.import_module(f"{commands.__name__}.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        # On Windows, redirected output is in a code page that may lack a composer's letters.
        if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
            sys.stdout.reconfigure(errors="backslashreplace")
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: click.echo(
                f"Warning: {message}", err=True
            )
            try:
                return super().invoke(ctx)
            except HeritageDataError as error:
                raise click.ClickException(str(error)) from error
            except BrokenPipeError:
                raise
            except OSError as error:
                file = error.filename2 or error.filename
                place = f"{file}: " if file else ""
                raise click.ClickException(
                    f"{place}{error.strerror or error}. Check the path, its permissions "
                    "and the free disk space, and close the file if another program has it open."
                ) from error


@click.group(
    cls=_Commands,
    context_settings={
        "help_option_names": ["-h", "--help"],
        "show_default": True,
        # DVC spells an option as params.yaml does: --train_end for --train-end.
        "token_normalize_func": lambda token: token.replace("_", "-"),
    },
)
@click.version_option(__version__)
def main() -> None:
    """Read scores and chord corpora, date their works and keep their roles apart."""
