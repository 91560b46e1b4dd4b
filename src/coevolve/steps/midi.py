"""The MIDI stress test: the same dynamics on a classifier's era probabilities."""

from dataclasses import asdict, replace

import heritage_data
import opdyn
import stylestate
from coevolve.core._shared.writing import write_json, write_table
from coevolve.core.settings import value_of
from coevolve.core.step import Run, step
from coevolve.steps.dynamics import panel_of, projection_of
from coevolve.steps.eras import EACH, LABELS, PIECES, PLAN, midi_train


@step(
    **EACH,
    code=["heritage_data"],
    reads=["data/corpus.parquet"],
    settings=["midi.corpus"],
    writes=["build/midi/notes"],
)
def midi_notes(run: Run) -> None:
    """Read the notes for the MIDI stress test, which `make midi` switches on."""
    found = heritage_data.read_corpus_notes(
        run.settings.midi.corpus, bundled=run.path(run.reads[0])
    )
    found.save(run.path(run.writes[0]))


@step(
    **EACH,
    code=["heritage_data", "chordrep/settings.py"],
    reads=[PIECES, "annotations"],
    settings=["dating", "roles.alive_from", *midi_train.settings],
    writes=["build/midi/dated.parquet", "build/midi/target.parquet", LABELS, PLAN],
)
def midi_labels(run: Run) -> None:
    """Label each piece with its era."""
    # The labels hold no years, so an edited year trains again only if it changes an era.
    settings, pieces = run.settings, run.path(PIECES)
    dated = heritage_data.date_pieces(
        pieces, run.path("annotations"), settings.dating, only=settings.dating.only or None
    )
    composers = run.path("annotations/composers.csv")
    eras = heritage_data.label_eras(
        dated.pieces, stated=pieces, composers=composers, alive_from=settings.roles.alive_from
    )
    for table, name in zip((dated.pieces, eras.target, eras.labels), run.writes, strict=False):
        write_table(table, run.path(name))
    write_json({name: value_of(settings, name) for name in midi_train.settings}, run.path(PLAN))


@step(
    each="midi.designs",
    arguments=["${item.name}"],
    cached=True,
    code=["stylestate", "opdyn", "coevolve/steps/dynamics.py"],
    reads=["${midi.vectors}", "${midi.dated}", "${embedding.vectors}", "build/dated.parquet"],
    settings=["window", "groups", "pca", "space", "kalman", "midi"],
    writes=["results/midi/${item.name}"],
)
def midi_design(run: Run) -> None:
    """Fit the era probabilities and the study's own vectors, and compare them."""
    settings, folder = run.settings, run.path(run.writes[0])
    eras, their_dates, chords, dates = map(run.path, run.reads)
    groups, midi = replace(settings.groups, top=int(run.item["top"])), settings.midi
    pca = replace(settings.pca, components=midi.space.components or settings.pca.components)
    matrices = []
    for name, vectors, dated, own in (
        (
            "vectors",
            eras,
            their_dates,
            run.with_changes(groups=groups, pca=pca, space=midi.space, kalman=midi.kalman),
        ),
        ("chords", chords, dates, run.with_changes(groups=groups)),
    ):
        projection = projection_of(vectors, dated, own)
        tables = "observations.parquet dimensions.csv means.csv excluded.csv projection.json"
        projection.save(*(folder / name / table for table in tables.split()))
        filtered = stylestate.filter_states(projection.observations, **asdict(own.kalman))
        tables = "states.csv coverage.csv annual.csv filter.json"
        filtered.save(*(folder / name / table for table in tables.split()))
        fitted = opdyn.compare(
            panel_of(filtered.states), settings.window.train_end, models=["degroot", "fj"]
        )
        fitted.save(folder / f"{name}-fit")
        matrices.append(fitted.influence)
    write_table(opdyn.agreement(*matrices, seed=settings.midi.seed), folder / "agreement.csv")
