"""A package's command: finds its subcommands, and turns errors and warnings into messages."""

import importlib
import io
import pkgutil
import sys
import warnings
from types import ModuleType
from typing import Any

import click

from ..errors import InputError, InputWarning

OPTIONS = {
    "help_option_names": ["-h", "--help"],
    "show_default": True,
    # DVC spells an option as params.yaml does: --train_end for --train-end.
    "token_normalize_func": lambda token: token.replace("_", "-"),
}


class Program(click.Group):
    """Each module of `modules` holds a `command`, and is imported only when that is asked for."""

    def __init__(self, *args: Any, modules: ModuleType, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs, context_settings=OPTIONS)
        self._modules = modules

    def list_commands(self, ctx: click.Context) -> list[str]:
        names = (module.name for module in pkgutil.iter_modules(self._modules.__path__))
        return sorted(name.replace("_", "-") for name in names if not name.startswith("_"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        module = importlib.import_module(f"{self._modules.__name__}.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        # A name that the terminal cannot show must not end a run whose results are written.
        if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
            sys.stdout.reconfigure(errors="backslashreplace")
        with warnings.catch_warnings():
            if not sys.warnoptions:
                warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: click.echo(
                f"Warning: {message}", err=True
            )
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                raise
            except (InputError, MemoryError, OSError) as error:
                raise click.ClickException(explain(error)) from error


def explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "The memory ran out. Close other programs, and run this again."
    if isinstance(error, OSError) and not isinstance(error, ChildProcessError):
        file = error.filename2 or error.filename
        return (
            f"{f'{file}: ' if file else ''}{error.strerror or error}. Check the path, its "
            "permissions and the free disk space, and close the file if another program has it "
            "open."
        )
    return str(error)
