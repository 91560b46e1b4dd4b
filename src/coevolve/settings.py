"""The study's settings: read from YAML, laid over the defaults, and checked by name."""

import copy
import difflib
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from pathlib import Path
from typing import Any

import click
from ruamel.yaml import YAML, YAMLError

from coevolve import tools

Tree = MutableMapping[str, Any]

# These name their own keys, so they are replaced whole.
FREE_FORM = ("collections", "supplements")
# A section that is handed to a command whole may hold any option of that command.
_HANDED_TO = {
    "collect": "heritage-data collect",
    "roles": "heritage-data partition",
    "sequences": "heritage-data export",
    "dating": "heritage-data date",
    "resample": "stylestate resample",
    "midi.training": "chordrep era-train",
    **dict.fromkeys(("encoder.size", "encoder.pretrain", "encoder.adapt"), "chordrep train"),
    **dict.fromkeys(("encoder.compare", "encoder.evaluate"), "chordrep select"),
    **dict.fromkeys(("window", "groups", "pca", "space", "midi.space"), "stylestate project"),
    **dict.fromkeys(("kalman", "midi.kalman"), "stylestate filter"),
}
_ENTRIES = {"collections": {"folder", "sheet"}, "midi.designs": {"name", "top"}}


class Settings:
    """Every setting, by its dotted name: `settings["kalman.Q"]`."""

    def __init__(self, *layers: Mapping[str, Any]) -> None:
        self.tree = defaults()
        for layer in layers:
            overlay(self.tree, _plain(layer))

    def __getitem__(self, name: str) -> Any:
        value: Any = self.tree
        for part in name.split("."):
            value = value[part]
        return copy.deepcopy(value)

    @classmethod
    def of_checkout(cls, file: Path) -> "Settings":
        """A checkout's params.yaml, which may also hold sections for its owner's own stages."""
        return cls(read(file, own_sections=True))


def defaults() -> Tree:
    tree: Tree = YAML(typ="safe").load(Path(__file__).with_name("defaults.yaml"))
    return tree


def load(file: Path, yaml: YAML | None = None) -> Tree:
    if not file.is_file():
        raise click.ClickException(f"There is no {file} here. Check the path and the folder.")
    try:
        tree = (yaml or YAML()).load(file)
    except YAMLError as error:
        raise click.ClickException(f"{file} is not valid YAML: {error}") from error
    if not isinstance(tree, MutableMapping | None):
        raise click.ClickException(f"{file} holds no settings. Write them as `name: value`.")
    return tree or {}


def read(file: Path, own_sections: bool = False) -> Tree:
    tree, known = load(file), defaults()
    if own_sections:
        for name in [name for name in tree if name not in known and not _closest(name, known)]:
            del tree[name]
    check(tree, known, file)
    return tree


def check(given: Tree, known: Tree, file: Path, section: str = "") -> None:
    """Refuse a name that is no setting, and a value of the wrong shape."""
    for key, value in given.items():
        name = f"{section}.{key}".lstrip(".")
        lines = getattr(getattr(given, "lc", None), "data", None) or {}
        place = f"{file}, line {lines[key][0] + 1}" if key in lines else str(file)
        if key not in known:
            _check_option(str(key), known, section, place)
        elif fault := _fault(name, value, known[key]):
            raise click.ClickException(f"{place}: {name} {fault}.")
        elif isinstance(value, Mapping) and name not in FREE_FORM:
            check(given[key], known[key], file, name)


def _check_option(key: str, known: Tree, section: str, place: str) -> None:
    options = tools.option_names(_HANDED_TO[section]) if section in _HANDED_TO else set()
    twin = any(tools.setting_name(key).lower() == name.lower() for name in known)
    if twin or tools.setting_name(key) not in options:
        prefix = f"{section}." if section else ""
        close = _closest(key, known) or _closest(key, options)
        cure = f"Did you mean {prefix}{close}?" if close else f"Choose from: {', '.join(known)}."
        raise click.ClickException(f"{place}: there is no setting {prefix}{key}. {cure}")


def _closest(name: object, names: Iterable[str]) -> str | None:
    spellings = {each.lower(): each for each in names}
    close = difflib.get_close_matches(str(name).lower(), spellings, n=1, cutoff=0.75)
    return spellings[close[0]] if close else None


def _fault(name: str, value: Any, default: Any) -> str | None:
    if value is None:
        return f"is empty. Give it a value, such as {default!r}"
    if isinstance(default, Mapping) and not isinstance(value, Mapping):
        return f"holds settings of its own. Name the ones to change: {', '.join(default)}"
    if isinstance(value, Mapping) and not isinstance(default, Mapping):
        return f"holds no settings of its own. Give it a value, such as {default!r}"
    if isinstance(default, bool) and not isinstance(value, bool):
        return f"is {value!r}. Write true or false"
    numeric = type(default) in (int, float) and name != "sensitivity.split"
    if numeric and not _is_number(value):
        return f"is {value!r}. Write a number, such as {default!r}"
    if keys := _ENTRIES.get(name):
        entries = value.values() if isinstance(value, Mapping) else value
        if not all(isinstance(entry, Mapping) and keys <= set(entry) for entry in entries):
            return f"needs {' and '.join(sorted(keys))} in each of its entries"
    return None


def _is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return not isinstance(value, bool)


def overlay(tree: Tree, changes: Mapping[str, Any]) -> None:
    for key, value in changes.items():
        if isinstance(value, Mapping) and key not in FREE_FORM:
            overlay(tree.setdefault(key, {}), value)
        elif key not in tree or tree[key] != value:  # An equal value keeps its comment.
            tree[key] = value


def flatten(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        if isinstance(value, Mapping) and key not in FREE_FORM:
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", _plain(value)


def nest(flat: Mapping[str, Any]) -> Tree:
    tree: Tree = {}
    for name, value in flat.items():
        *sections, key = name.split(".")
        section = tree
        for part in sections:
            section = section.setdefault(part, {})
        section[key] = value
    return tree


def as_list(value: Any) -> list[Any]:
    """A setting that takes several values may be given just one, or '' for none."""
    return [each for each in (value if isinstance(value, list) else [value]) if each != ""]


def _plain(value: Any) -> Any:
    """The value without the comments and styles that ruamel attaches."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    kind = next((kind for kind in (bool, int, float) if isinstance(value, kind)), str)
    return None if value is None else kind(value)
