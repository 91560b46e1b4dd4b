"""Options that several commands share."""

from pathlib import Path
from typing import Any

import click

from chordrep._shared.declaring import options
from chordrep.settings import Computing, EraTraining, Pooling, Scoring

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
OUT_FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


def optional_path(context: click.Context, option: click.Parameter, value: str) -> Path | None:
    return Path(value) if value else None


def path_option(name: str, metavar: str, help: str) -> Any:
    """A path that an empty string leaves unset."""
    return click.option(name, default="", metavar=metavar, callback=optional_path, help=help)


encoder = click.option(
    "--encoder", default="build/encoder", help="A checkpoint's folder, or its Hugging Face hub id."
)
chord_table = path_option(
    "--chord-table", "FILE", "Each token's notes, as `heritage-data export` writes them."
)
precision = options(Computing, "precision")
device = options(Computing, "device")
era_device = options(EraTraining, "device")
pooling = options(Pooling)
key_invariant = click.option(
    "--key-invariant/--no-key-invariant",
    default=False,
    help="Transpose each piece to C major or A minor first.",
)
cache = path_option("--cache", "FOLDER", "Keep vectors here, so that no piece is embedded twice.")
seed = options(Computing, "seed")
scoring = options(Scoring)
