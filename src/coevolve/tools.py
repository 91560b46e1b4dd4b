"""Runs the four packages' commands, in this process."""

import importlib
import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

import click


def _program(name: str) -> click.Group:
    group: click.Group = importlib.import_module(f"{name.replace('-', '_')}.cli").main
    return group


def option_names(command: str) -> set[str]:
    """The options of a command such as "stylestate filter", spelt as settings."""
    program, name = command.split()
    group = _program(program)
    found = group.get_command(click.Context(group), name)
    assert found, command
    return {setting_name(flag) for each in found.params for flag in each.opts if flag[0] == "-"}


def setting_name(flag: str) -> str:
    return flag.removeprefix("--").replace("-", "_")


def _flags(options: Mapping[str, Any]) -> Iterator[str]:
    for key, value in options.items():
        name = key.replace("_", "-")
        if isinstance(value, bool):
            yield f"--{name}" if value else f"--no-{name}"
        elif isinstance(value, list):
            yield from (f"--{name}={each}" for each in value)
        elif value is not None:
            yield f"--{name}={value}"


@contextmanager
def announced(work: str) -> Iterator[None]:
    """Say what is being done, in place of all that quick commands print but their warnings."""
    click.echo(f"{work} ...")
    printed = io.StringIO()
    try:
        with redirect_stdout(printed), redirect_stderr(printed):
            yield
    finally:
        for line in dict.fromkeys(printed.getvalue().splitlines()):
            if line.startswith("Warning"):
                click.echo(line, err=True)


def call(command: str, arguments: tuple[object, ...], options: Mapping[str, Any]) -> None:
    """Run a command. A list repeats its option, a truth value is a switch, and None is left out."""
    program, name = command.split()
    words = [name, *_flags(options), "--", *map(str, arguments)]
    _program(program).main(words, prog_name=program, standalone_mode=False)
