"""A stamp records what a step's outputs were made from, so that they are not made again."""

import hashlib
import json
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from coevolve.core import files
from coevolve.core._shared.writing import write_json
from coevolve.core.settings import plain, value_of
from coevolve.core.step import EVERY_SETTING, Run
from coevolve.core.workspace import Workspace


def fingerprint(run: Run) -> str:
    step, settings = run.step, run.all_settings
    facts = [
        [code_digest(name) for name in step.sources],
        [
            plain(settings) if name == EVERY_SETTING else value_of(settings, name)
            for name in step.settings
        ],
        run.item if step.each else None,
        [files.digest(run.workspace / name) for name in run.reads],
        run.watched and files.digest(run.watched),
    ]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


@cache
def code_digest(name: str) -> str:
    """Kept until the next `Runner` begins, since steps share most of their code."""
    return files.digest(source_path(name))


def source_path(name: str) -> Path:
    package, _, rest = name.partition("/")
    spec = find_spec(package)
    assert spec and spec.submodule_search_locations, package
    path = Path(next(iter(spec.submodule_search_locations)), rest)
    assert path.exists(), name
    return path


def write(run: Run, made_from: str, warnings: list[str]) -> None:
    stamp = {"made_from": made_from, "outputs": _outputs(run.workspace, run), "warnings": warnings}
    write_json(stamp, _path(run.workspace, run))


def warnings_if_held(workspace: Workspace, run: Run, made_from: str) -> list[str] | None:
    """The step's warnings, if the workspace holds its outputs as they were made from just this."""
    stamp = _read(_path(workspace, run))
    if stamp.get("made_from") == made_from and stamp.get("outputs") == _outputs(workspace, run):
        return list(stamp["warnings"])
    return None


def all_warnings(workspace: Workspace) -> list[str]:
    stamps = map(_read, sorted((workspace / "build/stamps").glob("*")))
    return list(dict.fromkeys(text for stamp in stamps for text in stamp.get("warnings", ())))


def _path(workspace: Workspace, run: Run) -> Path:
    return workspace / "build/stamps" / "@".join([run.step.name, *run.arguments])


def _outputs(workspace: Workspace, run: Run) -> list[str]:
    return [files.digest(workspace / name) for name in run.writes]


def _read(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        if isinstance(stamp := json.loads(path.read_bytes()), dict):
            return stamp
    return {}
