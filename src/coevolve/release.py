"""`make encoder`: trains the encoder that `make reproduce` then uses ready-made."""

import json

from coevolve import files, tools
from coevolve.settings import Settings, read
from coevolve.step import Run
from coevolve.steps import STEPS
from coevolve.steps.encoders import RELEASE_SETTINGS
from coevolve.workspace import Workspace

_FORMAT_VERSION = 1


def record(settings: Settings) -> str:
    """data/encoder/settings.json: the settings under which the release stands in for training."""
    values = {name: settings[name] for name in RELEASE_SETTINGS}
    return json.dumps({"format_version": _FORMAT_VERSION, "settings": values}, indent=2) + "\n"


def train_and_release(checkout: Workspace) -> None:
    """Needs the corpora and roles, which `dvc repro partition` makes."""
    params = read(checkout / "params.yaml", own_sections=True)
    settings = Settings(params, {"encoder": {"released": False, "checkpoint": ""}})
    # Apart from build/, so that the checkout's study stays as it is while this trains.
    root = checkout / ".cache/release"
    scratch = Workspace(root, root / "results", checkout.data, checkout.annotations)
    files.copy(checkout / "build/roles", scratch / "build/roles")
    models, starts = settings["encoder.compare.models"], settings["encoder.compare.adapt_from"]
    for name, *entry in (
        ["export"],
        *(["pretrain", model] for model in models),
        *(["adapt", model, start] for model in models for start in starts),
        ["select"],
    ):
        STEPS[name].action(Run(STEPS[name], scratch, settings, entry))
    files.write_text(scratch / "settings.json", record(settings))
    roles = ("pretrain", "adapt") if starts else ("pretrain",)
    options = {
        "pieces": [scratch / f"build/sequences/{role}.parquet" for role in roles],
        "table": scratch / "results/encoders.csv",
        "include": scratch / "settings.json",
        "out": checkout / "data/encoder",
    }
    tools.call("chordrep release", (scratch / "build/encoder",), options)
