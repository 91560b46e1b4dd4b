"""Writes one of a checkout's studies, a named set of settings, into its params.yaml."""

from pathlib import Path

import click
from ruamel.yaml import YAML

from coevolve import files, settings
from coevolve.settings import Tree


def apply_study(name: str, root: Path) -> None:
    yaml = YAML()
    yaml.preserve_quotes = True
    yaml.width = 200
    yaml.indent(mapping=2, sequence=4, offset=2)
    params = settings.load(root / "params.yaml", yaml)
    known = settings.defaults()
    settings.overlay(known, params)
    for file, study in _with_its_bases(root / "studies", name, yaml):
        settings.check(study, known, file)
        settings.overlay(params, study)
    with files.replacing(root / "params.yaml") as scratch:
        yaml.dump(params, scratch)


def _with_its_bases(folder: Path, name: str, yaml: YAML) -> list[tuple[Path, Tree]]:
    """The study, after those that it `extends`."""
    chain: dict[Path, Tree] = {}
    while name:
        file = folder / f"{name}.yaml"
        if not file.is_file():
            known = ", ".join(sorted(path.stem for path in folder.glob("*.yaml")))
            raise click.ClickException(f"There is no {file}. Choose one of: {known}.")
        if file in chain:
            raise click.ClickException(f"{file} extends itself. Remove an `extends` line.")
        chain[file] = settings.load(file, yaml)
        name = chain[file].pop("extends", "")
    return list(reversed(chain.items()))
