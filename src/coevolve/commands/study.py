from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from coevolve.core.settings import declared

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
# The options that stand for a setting.
_SETTINGS = {
    **{name: f"window.{name}" for name in ("start", "end", "step", "train_end")},
    **{name: f"groups.{name}" for name in ("group", "rest", "top", "by")},
    "components": "pca.components",
    "facet": "embedding.facets",
    "encoder": "encoder.checkpoint",
    "split_movements": "collect.split_movements",
}


def _setting_options(command: Callable[..., None]) -> Callable[..., None]:
    """With no defaults, since what is not given is chosen."""
    options = {name: each.metadata["option"] for name, each, _ in declared()}
    for name, setting in reversed(_SETTINGS.items()):
        flag, option = name.replace("_", "-"), options[setting]
        if option["type"] is click.BOOL:
            flag, option = f"{flag}/--no-{flag}", option | {"default": None}
        command = click.option(f"--{flag}", **option)(command)
    return command


@click.command(short_help="Turn a folder of scores into a report.")
@click.argument("folder", type=_FOLDER)
@click.option(
    "--sheet",
    type=_FILE,
    help="Excel or CSV, with each file's composer, year and country. Without it, one is drafted.",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    help="The folder for report.html, params.yaml and the tables.",
)
@click.option(
    "--reference",
    type=_FOLDER,
    help="A clone of this project. Your composers find their precedents in its corpus too.",
)
@click.option("--links", type=_FILE, help="Documented relations: source, target, kind, reference.")
@click.option("--params", type=_FILE, help="Settings in YAML, in place of those that are chosen.")
@_setting_options
def command(**options: Any) -> None:
    """Turn the scores, MIDI files and chord charts in FOLDER into a report.

    The years, groups and number of components are chosen from the collection, and written to
    params.yaml beside the report. Options, --params and your edits to that file override them.
    """
    from coevolve.core.params import nest
    from coevolve.study.run import SheetDrafted, make_study

    given = {setting: options.pop(name) for name, setting in _SETTINGS.items()}
    sections = nest({name: value for name, value in given.items() if value not in (None, ())})
    try:
        make_study(**options, sections=sections, origin="An option", progress=True)
    except SheetDrafted as drafted:
        click.echo(drafted)
