"""What a step of the study is: a function, and all that it may read and write."""

import multiprocessing
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath
from typing import Any

import click

from coevolve import files, tools
from coevolve.settings import Settings
from coevolve.workspace import LEFT_OUT, Workspace


@dataclass(frozen=True)
class Step:
    """Names of files may hold `${a.setting}`, `${item}` and `${key}`, as they do in dvc.yaml."""

    action: Callable[["Run"], None]
    code: Sequence[str] = ()  # the packages whose commands it calls
    reads: Sequence[str] = ()
    settings: Sequence[str] = ()
    writes: Sequence[str] = ()
    # It runs once for each entry of a setting, or for each combination of several settings'.
    each: str | Mapping[str, str] = ""
    arguments: Sequence[str] = ()  # what tells `coevolve step` which entry
    cached: bool = False  # whether DVC keeps its outputs; see pipeline.py

    @property
    def name(self) -> str:
        return self.action.__name__

    @property
    def purpose(self) -> str:
        return (self.action.__doc__ or "").splitlines()[0]


def within(folder: str, names: str) -> list[str]:
    return [f"{folder}/{name}" for name in names.split()]


def step(**declared: Any) -> Callable[[Callable[["Run"], None]], Step]:
    return lambda action: Step(action, **declared)


@dataclass
class Run:
    """One run of a step. It hands out only the files and settings that the step declares, so
    that dvc.yaml, which is written from those declarations, cannot miss a dependency."""

    step: Step
    workspace: Workspace
    settings: Settings
    arguments: Sequence[str] = ()
    _sections: dict[str, str] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        declared = [*self.step.settings, self.step.each]
        assert any(f"{name}.".startswith(f"{each}.") for each in declared), name
        return self.settings[name]

    def options(self, *sections: str) -> dict[str, Any]:
        """Whole sections of the settings, as a command's options."""
        self._sections |= {key: section for section in sections for key in self[section]}
        return {key: value for section in sections for key, value in self[section].items()}

    def path(self, name: str) -> Path:
        assert any(map(PurePath(name).is_relative_to, [*self.reads, *self.writes])), name
        return self.workspace / name

    def existing(self, name: str) -> Path | None:
        return path if (path := self.path(name)).exists() else None

    @property
    def reads(self) -> list[str]:
        return [self._fill(name) for name in self.step.reads]

    @property
    def writes(self) -> list[str]:
        return [self._fill(name) for name in self.step.writes]

    @property
    def item(self) -> Any:
        """The entry of the setting that this run is for."""
        if isinstance(self.step.each, Mapping):
            return dict(zip(self.step.each, self.arguments, strict=True))
        entries = self.settings[self.step.each]
        if not isinstance(entries, Mapping):
            entries = {str(e["name"] if isinstance(e, Mapping) else e): e for e in entries}
        if self.arguments[0] not in entries:
            raise click.ClickException(
                f"The setting {self.step.each} has no {self.arguments[0]!r}. Add it there."
            )
        return entries[self.arguments[0]]

    def _fill(self, template: str) -> str:
        def value(found: re.Match[str]) -> str:
            head, _, part = found[1].partition(".")
            if head == "item":
                return str(self.item[part] if part else self.item)
            return self.arguments[0] if head == "key" else str(self.settings[found[1]])

        return re.sub(r"\$\{([\w.]+)\}", value, template)

    def call(self, command: str, *arguments: object, **options: Any) -> None:
        """Run a package's command, and lay a refused value at the door of its setting."""
        assert command.split()[0] in self.step.code, command
        try:
            tools.call(command, arguments, options)
        except click.NoSuchOption as error:
            raise AssertionError(command) from error  # Our fault, so never a reason to leave out.
        except click.BadParameter as error:
            names = map(tools.setting_name, error.param.opts if error.param else ())
            setting = next((f"{self._sections[n]}.{n}" for n in names if n in self._sections), "")
            if setting:
                raise click.ClickException(f"The setting {setting}: {error.message}") from error
            raise click.ClickException(f"{command}: {error.format_message()}") from error

    def together(self, here: Callable[["Run"], None], there: Callable[["Run"], None]) -> None:
        """Do two parts of the step at once, the second in a process of its own."""
        # Spawned, because polars' threads do not survive a fork.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            other = pool.submit(there, replace(self, step=replace(self.step, action=there)))
            here(self)
            other.result()

    @contextmanager
    def optional(self, folder: str) -> Iterator[None]:
        """The study goes on without this part if the data do not allow it, and says why."""
        try:
            yield
        except click.ClickException as error:
            files.remove(self.path(folder))
            leave_out(self.path(folder), error.message)


def leave_out(folder: Path, reason: str) -> None:
    files.write_text(folder / LEFT_OUT, f"{reason}\n")
    click.echo(f"Left out: {reason}", err=True)
