"""The MIDI stress test: the same dynamics on a classifier's era probabilities."""

from coevolve.step import Run, step

_NOTES, _PIECES = "build/midi/notes/notes.parquet", "build/midi/notes/pieces.parquet"
_LABELS = "results/midi/labels.csv"
_EACH = {"each": "midi.classifiers", "arguments": ["${item}"], "cached": True}


@step(
    **_EACH,
    code=["heritage-data"],
    reads=["data/corpus.parquet"],
    settings=["midi.corpus"],
    writes=["build/midi/notes"],
)
def midi_notes(run: Run) -> None:
    """Read the notes for the MIDI stress test, which `make midi` switches on."""
    corpus, out = run.path("data/corpus.parquet"), run.path("build/midi/notes")
    run.call("heritage-data notes", run["midi.corpus"], bundled=corpus, out=out)


@step(
    **_EACH,
    code=["heritage-data"],
    reads=[_PIECES, "annotations"],
    settings=["dating", "roles.alive_from"],
    writes=["build/midi/dated.parquet", "build/midi/target.parquet", _LABELS],
)
def midi_labels(run: Run) -> None:
    """Label each piece with its era."""
    # The labels hold no years, so an edited year trains again only if it changes an era.
    dated, target, labels = map(run.path, run.writes)
    options = run.options("dating") | {"annotations": run.path("annotations")}
    run.call("heritage-data date", run.path(_PIECES), **options, out=dated)
    run.call(
        "heritage-data label-eras",
        dated,
        stated=run.path(_PIECES),
        composers=run.path("annotations/composers.csv"),
        alive_from=run["roles.alive_from"],
        target=target,
        out=labels,
    )


@step(
    **_EACH,
    code=["chordrep"],
    reads=["build/midi/notes", _LABELS],
    settings=["midi.training", "midi.seed"],
    writes=[
        "build/midi/${item}.safetensors",
        "results/midi/probabilities.csv",
        "results/midi/classifier",
    ],
)
def midi_train(run: Run) -> None:
    """Train the era classifier, and score every piece with it."""
    classifier, probabilities, scores = map(run.path, run.writes)
    notes, labelled = run.path(_NOTES), {"labels": run.path(_LABELS), "seed": run["midi.seed"]}
    run.call("chordrep era-train", notes, **run.options("midi.training") | labelled, out=classifier)
    run.call("chordrep era-score", notes, classifier=classifier, out=probabilities)
    options = labelled | {"classifier": classifier, "sources": run.path(_PIECES)}
    run.call("chordrep era-evaluate", notes, **options, out=scores)


@step(
    each="midi.designs",
    arguments=["${item.name}"],
    cached=True,
    code=["stylestate", "opdyn"],
    reads=["${midi.vectors}", "${midi.dated}", "${embedding.vectors}", "build/dated.parquet"],
    settings=["window", "groups", "pca", "space", "kalman", "midi"],
    writes=["results/midi/${item.name}"],
)
def midi_design(run: Run) -> None:
    """Fit the era probabilities and the study's own vectors, and compare them."""
    folder, inputs = run.path(run.writes[0]), [run.path(name) for name in run.reads]
    for space, tables, prefix in (("vectors", inputs[:2], "midi."), ("chords", inputs[2:], "")):
        options = run.options("window", "groups", "pca", f"{prefix}space", f"{prefix}kalman")
        options |= {"top": run.item["top"], "plot": False}
        run.call("stylestate run", *tables, **options, out=folder / space)
        run.call(
            "opdyn compare",
            folder / space / "states.csv",
            value="*",  # An era that is never taught is a column of zeros, and still a dimension.
            model=["degroot", "fj"],
            train_end=run["window.train_end"],
            plots=False,
            out=folder / f"{space}-fit",
        )
    matrices = (folder / f"{space}-fit" / "influence.csv" for space in ("vectors", "chords"))
    run.call("opdyn agree", *matrices, seed=run["midi.seed"], out=folder / "agreement.csv")
