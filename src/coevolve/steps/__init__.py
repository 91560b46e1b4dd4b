"""The study's steps, in order. This is the only wiring: dvc.yaml is written from it."""

from coevolve.steps import (
    corpora,
    dynamics,
    encoders,
    eras,
    findings,
    midi,
    pieces,
    reporting,
    training,
)

# DVC reads its files again after each stage, so quick steps that change together share one.
_STAGES = (
    [corpora.bundled],
    [corpora.download],
    [corpora.supplement],
    [corpora.collect],
    [corpora.partition],
    [encoders.export],
    [training.pretrain],
    [training.adapt],
    [encoders.select],
    [encoders.embed],
    [pieces.profile],
    [pieces.date, findings.findings, dynamics.variants, dynamics.project],
    [midi.midi_notes],
    [midi.midi_labels],
    [eras.midi_train],
    [midi.midi_design],
    [dynamics.fit, dynamics.resample, dynamics.ranges, reporting.report],
)
STAGES = {steps[-1].name: steps for steps in _STAGES}
STEPS = {step.name: step for steps in _STAGES for step in steps}
