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

# DVC spends about a third of a second on each stage of an experiment, run or not. So neighbouring
# quick steps share a stage, within which the runner passes over those that need no change.
STAGES = {
    "bundled": [corpora.bundled],
    "download": [corpora.download],
    "supplement": [corpora.supplement],
    "collect": [corpora.collect],
    "export": [corpora.partition, encoders.export],
    "pretrain": [training.pretrain],
    "adapt": [training.adapt],
    "vectors": [encoders.select, encoders.embed, pieces.profile, pieces.date],
    "midi_notes": [midi.midi_notes],
    "midi_labels": [midi.midi_labels],
    "midi_train": [eras.midi_train],
    "midi_design": [midi.midi_design],
    "report": [
        findings.findings,
        dynamics.variants,
        dynamics.power,
        dynamics.project,
        dynamics.fit_variants,
        dynamics.fit,
        dynamics.resample,
        reporting.report,
    ],
}
STEPS = {step.name: step for steps in STAGES.values() for step in steps}
