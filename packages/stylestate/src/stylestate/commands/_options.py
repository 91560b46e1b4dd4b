"""Options that mean the same in every command."""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from stylestate._shared.declaring import options
from stylestate.settings import Groups, Pca, Space, Years

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

INPUT = click.Path(exists=True, dir_okay=False, path_type=Path)
OUTPUT = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


def _together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


tables = _together(click.argument("vectors", type=INPUT), click.argument("dated", type=INPUT))
projection_options = _together(tables, *map(options, (Years, Groups, Pca, Space)))


def keywords(values: dict[str, Any]) -> dict[str, Any]:
    """The options of a window and of groups, as the functions take them."""
    from stylestate.window import Window

    years = {each.name: values.pop(each.name) for each in fields(Years) if each.name in values}
    return {"window": Window(**years), "groups": values.pop("group"), **values}
