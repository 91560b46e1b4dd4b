"""From chords to embeddings, by the released encoder, a given one, or one trained here."""

import json
import os
from pathlib import Path
from typing import Any

import click
import polars as pl

from coevolve import files
from coevolve.step import Run, step

# The released encoder stands in for training while these are as they were when it was trained.
_TRAINING = (
    *("sequences", "encoder.compare", "encoder.size", "encoder.pretrain", "encoder.seed"),
    *("roles.pretrain", "roles.validate", "roles.validation_composers"),
)
RELEASE_SETTINGS = (*_TRAINING, "roles.alive_from", "encoder.evaluate")
_CHORD_TABLE = "build/sequences/chord_table.csv"


def _as_released(run: Run, names: tuple[str, ...]) -> bool:
    record = run.existing("data/encoder/settings.json")
    if not record or not run["encoder.released"] or run["encoder.checkpoint"]:
        return False
    released = json.loads(record.read_text(encoding="utf-8"))["settings"]
    return all(run[name] == released[name] for name in names)


def _uses_release(run: Run) -> bool:
    # Who is the target decides what the rest of the bundled corpus teaches.
    target = ("roles.alive_from",) if run["roles.target"] == "bundled" else ()
    return _as_released(run, (*_TRAINING, *target))


def _computing(run: Run) -> dict[str, Any]:
    # The device is no dependency: weights trained on one serve on any other.
    return {"precision": run["encoder.precision"], "device": run.settings["encoder.device"]}


def _cache(run: Run, name: str) -> Path:
    # An experiment in a temporary copy shares the caches of the checkout that it came from.
    return Path(os.environ.get("DVC_ROOT") or run.workspace.root, ".cache", "chordrep", name)


@step(
    code=["heritage-data", "chordrep"],
    reads=["data", "build/roles"],
    settings=["roles", "sequences", "encoder"],
    writes=["build/checkpoint", "build/sequences"],
)
def export(run: Run) -> None:
    """Fetch a ready-made encoder, if one serves, and write the chords as its tokens."""
    checkpoint = run["encoder.checkpoint"]
    if _uses_release(run):
        checkpoint = run.path("data/encoder")
        click.echo("Using the released encoder, so nothing is trained. `make encoder` trains it.")
    run.call("chordrep fetch", checkpoint, out=run.path("build/checkpoint"))
    run.call(
        "heritage-data export",
        run.path("build/roles"),
        **run.options("sequences"),
        vocabulary=run.path("build/checkpoint/vocabulary.txt"),
        out=run.path("build/sequences"),
    )


def _train(run: Run, role: str, **options: Any) -> None:
    """Leaves its folders empty if a ready-made encoder serves."""
    common = _computing(run) | {"seed": run["encoder.seed"], "state": _cache(run, "training")}
    pieces = run.path(f"build/sequences/{role}.parquet")
    run.call("chordrep train", pieces, **common | options, unless=run.path("build/checkpoint"))


@step(
    code=["chordrep"],
    each="encoder.compare.models",
    arguments=["${item}"],
    reads=["build/sequences/pretrain.parquet", _CHORD_TABLE, "build/checkpoint"],
    settings=["encoder.size", "encoder.pretrain", "encoder.seed", "encoder.precision"],
    writes=["build/models/${item}/untrained", "build/models/${item}/pretrained"],
    cached=True,
)
def pretrain(run: Run) -> None:
    """Train a new encoder, unless a ready-made one serves."""
    untrained, trained = map(run.path, run.writes)
    options = run.options("encoder.size", "encoder.pretrain") | {"model": run.item}
    options |= {"chord_table": run.path(_CHORD_TABLE), "untrained_out": untrained, "out": trained}
    _train(run, "pretrain", **options)


@step(
    code=["chordrep"],
    each={"model": "encoder.compare.models", "start": "encoder.compare.adapt_from"},
    arguments=["${item.model}", "${item.start}"],
    reads=[
        "build/models/${item.model}/${item.start}",
        "build/sequences/adapt.parquet",
        "build/checkpoint",
    ],
    settings=["encoder.adapt", "encoder.seed", "encoder.precision"],
    writes=["build/models/${item.model}/${item.start}-adapted"],
    cached=True,
)
def adapt(run: Run) -> None:
    """Adapt an encoder to further pieces."""
    start, out = run.path(run.reads[0]), run.path(run.writes[0])
    _train(run, "adapt", **run.options("encoder.adapt"), start=start, out=out)


@step(
    code=["chordrep"],
    reads=["data", "build/sequences", "build/models", "build/checkpoint"],
    settings=["roles", "sequences", "encoder"],
    writes=["build/encoder", "results/encoders.csv"],
)
def select(run: Run) -> None:
    """Score the encoders on the validation pieces, and keep the best."""
    checkpoint, validation = map(run.path, ("build/checkpoint", "build/sequences/validate.parquet"))
    encoder, table = map(run.path, run.writes)
    if _uses_release(run) and _as_released(run, ("encoder.evaluate",)):
        files.copy(checkpoint, encoder)
        files.copy(run.path("data/encoder/encoders.csv"), table)
    elif run["encoder.checkpoint"] and pl.read_parquet(validation, glob=False).is_empty():
        files.copy(checkpoint, encoder)
        files.write_text(table, "model,variant,selected\ncheckpoint,given,true\n")
    else:
        run.call(
            "chordrep select",
            validation,
            **run.options("encoder.compare", "encoder.evaluate") | _computing(run),
            seed=run["encoder.seed"],
            folder=run.path("build/models"),
            instead=checkpoint,
            chord_table=run.path(_CHORD_TABLE),
            table=table,
            out=encoder,
        )


@step(
    code=["chordrep"],
    reads=["build/sequences/target.parquet", "build/encoder"],
    settings=["embedding.pooling", "encoder.precision"],
    writes=["build/embeddings.parquet", "build/key_invariant/embeddings.parquet"],
)
def embed(run: Run) -> None:
    """Embed the target's pieces, as written and with the key taken out."""
    for key_invariant, name in zip((False, True), run.writes, strict=True):
        run.call(
            "chordrep embed",
            run.path("build/sequences/target.parquet"),
            encoder=run.path("build/encoder"),
            key_invariant=key_invariant,
            pooling=run["embedding.pooling"],
            **_computing(run),
            cache=_cache(run, "vectors"),
            out=run.path(name),
        )
