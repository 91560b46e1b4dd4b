"""Settings as people give them, in YAML or in keywords: checked by name, place and type."""

import difflib
import warnings
from collections.abc import Callable, Iterable, Mapping, MutableMapping
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import click
from ruamel.yaml import YAML, YAMLError

from coevolve.core.errors import StudyError, StudyWarning
from coevolve.core.settings import Settings, declared, plain

Given = dict[str, Any]
"""Checked values by their dotted names, such as `kalman.Q`."""

DECLARED = {name: each for name, each, _ in declared()}
DEFAULTS: Given = {name: default for name, _, default in declared()}


def _within(section: str, names: Iterable[str] = DECLARED) -> list[str]:
    prefix = f"{section}." if section else ""
    found = (name.removeprefix(prefix) for name in names if name.startswith(prefix))
    return list(dict.fromkeys(name.partition(".")[0] for name in found))


# Released versions took these, with no effect.
_DEAD = {
    *("inference.draws", "dating.annotations", "dating.standard_names"),
    *(f"encoder.pretrain.{key}" for key in ("model", "chord_table", "untrained_out", "out")),
    *(f"encoder.adapt.{key}" for key in (*_within("encoder.size"), "untrained_out")),
    *(
        f"encoder.{part}.{key}"
        for part in ("compare", "evaluate")
        for key in ("precision", "device")
    ),
    *("midi.training.seed", "midi.training.labels"),
}
# Released versions took these as if they stood in their own sections.
_MOVED = {
    "space.components": "pca.components",
    "roles.validation_composer": "roles.validation_composers",
    **{f"encoder.pretrain.{key}": f"encoder.size.{key}" for key in _within("encoder.size")},
    **{
        f"encoder.size.{key}": f"encoder.pretrain.{key}"
        for key in _within("encoder.pretrain")
        if DEFAULTS[f"encoder.pretrain.{key}"] is None
    },
}


def build(*layers: Given) -> Settings:
    """The defaults, with each layer laid over them."""
    given = {name: value for layer in layers for name, value in layer.items()}

    def filled(section: Any, prefix: str) -> Any:
        changes = {}
        for each in fields(section):
            name, default = prefix + each.name, getattr(section, each.name)
            if is_dataclass(default):
                changes[each.name] = filled(default, f"{name}.")
            elif name in given:
                value = given[name]
                changes[each.name] = tuple(value) if isinstance(default, tuple) else value
        try:
            return replace(section, **changes)
        except ValueError as error:
            raise StudyError(f"In the settings of {prefix.rstrip('.')}, {error}") from error

    settings: Settings = filled(Settings(), "")
    return settings


def load(file: Path, yaml: YAML | None = None) -> MutableMapping[str, Any]:
    if not file.is_file():
        raise StudyError(f"There is no {file} here. Check the path and the folder.")
    try:
        tree = (yaml or YAML(typ="safe")).load(file)
    except YAMLError as error:
        raise StudyError(f"{file} is not valid YAML: {error}") from error
    if not isinstance(tree, MutableMapping | None):
        raise StudyError(f"{file} holds no settings. Write them as `name: value`.")
    return tree or {}


def own_sections_of(tree: Mapping[str, Any]) -> list[str]:
    """The sections of a checkout's params.yaml that its owner has for other stages."""
    return [key for key in tree if not _closest(key, _within(""))]


def read(file: Path, own_sections: bool = False, besides: Iterable[str] = ()) -> Given:
    tree = load(file)
    for key in (*(own_sections_of(tree) if own_sections else ()), *besides):
        tree.pop(key, None)

    def place(path: tuple[Any, ...]) -> str:
        # Only the slow parser knows lines, so it waits until there is something to say.
        section: Any = load(file, YAML())
        for key in path[:-1]:
            section = section[key]
        lines = section.lc.data or {}
        return f"{file}, line {lines[path[-1]][0] + 1}" if path[-1] in lines else str(file)

    return check(tree, place)


