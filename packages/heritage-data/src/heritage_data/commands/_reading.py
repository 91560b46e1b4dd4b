"""The options that `draft` and `collect` share, since they share a cache."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import click

_Command = TypeVar("_Command", bound=Callable[..., None])
_OPTIONS = (
    click.option(
        "--chord-symbols/--no-chord-symbols",
        default=False,
        help="Take scores' written chord symbols, and not their notes.",
    ),
    click.option(
        "--split-movements/--no-split-movements",
        default=False,
        help="Make a piece of each movement that a file marks.",
    ),
    click.option(
        "--jobs", type=click.IntRange(min=0), default=0, help="Processes; 0 is up to one a core."
    ),
    click.option("--cache/--no-cache", default=True, help="Read only new and changed files."),
    click.option(
        "--cache-folder",
        default="",
        metavar="PATH",
        help="Without it, `collections` in HERITAGE_DATA_CACHE or the user's cache.",
    ),
)


def reading_options(command: _Command) -> _Command:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def reading_cache(cache: bool, folder: str) -> Path | None:
    from heritage_data.sources.registry import cache_folder

    if not cache:
        return None
    return Path(folder).expanduser() if folder else cache_folder() / "collections"
