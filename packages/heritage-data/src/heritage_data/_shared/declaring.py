"""A section of settings is a dataclass. Options, checks and the reference are derived from it."""

from collections.abc import Callable, Mapping
from dataclasses import Field, field, fields
from typing import Any, TypeVar

import click

from ..errors import InputError

_Value = TypeVar("_Value")
_Command = TypeVar("_Command", bound=Callable[..., Any])


def setting(default: _Value, help: str, type: Any = None, /, *names: str, **more: Any) -> _Value:
    """`type` is one of click's, and by default that of `default`. A tuple takes several values.

    `names` and `more` go to `click.option`.
    """
    several = isinstance(default, tuple)
    example = next(iter(default), "") if isinstance(default, tuple) else default
    option = {"help": help, "type": click.types.convert_type(type, example), "multiple": several}
    return field(default=default, metadata={"option": option | more, "names": names})


def options(section: type, *only: str, required: str = "") -> Callable[[_Command], _Command]:
    """Give a command an option for each setting of a section, or for `only` some."""

    def decorate(command: _Command) -> _Command:
        for each in reversed(fields(section)):
            if each.name in only or not only:
                given = {"required": True} if each.name == required else {"default": each.default}
                given = {key: value for key, value in given.items() if value != ()}
                command = click.option(*_names(each), **given | each.metadata["option"])(command)
        return command

    return decorate


def _names(each: Field[Any]) -> tuple[str, ...]:
    flag = each.name.replace("_", "-")
    switch = each.metadata["option"]["type"] is click.BOOL
    return *each.metadata["names"], f"--{flag}/--no-{flag}" if switch else f"--{flag}", each.name


def check(*sections: Any) -> None:
    """Refuse a section that holds a value which its option would not take."""
    for each, value in ((f, getattr(s, f.name)) for s in sections for f in fields(s)):
        if each.metadata["option"]["multiple"] and isinstance(value, str):
            raise InputError(f"{each.name} takes a list. Write [{value!r}].")
        for one in value if isinstance(value, tuple | list) else [value]:
            try:
                each.metadata["option"]["type"](one)
            except click.BadParameter as error:
                raise InputError(f"{each.name}: {error.message}") from error


def taken(section: type[_Value], values: Mapping[str, Any]) -> _Value:
    """The section that a command's options fill."""
    return section(**{each.name: values[each.name] for each in fields(section)})  # type: ignore[arg-type]
