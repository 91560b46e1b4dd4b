"""`make encoder`: trains the encoder that `make reproduce` then uses ready-made."""

from dataclasses import replace
from pathlib import Path

import chordrep
from coevolve.core import files, params
from coevolve.core._shared.writing import write_json
from coevolve.core.runner import Runner, in_the_studys_terms
from coevolve.core.settings import value_of
from coevolve.core.workspace import Workspace
from coevolve.steps import STEPS
from coevolve.steps.encoders import RELEASE_SETTINGS

_FORMAT_VERSION = 1


def train_and_release(root: Path) -> None:
    """Needs the corpora and roles, which `dvc repro export` makes."""
    checkout = Workspace.checkout(root)
    given = params.read(checkout / "params.yaml", own_sections=True)
    settings = params.build(given, {"encoder.released": False, "encoder.checkpoint": ""})
    # Apart from build/, so that the checkout's study stays as it is while this trains.
    apart = checkout / ".cache/release"
    scratch = replace(checkout, root=apart, results=apart / "results", home=apart)
    files.copy(checkout / "build/roles", scratch / "build/roles")
    models, starts = settings.encoder.compare.models, settings.encoder.compare.adapt_from
    with Runner(scratch) as runner:
        for name, *entry in (
            ["export"],
            *(["pretrain", model] for model in models),
            *(["adapt", model, start] for model in models for start in starts),
            ["select"],
        ):
            runner.run(STEPS[name], settings, *entry)
    # The settings under which the release stands in for training.
    values = {name: value_of(settings, name) for name in RELEASE_SETTINGS}
    write_json({"format_version": _FORMAT_VERSION, "settings": values}, scratch / "settings.json")
    roles = ("pretrain", "adapt") if starts else ("pretrain",)
    with in_the_studys_terms(scratch, runner.warn):
        chordrep.release_encoder(
            scratch / "build/encoder",
            checkout / "data/encoder",
            [scratch / f"build/sequences/{role}.parquet" for role in roles],
            scratch / "results/encoders.csv",
            [scratch / "settings.json"],
        )