def check(tree: Mapping[Any, Any], place: Callable[[tuple[Any, ...]], str]) -> Given:
    """`place` says where the setting with these keys was given."""
    given: Given = {}
    moved: Given = {}

    def walk(section: Mapping[Any, Any], above: tuple[Any, ...]) -> None:
        for key, value in section.items():
            name = ".".join(map(str, path := (*above, key)))
            try:
                if name in _DEAD:
                    if name not in DEFAULTS or value != DEFAULTS[name]:
                        _warn(f"{place(path)}: {name} changes nothing. Remove it.")
                elif name in _MOVED:
                    moved[_MOVED[name]] = _converted(_MOVED[name], value)
                    _warn(f"{place(path)}: {name} is taken as {_MOVED[name]}. Move it there.")
                elif name in DECLARED:
                    given[name] = _converted(name, value)
                elif not _within(name):
                    raise _Fault(_unknown(".".join(map(str, above)), str(key)))
                elif isinstance(value, Mapping):
                    walk(value, path)
                else:
                    names = ", ".join(_within(name))
                    raise _Fault(f"{name} holds settings of its own. Name those to change: {names}")
            except _Fault as fault:
                raise StudyError(
                    f"{place(path)}: {fault}{'.' * (str(fault)[-1] not in '.?')}"
                ) from None

    walk(tree, ())
    for name, value in moved.items():
        given[name] = [*(DEFAULTS | given)[name], *value] if isinstance(value, list) else value
    return given


class _Fault(Exception):
    """What is wrong with a setting. `check` adds its place."""


def _warn(message: str) -> None:
    warnings.warn(message, StudyWarning, stacklevel=5)


def _converted(name: str, value: Any) -> Any:
    about, default = DECLARED[name].metadata, DEFAULTS[name]
    if value is None and default is None:
        return None
    if value is None:
        raise _Fault(f"{name} is empty. Give it a value, such as {default!r}")
    if "keys" in about:
        return _entries(name, plain(value), set(about["keys"]))
    if isinstance(value, Mapping):
        raise _Fault(f"{name} holds no settings of its own. Give it a value, such as {default!r}")
    several = isinstance(value, Iterable) and not isinstance(value, str)
    values = [
        _typed(name, each, about["option"]["type"]) for each in (value if several else [value])
    ]
    if about["option"]["multiple"]:
        return values
    if len(values) != 1:
        raise _Fault(f"{name} takes one value, such as {default!r}, and not a list")
    return values[0]


def _typed(name: str, value: Any, kind: click.ParamType[Any]) -> Any:
    if kind is click.BOOL and not isinstance(value, bool):
        raise _Fault(f"{name} is {value!r}. Write true or false")
    if kind is not click.BOOL and (isinstance(value, bool | Mapping | list) or value is None):
        raise _Fault(f"{name} is {value!r}. Write a value like its default, {DEFAULTS[name]!r}")
    try:
        return plain(kind(value if kind is click.BOOL else str(plain(value))))
    except click.BadParameter as error:
        if "not a valid" in error.message:
            number = "a whole number" if "integer" in error.message else "a number"
            example = f", such as {DEFAULTS[name]!r}" * (DEFAULTS[name] is not None)
            raise _Fault(f"{name} is {value!r}. Write {number}{example}") from None
        raise _Fault(f"{name}: {error.message}") from None


def _entries(name: str, value: Any, keys: set[str]) -> Any:
    if not isinstance(value, type(DEFAULTS[name])):
        raise _Fault(f"{name} is {value!r}. {DECLARED[name].metadata['option']['help']}")
    entries = value.values() if isinstance(value, dict) else value
    if keys and not all(isinstance(entry, dict) and keys <= set(entry) for entry in entries):
        raise _Fault(f"{name} needs {' and '.join(sorted(keys))} in each of its entries")
    return value


def _unknown(section: str, key: str) -> str:
    prefix, here = f"{section}." if section else "", _within(section)
    close = _closest(key, here)
    if close and close.lower() == _spelt(key):
        cure = f"Did you mean {prefix}{close}?"
    elif homes := _homes(key):
        nearest = [name for name in homes if name.startswith(section.partition(".")[0] + ".")]
        shallow = [name for name in homes if name.count(".") == homes[0].count(".")]
        cure = f"Did you mean {' or '.join(nearest or shallow)}?"
    else:
        cure = f"Did you mean {prefix}{close}?" if close else f"Choose from: {', '.join(here)}."
    return f"there is no setting {prefix}{key}. {cure}"


def _homes(key: object) -> list[str]:
    """The settings of this name in any section, the outermost first."""
    names = (name for name in DECLARED if name.rpartition(".")[2].lower() == _spelt(key))
    return sorted(names, key=lambda name: name.count("."))


def _spelt(key: object) -> str:
    return str(key).lower().replace("-", "_")


def _closest(key: object, names: Iterable[str]) -> str | None:
    spellings = {each.lower(): each for each in names}
    close = difflib.get_close_matches(_spelt(key), spellings, n=1, cutoff=0.75)
    return spellings[close[0]] if close else None


def nest(given: Given) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for name, value in given.items():
        *sections, key = name.split(".")
        section = tree
        for part in sections:
            section = section.setdefault(part, {})
        section[key] = value
    return tree
