"""What was written against commit ebc824f still works, and what it stored still opens."""

import json
import shutil

import polars as pl
import pytest
from coevolve.settings import Settings
from coevolve.studies import apply_study
from polars.testing import assert_frame_equal

import opdyn
from coevolve import settings
from tests.documents import ROOT
from tests.released import program

RELEASE = ROOT / "tests" / "released" / "ebc824f"
# The test of edges is a better one now, so its tables keep their columns but not their values.
OTHER_VALUES = ("tests",)
# These defaults keep their meaning: the bundled corpus's sources, and times that are plain numbers.
RESTATED = {("heritage_data bundle", "--source"), ("opdyn.Panel", "timeline")}


def test_every_name_parameter_and_option_is_kept_with_its_default():
    today, broken = program.interface(), []
    for name, before in json.loads((RELEASE / "interface.json").read_text()).items():
        now = today.get(name)
        if now is None:
            broken.append(f"{name} is gone")
            continue
        for key, (place, default) in before.items():
            new_place, new_default = now.get(key, ("gone", "gone"))
            moved = new_place == "gone" or place not in (None, new_place)
            same = default in ("required", new_default) or (name, key) in RESTATED
            if moved or not same:
                broken.append(f"{name}: {key} was {before[key]}, and is {now.get(key)}")
        required = {key for key, (_, default) in now.items() if default == "required"}
        broken += [f"{name} now requires {key}" for key in required - {*before, "args", "kwargs"}]
    assert broken == []


def tables(path):
    found = sorted(path.rglob("*")) if path.is_dir() else [path]
    readers = {".csv": pl.read_csv, ".parquet": pl.read_parquet}
    return {file.name: readers[file.suffix](file) for file in found if file.suffix in readers}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "command",
    [command for command in program.COMMANDS if command not in program.TRAINING],
    ids=lambda command: " ".join(command.split()[:2]),
)
def test_a_command_gives_the_same_tables_from_stored_ones(command, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "copy"))
    output = command.split()[-1]
    program.run(command.removesuffix(output) + str(tmp_path / output))
    stored, made = tables(RELEASE / output), tables(tmp_path / output)
    assert stored
    for name, table in stored.items():
        kept = made[name].select(table.columns)
        if output in OTHER_VALUES:
            assert len(kept) == len(table)
        else:
            if "table" in table:  # A row for each file that `check` knows, and it knows one more.
                kept = kept.head(len(table))
            assert_frame_equal(kept, table, abs_tol=1e-5)


@pytest.mark.parametrize("name", program.MODELS)
def test_a_stored_model_gives_the_same_forecast(name):
    model = opdyn.load(RELEASE / "models" / f"{name}.json")
    assert_frame_equal(model.forecast(2), pl.read_csv(RELEASE / "models" / f"{name}.csv"))


def test_the_defaults_are_the_released_settings():
    released = dict(settings.flatten(settings.read(RELEASE / "params.yaml")))
    assert len(released) > 70
    assert released.items() <= dict(settings.flatten(Settings().tree)).items()


@pytest.mark.parametrize("study", ["default", "open", "paper", "midi"])
def test_dvc_can_run_a_released_study_on_the_released_params(study, tmp_path):
    from dvc.repo import Repo

    shutil.copytree(RELEASE / "studies", tmp_path / "studies")
    for file in (RELEASE / "params.yaml", ROOT / "dvc.yaml"):
        shutil.copy(file, tmp_path)
    apply_study(study, tmp_path)
    Settings.of_checkout(tmp_path / "params.yaml")
    with Repo.init(tmp_path, no_scm=True) as repo:
        stages = repo.index.stages
        for params in (params for stage in stages for params in stage.params):
            assert set(params.read_params(flatten=True)) == set(params.params)
    assert "report" in {stage.name for stage in stages}
