"""Writes dvc.yaml from the steps."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping

from coevolve.step import Step
from coevolve.steps import STEPS

_HEAD = """\
# When to run each step again. `coevolve pipeline` writes this file from src/coevolve/steps.
# DVC caches what is downloaded or trained. What is quick to make again has `cache: false`, because
# `dvc pull` would fail on every cached output that the remote lacks.
stages:
"""
_METRICS = "results/metrics.json"
_PLOTS = """
plots:
  - influence:
      template: src/coevolve/report/dvc_heat_map.json
      x: source
      y: {results/influence.csv: target}
      title: Influence weights (rows are targets)
  - errors:
      template: src/coevolve/report/dvc_errors.json
      x: rmse_test
      y: {results/errors.csv: model}
      title: Error in the held-out years
"""


def dvc_yaml() -> str:
    stages = (textwrap.indent("\n".join(_stage(step)), "  ") for step in STEPS.values())
    return _HEAD + "\n\n".join(stages) + "\n" + _PLOTS


def _stage(step: Step) -> Iterator[str]:
    yield f"{step.name}:  # {step.purpose}"
    indent = "  "
    if isinstance(step.each, Mapping):
        yield "  matrix:"
        yield from (f"    {name}: ${{{setting}}}" for name, setting in step.each.items())
    elif step.each:
        yield from (f"  foreach: ${{{step.each}}}", "  do:")
        indent = "    "
    yield from (indent + line for line in _body(step))


def _body(step: Step) -> Iterator[str]:
    yield " ".join(["cmd: python src/coevolve step", step.name, *step.arguments])
    code = [_folder(name) for name in ("coevolve.steps", *step.code)]
    yield from _inline("deps", map(_quoted, [*step.reads, *code]))
    if step.settings:
        yield from _inline("params", step.settings)
    outs = [name for name in step.writes if name != _METRICS]
    if step.cached:
        yield from _inline("outs", map(_quoted, outs))
    else:
        yield from ("outs:", *(f"  - {name}: {{cache: false}}" for name in outs))
    if _METRICS in step.writes:
        yield f"metrics: [{_METRICS}: {{cache: false}}]"


def _folder(code: str) -> str:
    return f"src/{code.replace('.', '/')}" if "." in code else f"packages/{code}/src"


def _quoted(name: str) -> str:
    return f"'{name}'" if re.search("[{}]", name) else name


def _inline(key: str, items: Iterable[str]) -> list[str]:
    text = f"{key}: [{', '.join(items)}]"
    return textwrap.wrap(text, 94, subsequent_indent="  ", break_on_hyphens=False)
