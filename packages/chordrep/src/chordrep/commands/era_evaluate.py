from pathlib import Path

import click

from chordrep.commands import _options as options


@click.command(short_help="Measure the era classifier on held-out composers.")
@click.argument("notes", type=options.FILE)
@click.option("--labels", type=options.FILE, required=True, help="As given to `era-train`.")
@click.option("--classifier", type=options.FILE, required=True, help="From `chordrep era-train`.")
@click.option("--sources", type=options.FILE, help="A table of piece_id and source.")
@click.option("--out", type=options.FOLDER, required=True, help="Folder for the tables.")
@options.seed
@options.device("cpu")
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
    import numpy as np
    import polars as pl

    from chordrep._shared.writing import write_table
    from chordrep.era.classifier import Classifier
    from chordrep.era.corpus import ERAS, read_corpus
    from chordrep.era.encodings import encoding_table
    from chordrep.era.evaluation import (
        accuracy_table,
        confusion_table,
        histogram_predictions,
        source_table,
    )
    from chordrep.errors import ChordrepError
    from chordrep.tables import read_table

    model = Classifier.load(classifier, device)
    corpus = read_corpus(notes, labels)
    labelled = pl.col("era").is_not_null() & pl.col("copy_of").is_null()
    taught = labelled & pl.col("era").is_in(model.taught)
    tested = corpus.filter(taught)
    if set(tested.pieces["composer"]) != set(model.folds):
        raise ChordrepError(
            f"{classifier} was trained on other composers than {labels} labels. Give the notes "
            "and labels that it was trained on."
        )
    probabilities = model.probabilities(corpus)
    best = pl.Series(np.array(ERAS)[probabilities.argmax(axis=1)])
    pieces = corpus.pieces.with_columns(predicted=best).filter(labelled)
    predictions = {
        "bilstm": pieces.filter(taught)["predicted"].to_numpy(),
        "histogram_transposed": histogram_predictions(tested, model.folds, transposed=True),
        "histogram": histogram_predictions(tested, model.folds, transposed=False),
    }
    accuracy = accuracy_table(tested.pieces, predictions, seed)
    tables = {
        "accuracy": accuracy,
        "confusion": confusion_table(pieces, pieces["predicted"].to_numpy(), model.taught),
        "encodings": encoding_table(corpus, probabilities, model.recipe.window, seed),
    }
    if sources:
        known = read_table(sources, ["piece_id", "source"])["piece_id", "source"].cast(pl.String)
        known = known.unique("piece_id", keep="first")
        tables["sources"] = source_table(pieces.filter(taught).join(known, on="piece_id"))
    for name, table in tables.items():
        write_table(table, out / f"{name}.csv")
    scores = accuracy["model", "balanced_accuracy"].rows()
    click.echo(f"Balanced accuracy: {', '.join(f'{name} {score:.3f}' for name, score in scores)}.")
