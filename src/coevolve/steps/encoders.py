"""From chords to embeddings, by the released encoder, a given one, or one trained here."""

import json
import tempfile
from pathlib import Path

import polars as pl

import chordrep
import heritage_data
from coevolve.core import files, params
from coevolve.core._shared.writing import write_json, write_table
from coevolve.core.datastore import Datastore
from coevolve.core.settings import EMBEDDINGS, Phase, value_of
from coevolve.core.step import Run, step
from coevolve.steps.training import CHORD_TABLE, adapt, pretrain

# The released encoder stands in for training while these are as they were when it was trained.
_TRAINING = (
    *("sequences", "encoder.compare", "encoder.size", "encoder.pretrain", "encoder.seed"),
    *("roles.pretrain", "roles.validate", "roles.validation_composers"),
    *("roles.separate_composers", "roles.content_threshold"),
)
RELEASE_SETTINGS = (*_TRAINING, "roles.alive_from", "encoder.evaluate")
# The record of the first release lacks these.
_UNRECORDED = {"roles.separate_composers": True, "roles.content_threshold": 0.35}
# How a training is run, which does not shape its result.
_RUNNING = ("device", "state", "save_every")
# For each chord and weight of the layers, on one core: the released encoder's 52 minutes.
_SECONDS = 52 * 60 / (2200 * 96 * 48 * 786_432)


def _departures(run: Run, release: Path, sections: tuple[str, ...]) -> list[str]:
    """The settings within `sections` that are not as they were for the release."""
    record = json.loads((release / "settings.json").read_bytes())["settings"]
    then = params.build(params.check(params.nest(_UNRECORDED | record), lambda _: str(release)))
    within_sections = tuple(f"{section}." for section in sections)
    names = (name for name in params.DECLARED if f"{name}.".startswith(within_sections))
    return [
        f"{name} is {now!r} and not {before!r}"
        for name in names
        if name.rpartition(".")[2] not in _RUNNING
        and (now := value_of(run.settings, name)) != (before := value_of(then, name))
    ]


def _release(run: Run, scratch: Path) -> Path | None:
    """data/encoder, or the datastore's newest where an earlier data.dvc lacks one."""
    if (pulled := run.path("data/encoder/settings.json")).is_file():
        return pulled.parent
    store = Datastore(run.path("datastore/versions.json").parent)
    for contents in list(store.versions("encoder").values())[-1:]:
        store.copy(contents, scratch)
        return scratch / "encoder"
    return None


def _why_train(run: Run, release: Path | None) -> str:
    if not run.settings.encoder.released:
        return "encoder.released is false"
    if not release:
        return "there is no released encoder in data/encoder (`make data` brings it)"
    # Who is the target decides what the rest of the bundled corpus teaches.
    target = ("roles.alive_from",) if run.settings.roles.target == "bundled" else ()
    changed = _departures(run, release, (*_TRAINING, *target))
    return f"the released encoder was trained otherwise: {'; '.join(changed)}" if changed else ""


@step(
    code=["heritage_data", "chordrep"],
    reads=["data", "datastore/versions.json", "build/roles"],
    settings=["roles", "sequences", "encoder"],
    watches="encoder.checkpoint",
    writes=["build/checkpoint", "build/sequences", "build/training"],
)
def export(run: Run) -> None:
    """Fetch a ready-made encoder, if one serves, and write the chords as its tokens."""
    settings = run.settings
    checkpoint, sequences, plans = map(run.path, run.writes)
    source: str | Path = settings.encoder.checkpoint
    why = ""
    with tempfile.TemporaryDirectory() as scratch:
        if not source and not (why := _why_train(run, release := _release(run, Path(scratch)))):
            source = release or ""
            run.say("Using the released encoder, so nothing is trained. `make encoder` trains it.")
        chordrep.fetch_checkpoint(source, checkpoint)
    exported = heritage_data.export_sequences(
        run.path("build/roles"),
        sequences,
        settings.sequences,
        vocabulary=checkpoint / "vocabulary.txt",
    )
    run.say(exported)
    chords = dict(exported.summary["role", "chords_read"].rows())
    for each, phase in ((pretrain, settings.encoder.pretrain), (adapt, settings.encoder.adapt)):
        write_json(
            {name: value_of(settings, name) for name in each.settings}, plans / f"{each.name}.json"
        )
        if why:
            notice = _notice(why, phase, settings.encoder.size, chords[each.name])
            files.write_text(plans / f"{each.name}.txt", notice)


def _notice(why: str, phase: Phase, size: "chordrep.settings.Size", chords: int) -> str:
    length = phase.span or size.length
    read = phase.steps * (phase.batch_size or 64) * length or (phase.epochs or 3) * chords
    weights = size.layers * (4 * size.hidden**2 + 2 * size.hidden * size.intermediate)
    minutes = _SECONDS * read * weights / 60
    time = f"{minutes / 60:.0f} hours" if minutes > 120 else f"{max(minutes, 1):.0f} minute(s)"
    return (
        f"An encoder must be trained, because {why}.\nThis model will take roughly {time} on one "
        "processor core, and far less on a GPU. You can stop it with Ctrl-C, and it resumes later."
    )


def _computing(run: Run, seed: int = 0) -> "chordrep.settings.Computing":
    return chordrep.settings.Computing(
        run.settings.encoder.precision, run.settings.encoder.device, seed
    )


@step(
    code=["chordrep"],
    reads=["build/sequences", "build/models", "build/checkpoint"],
    settings=[
        f"encoder.{name}" for name in ("checkpoint", "compare", "evaluate", "seed", "precision")
    ],
    heeds=["encoder.device"],
    writes=["build/encoder", "results/encoders.csv"],
)
def select(run: Run) -> None:
    """Score the encoders on the validation pieces, and keep the best."""
    checkpoint, validation = map(run.path, ("build/checkpoint", "build/sequences/validate.parquet"))
    (out, table), encoder = map(run.path, run.writes), run.settings.encoder
    released = not encoder.checkpoint and (checkpoint / "settings.json").is_file()
    if released and not _departures(run, checkpoint, ("encoder.evaluate",)):
        files.copy(checkpoint, out)
        files.copy(checkpoint / "encoders.csv", table)
    elif encoder.checkpoint and pl.read_parquet(validation, glob=False).is_empty():
        files.copy(checkpoint, out)
        files.write_text(table, "model,variant,selected\ncheckpoint,given,true\n")
    else:
        scores = chordrep.select_encoder(
            validation,
            run.path("build/models"),
            out,
            encoder.compare,
            encoder.evaluate,
            _computing(run, encoder.seed),
            instead=checkpoint,
            chord_table=run.path(CHORD_TABLE),
        )
        write_table(scores, table)
        run.say(
            "Selected: {model} {variant}".format(**scores.filter("selected").row(0, named=True))
        )


@step(
    code=["chordrep"],
    reads=["build/sequences/target.parquet", "build/encoder"],
    settings=["embedding.pooling", "encoder.precision"],
    heeds=["encoder.device"],
    writes=[EMBEDDINGS, "build/key_invariant/embeddings.parquet"],
)
def embed(run: Run) -> None:
    """Embed the target's pieces, as written and with the key taken out."""
    pieces, encoder = map(run.path, run.reads)
    for key_invariant, name in zip((False, True), run.writes, strict=True):
        vectors = chordrep.embed_pieces(
            pieces,
            encoder,
            _computing(run),
            pooling=run.settings.embedding.pooling,
            key_invariant=key_invariant,
            cache=run.workspace.cache / "chordrep/vectors",
        )
        write_table(vectors, run.path(name))
