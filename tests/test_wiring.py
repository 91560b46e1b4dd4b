"""The wiring stands once, and the study uses the packages as any user would."""

import ast
import importlib

import pytest
from coevolve.pipeline import dvc_yaml
from coevolve.runner import execute
from coevolve.settings import Settings
from coevolve.step import Run, step
from coevolve.workspace import Workspace

from tests.documents import ROOT
from tests.released.program import PACKAGES


def test_dvc_yaml_is_what_the_steps_declare():
    assert (ROOT / "dvc.yaml").read_text() == dvc_yaml(), "Run `coevolve pipeline`."
    assert len(dvc_yaml().splitlines()) <= 250


def test_only_exported_names_of_the_packages_are_used():
    used = set()
    for file in (ROOT / "src").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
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


@pytest.fixture
def repeat():
    """A step, and a list that grows each time that it runs."""
    runs = []

    @step(reads=["in.txt"], settings=["window.step"], writes=["results/out.txt"])
    def repeat(run):
        runs.append(run)
        (out := run.path("results/out.txt")).parent.mkdir(exist_ok=True)
        out.write_text(run.path("in.txt").read_text() * run["window.step"])

    return repeat, runs


def checkout_with(folder, text):
    folder.mkdir(exist_ok=True)
    (folder / "in.txt").write_text(text)
    return Workspace.checkout(folder)


def test_a_step_runs_again_for_a_new_input_setting_or_damaged_output(repeat, tmp_path):
    def ran(text="a", **changes):
        return execute(Run(repeat[0], checkout_with(tmp_path, text), Settings(changes)))

    assert [ran(), ran(), ran(kalman={"Q": 1})] == [True, False, False]
    assert [ran("b"), ran("b", window={"step": 2}), ran("b", window={"step": 2})] == [
        True,
        True,
        False,
    ]
    (tmp_path / "results" / "out.txt").write_text("torn")
    assert ran("b", window={"step": 2})
    assert (tmp_path / "results" / "out.txt").read_text() == "bb"


@pytest.mark.parametrize(("text", "runs"), [("a", 1), ("b", 2)])
def test_a_copy_borrows_only_what_it_would_have_made(repeat, tmp_path, text, runs):
    lender = checkout_with(tmp_path / "main", "a")
    execute(Run(repeat[0], lender, Settings()))
    execute(Run(repeat[0], checkout_with(tmp_path / "copy", text), Settings()), lender)
    assert (tmp_path / "copy" / "results" / "out.txt").read_text() == text * 5
    assert len(repeat[1]) == runs


def test_a_step_gets_no_file_or_setting_that_it_did_not_declare(repeat, tmp_path):
    run = Run(repeat[0], Workspace.checkout(tmp_path), Settings())
    with pytest.raises(AssertionError, match=r"window\.start"):
        run["window.start"]
    with pytest.raises(AssertionError, match=r"other\.txt"):
        run.path("other.txt")
