"""The era classifier: training, scoring and evaluation, each as one function."""

import os
import warnings
from pathlib import Path

import numpy as np
import polars as pl

from chordrep._shared.declaring import check
from chordrep._shared.memory import keep_freed_memory
from chordrep._shared.writing import StrPath
from chordrep.era.classifier import Classifier, Recipe
from chordrep.era.corpus import ERAS, read_corpus
from chordrep.era.encodings import encoding_table
from chordrep.era.evaluation import (
    accuracy_table,
    confusion_table,
    histogram_predictions,
    source_table,
)
from chordrep.era.training import train
from chordrep.errors import ChordrepError, ChordrepWarning
from chordrep.settings import (
    EraTraining,
)
from chordrep.tables import read_table


def train_eras(
    notes: StrPath,
    labels: StrPath,
    out: StrPath,
    training: EraTraining = EraTraining(),
    seed: int = 0,
) -> list[str]:
    """Train a BiLSTM to tell eras from notes: one for each fold of composers, on all the others.

    Args:
        notes: the notes.parquet of `heritage_data.read_corpus_notes`.
        labels: the path of a table of `piece_id` and `era`.
        out: the classifier, as a .safetensors file.
        training: a `chordrep.settings.EraTraining`.

    Returns:
        The eras that it was taught.

    Example:
        >>> import chordrep, polars as pl
        >>> lines = {"Baroque": list(range(60, 72)), "Modern": [60, 66] * 6}
        >>> pl.DataFrame(
        ...     {"piece_id": f"{era} {n}", "composer": f"{era} {n}", "era": era}
        ...     | {"unit": "quarters", "start": list(range(12)), "pitch": pitch}
        ...     for era, pitch in lines.items() for n in range(2)
        ... ).write_parquet("notes.parquet")
        >>> tiny = chordrep.settings.EraTraining(
        ...     folds=2, min_composers=2, window=8, hidden=8, steps=20, learning_rate=0.05, jobs=1
        ... )
        >>> labels = "notes.parquet"  # It has the column `era` too.
        >>> chordrep.train_eras("notes.parquet", labels, "eras.safetensors", tiny)
        ['Baroque', 'Modern']
    """
    check(training)
    keep_freed_memory()
    recipe = Recipe(
        training.window,
        training.hidden,
        training.steps,
        training.batch_size,
        training.learning_rate,
        seed,
    )
    corpus, jobs = read_corpus(Path(notes), Path(labels)), training.jobs or os.cpu_count() or 1
    classifier = train(
        corpus, recipe, training.folds, training.min_composers, jobs, training.device
    )
    classifier.save(Path(out))
    if untaught := [era for era in ERAS if era not in classifier.taught]:
        warnings.warn(
            f"Not taught, with fewer than {training.min_composers} composers: "
            f"{', '.join(untaught)}. Their probability is always 0.",
            ChordrepWarning,
            stacklevel=2,
        )
    return classifier.taught


def score_eras(notes: StrPath, classifier: StrPath, device: str = "cpu") -> pl.DataFrame:
    """Give each piece its era probabilities, by a network that never saw its composer.

    Args:
        notes, classifier: the `notes` and `out` of `train_eras`.

    Returns:
        `piece_id`, then a column an era. Copies of a piece get no row.

    Example:
        >>> import chordrep, polars as pl
        >>> lines = {"Baroque": list(range(60, 72)), "Modern": [60, 66] * 6}
        >>> pl.DataFrame(
        ...     {"piece_id": f"{era} {n}", "composer": f"{era} {n}", "era": era}
        ...     | {"unit": "quarters", "start": list(range(12)), "pitch": pitch}
        ...     for era, pitch in lines.items() for n in range(2)
        ... ).write_parquet("notes.parquet")
        >>> tiny = chordrep.settings.EraTraining(
        ...     folds=2, min_composers=2, window=8, hidden=8, steps=20, learning_rate=0.05, jobs=1
        ... )
        >>> _ = chordrep.train_eras("notes.parquet", "notes.parquet", "eras.safetensors", tiny)
        >>> scores = chordrep.score_eras("notes.parquet", "eras.safetensors")
        >>> scores.filter(pl.col("Baroque") > 0.5)["piece_id"].to_list()
        ['Baroque 0', 'Baroque 1']
    """
    model = Classifier.load(Path(classifier), device)
    corpus = read_corpus(Path(notes)).filter(pl.col("copy_of").is_null())
    probabilities = pl.DataFrame(model.probabilities(corpus).round(8), ERAS, orient="row")
    return corpus.pieces.select("piece_id").hstack(probabilities)


def evaluate_eras(
    notes: StrPath,
    labels: StrPath,
    classifier: StrPath,
    *,
    sources: StrPath | None = None,
    seed: int = 0,
    device: str = "cpu",
) -> dict[str, pl.DataFrame]:
    """Measure the era classifier on held-out composers, beside baselines.

    Args:
        notes, labels, classifier: the `notes`, `labels` and `out` of `train_eras`.
        sources: the path of a table of `piece_id` and `source`.

    Returns:
        The tables `accuracy`, `confusion`, `encodings` and, with `sources`, `sources`.

    Example:
        >>> import chordrep, polars as pl
        >>> lines = {"Baroque": list(range(60, 72)), "Modern": [60, 66] * 6}
        >>> pl.DataFrame(
        ...     {"piece_id": f"{era} {n}", "composer": f"{era} {n}", "era": era}
        ...     | {"unit": "quarters", "start": list(range(12)), "pitch": pitch}
        ...     for era, pitch in lines.items() for n in range(2)
        ... ).write_parquet("notes.parquet")
        >>> tiny = chordrep.settings.EraTraining(
        ...     folds=2, min_composers=2, window=8, hidden=8, steps=20, learning_rate=0.05, jobs=1
        ... )
        >>> files = "notes.parquet", "notes.parquet", "eras.safetensors"  # It has the labels too.
        >>> _ = chordrep.train_eras(*files, tiny)
        >>> accuracy = chordrep.evaluate_eras(*files)["accuracy"]
        >>> [accuracy.filter(model=m)["balanced_accuracy"].item() for m in ("bilstm", "chance")]
        [1.0, 0.5]
    """
    model = Classifier.load(Path(classifier), device)
    corpus = read_corpus(Path(notes), Path(labels))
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
        known = read_table(Path(sources), ["piece_id", "source"])["piece_id", "source"].cast(
            pl.String
        )
        known = known.unique("piece_id", keep="first")
        tables["sources"] = source_table(pieces.filter(taught).join(known, on="piece_id"))
    return tables
