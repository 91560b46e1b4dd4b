"""The wiring stands once, and the study uses the packages as any user would."""

import ast
import importlib

import grimp
import pytest
from ruamel.yaml import YAML

from coevolve.checkout.pipeline import dvc_yaml
from coevolve.core import params, stamps
from coevolve.core.runner import Runner
from coevolve.core.step import Run, step
from coevolve.core.workspace import Workspace
from coevolve.steps import STAGES, STEPS
from tests.documents import ROOT

PACKAGES = ("heritage_data", "chordrep", "stylestate", "opdyn")


def test_dvc_yaml_is_what_the_steps_declare():
    assert (ROOT / "dvc.yaml").read_text() == dvc_yaml(), "Run `coevolve pipeline`."
    assert len(dvc_yaml().splitlines()) <= 250


def test_only_exported_names_of_the_packages_are_used():
    used = set()
    for file in (ROOT / "src").rglob("*.py"):
        tree = ast.parse(file.read_text(encoding="utf-8"))
        tree.body = [
            node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")
        ]
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                used |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                used |= {alias.name for alias in node.names}
            elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                used.add(f"{node.value.id}.{node.attr}")
    exported = {f"{p}.{name}" for p in PACKAGES for name in importlib.import_module(p).__all__}
    used = {name for name in used if name.partition(".")[0] in PACKAGES} - set(PACKAGES)
    assert used
    assert used - exported == set()


def stages_that_depend_on(file):
    stages = YAML(typ="safe").load(dvc_yaml())["stages"]
    deps = {name: stage.get("do", stage)["deps"] for name, stage in stages.items()}
    return {name for name in deps if any(f"{file}/".startswith(f"{dep}/") for dep in deps[name])}


def test_only_the_code_of_training_trains_again():
    costly = {"pretrain", "adapt", "midi_train"}
    for name in ("step.py", "settings.py"):
        assert stages_that_depend_on(f"src/coevolve/core/{name}") == set(STAGES) - costly
    for file in (
        "src/coevolve/steps/encoders.py",
        "packages/chordrep/src/chordrep/commands/train.py",
    ):
        assert stages_that_depend_on(file) and not stages_that_depend_on(file) & costly
    assert {"pretrain", "adapt"} <= stages_that_depend_on(
        "packages/chordrep/src/chordrep/recipe.py"
    )


@pytest.mark.parametrize(
    ("name", "entry"), [("pretrain", "training.api"), ("midi_train", "era.api")]
)
def test_a_costly_step_names_all_the_code_that_it_computes_with(name, entry):
    graph = grimp.build_graph("chordrep", cache_dir=None)
    used = {module.replace(".", "/") for module in graph.find_upstream_modules(f"chordrep.{entry}")}
    # Its settings reach it through a file, and the rest only passes data on.
    plumbing = ("chordrep/settings", "chordrep/errors", "chordrep/_shared")
    named = (*plumbing, *(source.removesuffix(".py") for source in STEPS[name].code))
    recipe_in_help = {"chordrep/recipe"} if name == "midi_train" else set()
    assert {module for module in used if not module.startswith(named)} == recipe_in_help


def test_every_step_names_code_that_is_there():
    assert all(
        stamps.source_path(name).exists() for each in STEPS.values() for name in each.sources
    )


@pytest.fixture
def repeat(monkeypatch, tmp_path):
    """A step, and a list that grows each time that it runs. Its code is tmp_path/code."""
    runs = []
    monkeypatch.setattr(stamps, "source_path", lambda name: tmp_path / "code")

    @step(
        reads=["in.txt"],
        settings=["window.step"],
        watches="encoder.checkpoint",
        writes=["results/out.txt"],
    )
    def repeat(run):
        """Repeat the input."""
        runs.append(run)
        (out := run.path("results/out.txt")).parent.mkdir(exist_ok=True)
        out.write_text(run.path("in.txt").read_text() * run.settings.window.step)

    return repeat, runs


def checkout_with(folder, text):
    folder.mkdir(exist_ok=True)
    (folder / "in.txt").write_text(text)
    return Workspace.checkout(folder)


def test_a_step_runs_again_for_a_new_input_setting_code_or_damaged_output(repeat, tmp_path):
    def ran(text="a", **changes):
        settings = params.build(params.check(changes, str))
        return Runner(checkout_with(tmp_path, text)).run(repeat[0], settings)

    assert [ran(), ran(), ran(kalman={"Q": 1})] == [True, False, False]
    assert [ran("b"), ran("b", window={"step": 2}), ran("b", window={"step": 2})] == [
        True,
        True,
        False,
    ]
    (tmp_path / "results" / "out.txt").write_text("torn")
    assert ran("b", window={"step": 2})
    assert (tmp_path / "results" / "out.txt").read_text() == "bb"
    (tmp_path / "code").write_text("edited")
    assert [ran("b", window={"step": 2}), ran("b", window={"step": 2})] == [True, False]
    watched = {"checkpoint": checkout_with(tmp_path / "weights", "1").root}
    assert [ran(encoder=watched), ran(encoder=watched)] == [True, False]
    checkout_with(tmp_path / "weights", "2")
    assert ran(encoder=watched)


@pytest.mark.parametrize(("text", "runs"), [("a", 1), ("b", 2)])
def test_a_copy_borrows_only_what_it_would_have_made(repeat, tmp_path, text, runs):
    lender = checkout_with(tmp_path / "main", "a")
    Runner(lender).run(repeat[0], params.build())
    Runner(checkout_with(tmp_path / "copy", text), lender).run(repeat[0], params.build())
    assert (tmp_path / "copy" / "results" / "out.txt").read_text() == text * 5
    assert len(repeat[1]) == runs


def test_a_step_gets_no_file_or_setting_that_it_did_not_declare(repeat, tmp_path):
    run = Run(repeat[0], Workspace.checkout(tmp_path), params.build())
    with pytest.raises(AssertionError, match=r"window\.start"):
        _ = run.settings.window.start
    with pytest.raises(AssertionError, match=r"other\.txt"):
        run.path("other.txt")
