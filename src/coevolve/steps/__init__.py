"""The study's steps, in order. This is the only wiring: dvc.yaml is written from it."""

from coevolve.steps import corpora, dynamics, encoders, findings, midi, reporting

STEPS = {
    step.name: step
    for step in (
        corpora.bundled,
        corpora.download,
        corpora.supplement,
        corpora.collect,
        corpora.partition,
        encoders.export,
        encoders.pretrain,
        encoders.adapt,
        encoders.select,
        encoders.embed,
        corpora.profile,
        corpora.date,
        findings.findings,
        dynamics.project,
        dynamics.fit,
        midi.midi_notes,
        midi.midi_labels,
        midi.midi_train,
        midi.midi_design,
        reporting.report,
    )
}
