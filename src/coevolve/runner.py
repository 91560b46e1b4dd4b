"""Runs a step, unless its outputs are already there for these inputs, settings and code."""

import hashlib
import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from coevolve import files
from coevolve.step import Run
from coevolve.workspace import Workspace


def execute(run: Run, lender: Workspace | None = None) -> bool:
    """Bring a step's outputs up to date, by copying the `lender`'s if those are.

    Returns False if there was nothing to do.
    """
    # Downloads and collections have caches of their own, which know better what has changed.
    fingerprint = "" if run.step.cached else _fingerprint(run)
    if fingerprint and _holds(run.workspace, run, fingerprint):
        return False
    if fingerprint and lender and _holds(lender, run, fingerprint):
        for name in run.writes:
            files.copy(lender / name, run.workspace / name)
    else:
        for name in run.writes:
            if (run.workspace / name).is_dir():  # A file is replaced; a folder would keep the old.
                files.remove(run.workspace / name)
        run.step.action(run)
    files.write_text(_stamp(run.workspace, run), _state(run.workspace, run, fingerprint))
    return True


def _fingerprint(run: Run) -> str:
    facts = [
        [_code(package) for package in ("coevolve", *run.step.code)],
        [run.settings[name] for name in run.step.settings],
        run.item if run.step.each else None,
        [files.digest(run.workspace / name) for name in run.reads],
    ]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


@cache
def _code(package: str) -> str:
    spec = find_spec(package.replace("-", "_"))
    assert spec and spec.origin, package
    return files.digest(Path(spec.origin).parent)


def _stamp(workspace: Workspace, run: Run) -> Path:
    return workspace / "build/stamps" / "@".join([run.step.name, *run.arguments])


def _state(workspace: Workspace, run: Run, fingerprint: str) -> str:
    return "\n".join([fingerprint, *(files.digest(workspace / name) for name in run.writes)])


def _holds(workspace: Workspace, run: Run, fingerprint: str) -> bool:
    stamp = _stamp(workspace, run)
    recorded = stamp.read_text(encoding="utf-8") if stamp.is_file() else ""
    return recorded.startswith(fingerprint) and recorded == _state(workspace, run, fingerprint)
