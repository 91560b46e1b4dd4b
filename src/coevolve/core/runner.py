"""Runs steps, unless their outputs are already there for these inputs, settings and code."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath
from typing import Any

import click

import chordrep
import heritage_data
import opdyn
import stylestate
from coevolve.core import files, stamps
from coevolve.core._shared.workers import Submit, workers
from coevolve.core.errors import StudyError, StudyWarning, TooLittleData
from coevolve.core.settings import Settings
from coevolve.core.step import TOO_LITTLE_DATA, Run, Step
from coevolve.core.workspace import Workspace

_ERRORS = (
    heritage_data.HeritageDataError,
    chordrep.ChordrepError,
    stylestate.StylestateError,
    opdyn.OpdynError,
    StudyError,
)
_WARNINGS = (
    heritage_data.HeritageDataWarning,
    chordrep.ChordrepWarning,
    stylestate.StylestateWarning,
    opdyn.OpdynWarning,
    StudyWarning,
)
Say = Callable[[str], None]


@dataclass
class _Log:
    """What a step in a second process said, and what it warned of."""

    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Runner:
    """Use it in a `with` block, at whose end every step is done.

    Outputs that the `lender` holds are copied from there, and not made again.
    """

    def __init__(
        self, workspace: Workspace, lender: Workspace | None = None, progress: bool = True
    ) -> None:
        self._workspace, self._lender, self._progress = workspace, lender, progress
        self.processes = 2  # for the steps that can run beside the others
        self._warned: set[str] = set()
        self._aside: list[tuple[Run, Future[_Log]]] = []
        self._submit: Submit | None = None
        self._exits = ExitStack()
        stamps.code_digest.cache_clear()

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, kind: Any, error: Any, trace: Any) -> None:
        if error:
            self._exits.__exit__(kind, error, trace)
        else:
            with self._exits:
                self.wait_for([""])

    def run(self, step: Step, settings: Settings, *arguments: str, force: bool = False) -> bool:
        """Returns False if there was nothing to do."""
        run = Run(step, self._workspace, settings, arguments)
        self.wait_for(run.reads)
        # Downloads and collections have caches of their own, which know better what has changed.
        made_from = "" if step.cached else stamps.fingerprint(run)
        _link_watched(run)
        if made_from and not force and self._reuse(run, made_from):
            self.say(f"{step.purpose} Nothing has changed since the last run.")
            return False
        self.say(step.purpose)
        if step.aside and self.processes:
            self._submit = self._submit or self._exits.enter_context(workers(self.processes))
            self._aside.append((run, self._submit(_perform_aside, run, made_from)))
        else:
            _perform(run, made_from, self.say, self.warn)
        return True

    def holds(self, step: Step, settings: Settings) -> bool:
        """Whether the step's outputs are up to date already."""
        run = Run(step, self._workspace, settings)
        return stamps.warnings_if_held(self._workspace, run, stamps.fingerprint(run)) is not None

    def wait_for(self, names: Sequence[str]) -> None:
        """Until nothing within or around these files is being written."""
        for job in list(self._aside):
            pairs = ((PurePath(a), PurePath(b)) for a in job[0].writes for b in names)
            if any(a.is_relative_to(b) or b.is_relative_to(a) for a, b in pairs):
                self._aside.remove(job)
                log = job[1].result()
                for text in log.warnings:
                    self.warn(text)
                for line in log.lines:
                    self.say(line)

    def discard(self, steps: Sequence[Step]) -> None:
        """Remove all that these steps have written."""
        for step in steps:
            with suppress(TooLittleData):
                self.wait_for(step.writes)
            for name in (*step.writes, f"build/stamps/{step.name}"):
                files.remove(self._workspace / name)

    def _reuse(self, run: Run, made_from: str) -> bool:
        for holder in filter(None, (self._workspace, self._lender)):
            if (kept := stamps.warnings_if_held(holder, run, made_from)) is not None:
                if holder is self._lender:
                    for name in run.writes:
                        files.copy(holder / name, self._workspace / name)
                    stamps.write(run, made_from, kept)
                for text in kept:
                    self.warn(text)
                return True
        return False

    def say(self, text: str) -> None:
        if self._progress:
            click.echo(text)

    def warn(self, text: str) -> None:
        if self._progress and text not in self._warned:
            self._warned.add(text)
            click.echo(f"Warning: {text}", err=True)


def _perform_aside(run: Run, made_from: str) -> _Log:
    log = _Log()
    _perform(run, made_from, log.lines.append, log.warnings.append)
    return log


def _perform(run: Run, made_from: str, say: Say, warn: Say) -> None:
    for name in run.writes:
        if (run.workspace / name).is_dir():  # A file is replaced; a folder would keep the old.
            files.remove(run.workspace / name)
    try:
        with in_the_studys_terms(run.workspace, warn) as kept:
            run.step.action(replace(run, say=lambda text: say(_at_home(text, run.workspace))))
    except TooLittleData as error:
        error.step = run.step.name
        raise
    stamps.write(run, made_from, kept)


@contextmanager
def in_the_studys_terms(workspace: Workspace, warn: Say) -> Iterator[list[str]]:
    """Turn the packages' errors into the study's, and hand their warnings to `warn` and a list."""
    kept: list[str] = []
    show = warnings.showwarning

    def keep(message: Any, category: type[Warning], *args: Any, **kwargs: Any) -> None:
        if not issubclass(category, _WARNINGS):
            show(message, category, *args, **kwargs)
        elif (text := _at_home(message, workspace)) not in kept:
            kept.append(text)
            warn(text)

    with warnings.catch_warnings():
        for category in _WARNINGS:
            warnings.simplefilter("always", category)
        warnings.showwarning = keep
        try:
            yield kept
        except TOO_LITTLE_DATA as error:
            raise TooLittleData(_at_home(error, workspace)) from error
        except _ERRORS as error:
            raise StudyError(_at_home(error, workspace)) from error
        except ModuleNotFoundError as error:
            advice = 'An encoder needs PyTorch and more: pip install "coevolve[encoder]"'
            raise StudyError(f"There is no module {error.name}. {advice}") from error


def _at_home(message: object, workspace: Workspace) -> str:
    return str(message).replace(str(workspace.root), str(workspace.home))


def _link_watched(run: Run) -> None:
    for name in run.step.links if run.workspace.is_checkout else ():
        watched = sorted(filter(Path.is_file, run.watched.iterdir())) if run.watched else []
        with files.replacing(run.workspace / name) as folder:
            files.write_text(folder / "names", "".join(f"{file.name}\n" for file in watched) + "\n")
            with suppress(OSError):  # Windows lets few users make links.
                for number, file in enumerate(watched):
                    (folder / str(number)).symlink_to(file.absolute())
