"""Settings are refused by name, place and shape, and studies lead back to the default."""

import shutil
from pathlib import Path

import click
import pytest
from coevolve.settings import Settings
from coevolve.studies import apply_study

from coevolve import settings
from tests.documents import ROOT

DEFAULTS = Path(settings.__file__).with_name("defaults.yaml")


def settings_of(folder, text, encoding="utf-8"):
    (folder / "params.yaml").write_text(text, encoding=encoding)
    return Settings.of_checkout(folder / "params.yaml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "kalman:\n  R0: 1\n  q: 1",
            "line 3: there is no setting kalman.q. Did you mean kalman.Q?",
        ),
        ("kalmann: {Q: 1}", "line 1: there is no setting kalmann. Did you mean kalman?"),
        ("window: {train-end: 1}", "Did you mean window.train_end?"),
        ("encoder: {pretrain: {droput: 0}}", "Did you mean encoder.pretrain.dropout?"),
        ("inference: {colour: 1}", "Choose from: draws, seed, level, fdr."),
        ("kalman: 0.1", "kalman holds settings of its own"),
        ("kalman:\n  Q: 0,001", "line 2: kalman.Q is '0,001'. Write a number"),
        ("kalman:\n  Q:", "kalman.Q is empty"),
        ("space: {pca: nope}", "Write true or false"),
        ("collections: {mine: {folder: a, shet: b}}", "needs folder and sheet"),
        ("kalman: [", "is not valid YAML"),
        ("just words", "holds no settings"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_place_and_cure(tmp_path, text, message):
    with pytest.raises(click.ClickException) as error:
        settings_of(tmp_path, text)
    assert "params.yaml" in error.value.message
    assert message in error.value.message


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_names_only_what_it_changes(tmp_path, encoding):
    text = "kalman: {Q: 1e-3}\ngroups: {rest: Übrige}\nmy_own_stage: {x: 1}\n"
    text += "encoder: {pretrain: {dropout: 0.2}}"
    found = settings_of(tmp_path, text, encoding)
    assert (found["kalman.Q"], found["kalman.R0"], found["groups.rest"]) == (0.001, 0.01, "Übrige")
    assert found["encoder.pretrain.dropout"] == 0.2


@pytest.mark.parametrize("study", ["open", "paper", "midi"])
def test_the_default_study_leads_back_from_any_other(tmp_path, study):
    shutil.copytree(ROOT / "studies", tmp_path / "studies")
    params = Path(shutil.copy(DEFAULTS, tmp_path / "params.yaml"))
    seen = []
    for name in ("default", study, "default"):
        apply_study(name, tmp_path)
        seen.append(Settings.of_checkout(params).tree)
    assert seen[0] == seen[2] != seen[1]
    assert params.read_text().startswith("# What a setting is")


def test_a_misspelt_study_changes_nothing(tmp_path):
    (tmp_path / "studies").mkdir()
    (tmp_path / "studies" / "mine.yaml").write_text("pca: {components: 3}\nwindow: {stat: 1900}")
    params = Path(shutil.copy(DEFAULTS, tmp_path / "params.yaml"))
    with pytest.raises(click.ClickException, match=r"mine.yaml, line 2: .* window.start"):
        apply_study("mine", tmp_path)
    assert params.read_bytes() == DEFAULTS.read_bytes()
