from pathlib import Path
from typing import Any

import click

from chordrep.commands import _options as options

_COUNT = click.IntRange(1)


@click.command(short_help="Train a BiLSTM to tell eras from notes, in folds by composer.")
@click.argument("notes", type=options.FILE)
@click.option("--labels", type=options.FILE, required=True, help="A table of piece_id and era.")
@click.option("--out", type=options.OUT_FILE, required=True, help="A .safetensors file.")
@click.option("--folds", type=click.IntRange(2), default=5, help="Folds of composers.")
@click.option(
    "--min-composers",
    type=click.IntRange(2),
    default=5,
    help="An era with fewer composers is not taught.",
)
@click.option("--window", type=_COUNT, default=64, help="Events in a window.")
@click.option("--hidden", type=_COUNT, default=48, help="Units in each direction.")
@click.option("--steps", type=_COUNT, default=2000, help="Training steps of each fold.")
@click.option("--batch-size", type=_COUNT, default=64, help="Windows in a step.")
@click.option(
    "--learning-rate", type=click.FloatRange(0, 1, min_open=True), default=0.005, help="Its peak."
)
@options.seed
@click.option("--jobs", type=click.IntRange(0), default=0, help="Folds at once; 0 is one a core.")
@options.device("cpu")
def command(
    notes: Path,
    labels: Path,
    out: Path,
    folds: int,
    min_composers: int,
    jobs: int,
    device: str,
    **recipe: Any,
) -> None:
    """Train one network for each fold of composers, on all the other folds.

    NOTES is the notes.parquet of `heritage-data notes`.
    """
    if out.suffix != ".safetensors":
        raise click.BadParameter("its name must end in .safetensors.", param_hint="--out")

    import os
    import warnings

    from chordrep.era.classifier import Recipe
    from chordrep.era.corpus import ERAS, read_corpus
    from chordrep.era.training import train
    from chordrep.errors import ChordrepWarning
    from chordrep.network.hardware import keep_freed_memory

    keep_freed_memory()
    corpus = read_corpus(notes, labels)
    classifier = train(
        corpus, Recipe(**recipe), folds, min_composers, jobs or os.cpu_count() or 1, device
    )
    classifier.save(out)
    if untaught := [era for era in ERAS if era not in classifier.taught]:
        warnings.warn(
            f"Not taught, with fewer than {min_composers} composers: {', '.join(untaught)}. "
            "Their probability is always 0.",
            ChordrepWarning,
            stacklevel=1,
        )
    click.echo(f"Wrote {folds} networks that tell {', '.join(classifier.taught)} to {out}.")
