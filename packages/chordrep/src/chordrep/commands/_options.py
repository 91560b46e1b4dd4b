"""Options that several commands share."""

from pathlib import Path
from typing import Any

import click

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
OUT_FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


def optional_path(context: click.Context, option: click.Parameter, value: str) -> Path | None:
    return Path(value) if value else None


def path_option(name: str, metavar: str, help: str, default: str = "") -> Any:
    """A path that an empty string leaves unset."""
    return click.option(name, default=default, metavar=metavar, callback=optional_path, help=help)


encoder = click.option(
    "--encoder", default="build/encoder", help="A checkpoint's folder, or its Hugging Face hub id."
)
chord_table = path_option(
    "--chord-table", "FILE", "Each token's notes, as `heritage-data export` writes them."
)
precision = click.option(
    "--precision",
    type=click.Choice(["auto", "bf16", "fp32"]),
    default="auto",
    help="auto is bf16 where the hardware has it.",
)


def device(default: str = "auto") -> Any:
    return click.option(
        "--device",
        default=default,
        metavar="NAME",
        help="cpu, cuda, cuda:1, mps (Apple's GPU, untested), or auto for an NVIDIA GPU if there "
        "is one. If the GPU cannot compute, the CPU does.",
    )


pooling = click.option(
    "--pooling",
    type=click.Choice(["paper", "chunks"]),
    default="paper",
    help="paper: the first 254 chords and the boundary tokens. chunks: every chord.",
)
key_invariant = click.option(
    "--key-invariant/--no-key-invariant",
    default=False,
    help="Transpose each piece to C major or A minor first.",
)
cache = path_option("--cache", "FOLDER", "Keep vectors here, so that no piece is embedded twice.")
seed = click.option("--seed", type=click.IntRange(0), default=0, help="Seed of all random draws.")
max_chords = click.option(
    "--max-chords",
    type=click.IntRange(0),
    default=0,
    help="Read only this many chords of each piece; 0 reads all.",
)
leave_out = click.option(
    "--leave-out",
    multiple=True,
    metavar="COMPOSER",
    help="Leave out this composer, such as one whom a recipe was tuned on. Repeatable.",
)
