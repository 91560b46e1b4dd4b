"""Training the era classifier. It is slow, so it depends on as little as it can."""

from typing import Any

import chordrep
from coevolve.core._shared.writing import write_table
from coevolve.core.step import Run, step, within

NOTES, PIECES = "build/midi/notes/notes.parquet", "build/midi/notes/pieces.parquet"
LABELS, PLAN = "results/midi/labels.csv", "build/midi/training.json"
EACH: dict[str, Any] = {"each": "midi.classifiers", "arguments": ["${item}"], "cached": True}


@step(
    **EACH,
    code=within("chordrep", "era network/hardware.py tables.py"),
    reads=["build/midi/notes", LABELS, PLAN],
    settings=["midi.training", "midi.seed"],
    writes=[
        "build/midi/${item}.safetensors",
        "results/midi/probabilities.csv",
        "results/midi/classifier",
    ],
    costly=True,
)
def midi_train(run: Run) -> None:
    """Train the era classifier, and score every piece with it."""
    classifier, probabilities, scores = map(run.path, run.writes)
    notes, labels = run.path(NOTES), run.path(LABELS)
    training, seed = run.settings.midi.training, run.settings.midi.seed
    events = training.folds * training.steps * training.batch_size * training.window
    minutes = 10 * events / (5 * 2000 * 64 * 64)  # The defaults take about ten.
    run.say(
        f"No era classifier is released, so one is trained: "
        f"roughly {max(minutes, 1):.0f} minute(s) on one core."
    )
    chordrep.train_eras(notes, labels, classifier, training, seed)
    write_table(chordrep.score_eras(notes, classifier), probabilities)
    tables = chordrep.evaluate_eras(notes, labels, classifier, sources=run.path(PIECES), seed=seed)
    for name, table in tables.items():
        write_table(table, scores / f"{name}.csv")
