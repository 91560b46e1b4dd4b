"""Settings are refused by name, place and shape, and studies lead back to the default."""

import shutil

import pytest

from coevolve import StudyError, StudyWarning
from coevolve.checkout.reference import settings_page
from coevolve.checkout.studies import apply_study
from coevolve.core import params
from coevolve.core.settings import value_of
from tests.checkout import write_defaults
from tests.documents import ROOT


def settings_of(folder, text=None, encoding="utf-8"):
    if text:
        (folder / "params.yaml").write_text(text, encoding=encoding)
    return params.build(params.read(folder / "params.yaml", own_sections=True))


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
        ("pca: {start: 1800}", "Did you mean window.start?"),
        ("resample: {Q: 1}", "Did you mean kalman.Q?"),
        ("encoder: {pooling: chunks}", "Did you mean embedding.pooling?"),
        ("window: {step: 2.5}", "window.step is 2.5. Write a whole number"),
        ("window: {step: 0}", "window.step: 0 is not in the range"),
        ("window: {step: [5, 10]}", "takes one value"),
        ("groups: {rest: false}", "groups.rest is False"),
        ("sensitivity: {split: soon}", "'soon' is no year"),
        ("collections: [mine]", "Your own music"),
        ("kalman: [", "is not valid YAML"),
        ("just words", "holds no settings"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_place_and_cure(tmp_path, text, message):
    with pytest.raises(StudyError) as error:
        settings_of(tmp_path, text)
    assert "params.yaml" in str(error.value)
    assert message in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_names_only_what_it_changes(tmp_path, encoding):
    text = "kalman: {Q: 1e-3}\ngroups: {rest: Übrige}\nmy_own_stage: {x: 1}\n"
    text += "encoder: {pretrain: {dropout: 0.2}}"
    found = settings_of(tmp_path, text, encoding)
    assert (found.kalman.Q, found.kalman.R0, found.groups.rest) == (0.001, 0.01, "Übrige")
    assert found.encoder.pretrain.dropout == 0.2


@pytest.mark.parametrize(
    ("text", "name", "value", "message"),
    [
        ("inference: {draws: 5}", "inference.draws", 9999, "inference.draws changes nothing"),
        ("midi: {training: {seed: 5}}", "midi.seed", 0, "midi.training.seed changes nothing"),
        ("space: {components: 3}", "pca.components", 3, "is taken as pca.components"),
        ("encoder: {pretrain: {layers: 2}}", "encoder.size.layers", 2, "as encoder.size.layers"),
    ],
)
def test_a_released_setting_that_is_dead_or_misplaced_warns(tmp_path, text, name, value, message):
    with pytest.warns(StudyWarning, match=f"line 1: .*{message}"):
        assert value_of(settings_of(tmp_path, text), name) == value


def test_the_reference_is_what_the_settings_declare():
    page = ROOT / "docs/reference/settings.md"
    assert page.read_text(encoding="utf-8") == settings_page(), "Run `coevolve pipeline`."


@pytest.mark.parametrize("study", ["open", "paper", "midi"])
def test_the_default_study_leads_back_from_any_other(tmp_path, study):
    shutil.copytree(ROOT / "studies", tmp_path / "studies")
    file = write_defaults(tmp_path / "params.yaml")
    file.write_text("# Mine\n" + file.read_text())
    seen = []
    for name in ("default", study, "default"):
        apply_study(name, tmp_path)
        seen.append(settings_of(tmp_path))
    assert seen[0] == seen[2] != seen[1]
    assert file.read_text().startswith("# Mine")


def test_a_misspelt_study_changes_nothing(tmp_path):
    (tmp_path / "studies").mkdir()
    (tmp_path / "studies" / "mine.yaml").write_text("pca: {components: 3}\nwindow: {stat: 1900}")
    before = write_defaults(tmp_path / "params.yaml").read_bytes()
    with pytest.raises(StudyError, match=r"mine.yaml, line 2: .* window.start"):
        apply_study("mine", tmp_path)
    assert (tmp_path / "params.yaml").read_bytes() == before
