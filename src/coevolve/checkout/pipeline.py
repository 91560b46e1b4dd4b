"""Writes dvc.yaml from the steps."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

from coevolve.core.step import EVERY_SETTING, Step
from coevolve.steps import STAGES

_HEAD = """\
# When to run each step again. `coevolve pipeline` writes this file from src/coevolve/steps.
# DVC caches what is downloaded or trained. What is quick to make again has `cache: false`, because
# `dvc pull` would fail on every cached output that the remote lacks. A stage of several steps has
# `persist: true`, so that it can pass over the steps whose inputs, settings and code are the same.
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
    stages = (textwrap.indent("\n".join(_stage(*each)), "  ") for each in STAGES.items())
    return _HEAD + "\n\n".join(stages) + "\n" + _PLOTS


def _stage(name: str, steps: Sequence[Step]) -> Iterator[str]:
    yield from (f"# {step.purpose}" for step in steps)
    yield f"{name}:"
    indent, each = "  ", steps[0].each
    if isinstance(each, Mapping):
        yield "  matrix:"
        yield from (f"    {name}: ${{{setting}}}" for name, setting in each.items())
    elif each:
        yield from (f"  foreach: ${{{each}}}", "  do:")
        indent = "    "
    yield from (indent + line for line in _body(steps))


def _body(steps: Sequence[Step]) -> Iterator[str]:
    names = ",".join(step.name for step in steps)
    yield " ".join(["cmd: python src/coevolve step", names, *steps[0].arguments])
    writes = [name for step in steps for name in (*step.writes, *step.links)]
    reads = [name for step in steps for name in step.reads if name not in writes]
    code = [_in_checkout(name) for step in steps for name in step.sources]
    yield from _inline("deps", map(_quoted, _outermost([*reads, *code], "/")))
    # A step that has every setting reads params.yaml whole. DVC shows only those that are named.
    settings = [name for step in steps for name in step.settings if name != EVERY_SETTING]
    if settings:
        yield from _inline("params", _outermost(settings, "."))
    outs = [name for name in writes if name != _METRICS]
    flags = "{cache: false, persist: true}" if len(steps) > 1 else "{cache: false}"
    if steps[0].cached:
        yield from _inline("outs", map(_quoted, outs))
    else:
        yield from ("outs:", *(f"  - {name}: {flags}" for name in outs))
    if _METRICS in writes:
        yield f"metrics: [{_METRICS}: {flags}]"


def _outermost(names: list[str], separator: str) -> list[str]:
    holders = tuple(name + separator for name in names)
    return [name for name in dict.fromkeys(names) if not name.startswith(holders)]


def _in_checkout(source: str) -> str:
    package = source.partition("/")[0]
    return (
        f"src/{source}"
        if package == "coevolve"
        else f"packages/{package.replace('_', '-')}/src/{source}"
    )


def _quoted(name: str) -> str:
    return f"'{name}'" if re.search("[{}]", name) else name


def _inline(key: str, items: Iterable[str]) -> list[str]:
    text = f"{key}: [{', '.join(items)}]"
    return textwrap.wrap(text, 94, subsequent_indent="  ", break_on_hyphens=False)
