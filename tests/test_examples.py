"""Every exported name's docstring ends in an example that runs by itself in an empty folder."""

import doctest
import importlib
import inspect
import re
import warnings

import pytest
from threadpoolctl import threadpool_limits

PACKAGES = ("heritage_data", "chordrep", "stylestate", "opdyn", "coevolve")
MODULES = [importlib.import_module(package) for package in PACKAGES]
EXPORTS = [f"{module.__name__}.{name}" for module in MODULES for name in module.__all__]
SECTIONS = ["Args", "Attributes", "Returns", "Raises", "Example"]


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    """On busy cores, threads make such small sums several times slower."""
    for library in ("scipy.linalg", "torch"):  # The limit reaches only what is loaded.
        importlib.import_module(library)
    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HERITAGE_DATA_CACHE", str(tmp_path_factory.mktemp("cache")))


def allow_own_warnings():
    for module in MODULES:
        for name in module.__all__:
            if name.endswith("Warning"):
                warnings.simplefilter("ignore", getattr(module, name))


@pytest.mark.parametrize("export", EXPORTS)
def test_the_docstring_has_an_example_that_holds(export):
    package, name = export.split(".")
    # Not `inspect.getdoc`, which would let a class pass on its parent's example.
    text = inspect.cleandoc(getattr(importlib.import_module(package), name).__doc__ or "")
    assert "\nExample:\n    >>> " in text
    assert text.splitlines()[1] == "", "The summary must fit on one line."
    sections = re.findall(r"^(\w+):$", text, re.MULTILINE)
    assert sections == [section for section in SECTIONS if section in sections]

    example = doctest.DocTestParser().get_doctest(text, {}, export, None, None)
    report = []
    with warnings.catch_warnings():
        allow_own_warnings()
        result = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert not result.failed, "".join(report)
