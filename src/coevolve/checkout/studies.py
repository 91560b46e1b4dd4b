"""Writes one of a checkout's studies, a named set of settings, into its params.yaml."""

from collections.abc import Mapping, MutableMapping
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from coevolve.core import files, params
from coevolve.core.errors import StudyError

_Tree = MutableMapping[str, Any]


def apply_study(name: str, root: Path) -> None:
    yaml = YAML()
    yaml.preserve_quotes = True
    yaml.width = 200
    yaml.indent(mapping=2, sequence=4, offset=2)
    tree = params.load(root / "params.yaml", yaml)
    for file, study in _with_its_bases(root / "studies", name, yaml):
        params.read(file, besides=["extends", *params.own_sections_of(tree)])
        _overlay(tree, study)
    with files.replacing(root / "params.yaml") as scratch:
        yaml.dump(tree, scratch)


def _overlay(tree: _Tree, changes: Mapping[str, Any]) -> None:
    for key, value in changes.items():
        if isinstance(value, Mapping) and key not in params.DECLARED:
            _overlay(tree.setdefault(key, {}), value)
        elif key not in tree or tree[key] != value:  # An equal value keeps its comment.
            tree[key] = value


def _with_its_bases(folder: Path, name: str, yaml: YAML) -> list[tuple[Path, _Tree]]:
    """The study, after those that it `extends`."""
    chain: dict[Path, _Tree] = {}
    while name:
        file = folder / f"{name}.yaml"
        if not file.is_file():
            known = ", ".join(sorted(path.stem for path in folder.glob("*.yaml")))
            raise StudyError(f"There is no {file}. Choose one of: {known}.")
        if file in chain:
            raise StudyError(f"{file} extends itself. Remove an `extends` line.")
        chain[file] = params.load(file, yaml)
        name = chain[file].pop("extends", "")
    return list(reversed(chain.items()))
