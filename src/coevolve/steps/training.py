"""Training an encoder. It can take days, so it depends on as little as it can."""

from dataclasses import replace
from typing import Any

import chordrep
from coevolve.core.settings import Phase
from coevolve.core.step import Run, step, within

TRAINING_CODE = within(
    "chordrep", "training network chords checkpoints embedding/backends.py recipe.py tables.py"
)
CHORD_TABLE = "build/sequences/chord_table.csv"
# Weights that were trained on one device serve on any other.
_TRAINING: dict[str, Any] = {
    "code": TRAINING_CODE,
    "heeds": ["encoder.device"],
    "cached": True,
    "costly": True,
}


def _adjusted(run: Run, phase: Phase) -> tuple[Phase, "chordrep.settings.Computing"]:
    encoder = run.settings.encoder
    if phase.state == Phase.state:
        phase = replace(phase, state=str(run.workspace.cache / "chordrep/training"))
    seed = encoder.seed if phase.seed is None else phase.seed
    return phase, chordrep.settings.Computing(
        phase.precision or encoder.precision, phase.device or encoder.device, seed
    )


@step(
    **_TRAINING,
    each="encoder.compare.models",
    arguments=["${item}"],
    reads=[
        "build/sequences/pretrain.parquet",
        CHORD_TABLE,
        "build/checkpoint",
        "build/training/pretrain.json",
    ],
    settings=["encoder.size", "encoder.pretrain", "encoder.seed", "encoder.precision"],
    writes=["build/models/${item}/untrained", "build/models/${item}/pretrained"],
)
def pretrain(run: Run) -> None:
    """Train a new encoder, unless a ready-made one serves."""
    pieces, chord_table, ready_made, _ = map(run.path, run.reads)
    untrained, trained = map(run.path, run.writes)
    encoder = run.settings.encoder
    phase, computing = _adjusted(run, encoder.pretrain)
    announce(run, "pretrain")
    chordrep.train_encoder(
        pieces,
        trained,
        run.item,
        phase,
        encoder.size,
        computing,
        start=encoder.pretrain.start,
        chord_table=chord_table,
        untrained_out=untrained,
        unless=ready_made,
    )


@step(
    **_TRAINING,
    each={"model": "encoder.compare.models", "start": "encoder.compare.adapt_from"},
    arguments=["${item.model}", "${item.start}"],
    reads=[
        "build/models/${item.model}/${item.start}",
        "build/sequences/adapt.parquet",
        "build/checkpoint",
        "build/training/adapt.json",
    ],
    settings=["encoder.adapt", "encoder.seed", "encoder.precision"],
    writes=["build/models/${item.model}/${item.start}-adapted"],
)
def adapt(run: Run) -> None:
    """Adapt an encoder to further pieces."""
    start, pieces, ready_made, _ = map(run.path, run.reads)
    adapting = run.settings.encoder.adapt
    phase, computing = _adjusted(run, adapting)
    announce(run, "adapt")
    chordrep.train_encoder(
        pieces,
        run.path(run.writes[0]),
        adapting.model or None,
        phase,
        computing=computing,
        start=start,
        chord_table=adapting.chord_table,
        unless=ready_made,
    )


def announce(run: Run, phase: str) -> None:
    """The notice is no dependency, so that a change of its words trains nothing."""
    if (notice := run.workspace / f"build/training/{phase}.txt").is_file():
        run.say(notice.read_text(encoding="utf-8"))
