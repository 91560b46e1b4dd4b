from pathlib import Path

import click

from chordrep._shared.writing import write_table
from chordrep.commands import _options as options


@click.command(short_help="Measure the era classifier on held-out composers.")
@click.argument("notes", type=options.FILE)
@click.option("--labels", type=options.FILE, required=True, help="As given to `era-train`.")
@click.option("--classifier", type=options.FILE, required=True, help="From `chordrep era-train`.")
@click.option("--sources", type=options.FILE, help="A table of piece_id and source.")
@click.option("--out", type=options.FOLDER, required=True, help="Folder for the tables.")
@options.seed
@options.era_device
def command(
    notes: Path,
    labels: Path,
    classifier: Path,
    sources: Path | None,
    out: Path,
    seed: int,
    device: str,
) -> None:
    """Write accuracy.csv, confusion.csv, encodings.csv and, with --sources, sources.csv."""
    from chordrep.era.api import evaluate_eras

    tables = evaluate_eras(notes, labels, classifier, sources=sources, seed=seed, device=device)
    for name, table in tables.items():
        write_table(table, out / f"{name}.csv")
    scores = tables["accuracy"]["model", "balanced_accuracy"].rows()
    click.echo(f"Balanced accuracy: {', '.join(f'{name} {score:.3f}' for name, score in scores)}.")
