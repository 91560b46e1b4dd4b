"""What was written against a release still works, and what it stored still opens."""

import json
import re
import shutil

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import coevolve
import heritage_data
import opdyn
from coevolve.checkout.studies import apply_study
from coevolve.core import params
from coevolve.study import first_format
from heritage_data.profile.scale import WEIGHTS
from tests import stress
from tests.documents import ROOT
from tests.released import program

FIRST, SECOND = (ROOT / "tests" / "released" / name for name in ("ebc824f", "a82d7db"))
each_release = pytest.mark.parametrize("release", [FIRST, SECOND], ids=lambda path: path.name)
# The test of edges is a better one now, so its tables keep their columns but not their values.
OTHER_VALUES = FIRST / "tests"
# These defaults keep their meaning: the bundled corpus's sources, and times that are plain numbers.
RESTATED = {("heritage_data bundle", "--source"), ("opdyn.Panel", "timeline")}


@each_release
def test_every_name_parameter_and_option_is_kept_with_its_default(release):
    today, broken = program.interface(), []
    for name, before in json.loads((release / "interface.json").read_text()).items():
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
@each_release
def test_a_command_gives_the_same_tables_from_stored_ones(release, command, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "copy"))
    output = command.split()[-1]
    program.run(command.removesuffix(output) + str(tmp_path / output))
    stored, made = tables(release / output), tables(tmp_path / output)
    assert stored
    for name, table in stored.items():
        kept = made[name].select(table.columns)
        if release / output == OTHER_VALUES:
            assert len(kept) == len(table)
        else:
            if "table" in table:  # A row for each file that `check` knows, and it knows one more.
                kept = kept.head(len(table))
            # states.csv has gained the guard against formulas that every other table had.
            kept, table = (
                each.with_columns(pl.col(pl.String).str.strip_prefix("'")) for each in (kept, table)
            )
            assert_frame_equal(kept, table, abs_tol=1e-5)


@pytest.mark.parametrize(
    "file",
    sorted(FIRST.parent.glob("*/models/*.json")),
    ids=lambda file: f"{file.parts[-3]} {file.stem}",
)
def test_a_stored_model_gives_the_same_forecast(file):
    assert_frame_equal(
        opdyn.load(file).forecast(2),
        pl.read_csv(file.with_suffix(".csv"), try_parse_dates=True),
        check_dtypes=False,
    )


def test_stored_profiles_open_and_are_what_is_measured_today():
    stored = heritage_data.read_profiles(SECOND / "profiles.parquet")
    assert stored.equals(heritage_data.profile_chords(SECOND / "corpora/mine.parquet"))


def test_a_stored_study_opens_whole_and_a_run_on_it_gives_the_same(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HERITAGE_DATA_CACHE", str(tmp_path / "cache"))
    shutil.unpack_archive(SECOND / "study.zip", "o")
    before = stress.contents(tmp_path / "o")
    assert set(first_format.own_files(tmp_path / "o")) == set(before)
    old = coevolve.open_study("o")
    assert stress.contents(tmp_path / "o") == before
    stress.write_scores(tmp_path)
    program.run(f"coevolve {' '.join(stress.COMMAND)}")
    new = coevolve.open_study("o")
    for name in ("pieces", "problems", "precedents", "changes", "edges", "influence", "states"):
        assert_frame_equal(
            getattr(old, name), getattr(new, name), abs_tol=1e-5, check_row_order=name != "pieces"
        )
    stored, exact = (
        study.features.sort("file").drop("file", "piece_id", "^texture: (width|range) of.*$")
        for study in (old, new)
    )
    rounding = np.abs(np.sqrt(stored.to_numpy()) - np.sqrt(exact.to_numpy())) * [
        WEIGHTS[name] for name in exact.columns
    ]
    assert 1 / 64 < rounding.max() < 1 / 31
    assert (len(old.pieces), old.findings, list(old.figures)) == (
        24,
        new.findings,
        list(new.figures),
    )


def test_the_defaults_are_the_first_releases_settings():
    released = params.read(FIRST / "params.yaml")
    assert len(released) > 70
    assert released.items() <= params.DEFAULTS.items()


# A section that a82d7db handed to a command could hold its options. These had an effect there.
@pytest.mark.parametrize(
    ("section", "command", "others"),
    [
        ("collect", "heritage_data collect", "sheet out problems profiles"),
        ("sequences", "heritage_data export", "out vocabulary"),
        ("dating", "heritage_data date", "out"),
        ("roles", "heritage_data partition", "composers out"),
        ("resample", "stylestate resample", "Q q R0 r0 bin_years estimate out summary"),
        ("encoder.pretrain", "chordrep train", "unless"),
        ("encoder.adapt", "chordrep train", "unless start out"),
        ("midi.training", "chordrep era-train", "out"),
    ],
)
@pytest.mark.filterwarnings("ignore::coevolve.StudyWarning")
def test_a_released_commands_options_are_still_settings(section, command, others):
    flags = json.loads((SECOND / "interface.json").read_text())[command]
    keys = {flag[2:].replace("-", "_") for flag in flags if re.match("--(?!no-)", flag)}
    for name in (f"{section}.{key}" for key in keys - set(others.split())):
        try:
            params.check(params.nest({name: "1"}), str)
        except coevolve.StudyError as error:
            assert "no setting" not in str(error)


@each_release
@pytest.mark.parametrize("study", ["default", "open", "paper", "midi"])
def test_dvc_can_run_a_released_study_on_the_released_params(release, study, tmp_path):
    from dvc.repo import Repo

    shutil.copytree(release / "studies", tmp_path / "studies")
    for file in (release / "params.yaml", ROOT / "dvc.yaml"):
        shutil.copy(file, tmp_path)
    apply_study(study, tmp_path)
    params.build(params.read(tmp_path / "params.yaml"))
    with Repo.init(tmp_path, no_scm=True) as repo:
        stages = repo.index.stages
        for named in (named for stage in stages for named in stage.params):
            assert set(named.read_params(flatten=True)) == set(named.params)
    assert "report" in {stage.name for stage in stages}
