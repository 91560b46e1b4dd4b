"""What a step of the study is: a function, and all that it depends on."""

import pkgutil
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any, cast

import opdyn
import stylestate
from coevolve.core import files
from coevolve.core.errors import StudyError
from coevolve.core.settings import Settings, value_of
from coevolve.core.workspace import LEFT_OUT, Workspace

TOO_LITTLE_DATA = (stylestate.TooLittleData, opdyn.TooLittleData)
EVERY_SETTING = "*"


@dataclass(frozen=True)
class Step:
    """DVC and the runner both run a step again when one of `sources`, `reads`, `settings` and
    `watches` changes. Names of files may hold `${a.setting}`, `${item}` and `${key}`."""

    action: Callable[["Run"], None]
    code: Sequence[str] = ()  # what it calls, as paths from where the packages are imported
    reads: Sequence[str] = ()
    settings: Sequence[str] = ()
    writes: Sequence[str] = ()
    watches: str = ""  # a setting that may name a folder, which DVC cannot have as a dependency
    heeds: Sequence[str] = ()  # settings that say where to compute, and not what
    # It runs once for each entry of a setting, or for each combination of several settings'.
    each: str | Mapping[str, str] = ""
    arguments: Sequence[str] = ()  # what tells `coevolve step` which entry
    cached: bool = False  # whether DVC keeps its outputs; see pipeline.py
    # Too slow to run again for an edit of coevolve/core. It reads a file of its settings instead,
    # which a quick step writes, so that a changed default still reaches it.
    costly: bool = False
    aside: bool = False  # in a second process, beside the steps that do not wait for it

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker finds it in its module, where it has taken the place of its function."""
        return pkgutil.resolve_name, (f"{self.action.__module__}:{self.name}",)

    @property
    def name(self) -> str:
        return self.action.__name__

    @property
    def purpose(self) -> str:
        return (self.action.__doc__ or "").splitlines()[0]

    @property
    def sources(self) -> list[str]:
        own = f"{self.action.__module__.replace('.', '/')}.py"
        return [own, *["coevolve/core"] * (not self.costly), *self.code]

    @property
    def links(self) -> list[str]:
        """A folder of links to what it watches. To DVC, a change there is one of an output."""
        return [f"build/watched/{self.name}"] if self.watches else []


def within(folder: str, names: str) -> list[str]:
    return [f"{folder}/{name}" for name in names.split()]


def step(**declared: Any) -> Callable[[Callable[["Run"], None]], Step]:
    return lambda action: Step(action, **declared)


class _Declared:
    """The settings, less those that a step did not declare."""

    def __init__(self, section: Any, names: Sequence[str], prefix: str = "") -> None:
        self._section, self._names, self._prefix = section, names, prefix

    def __getattr__(self, key: str) -> Any:
        name, value = self._prefix + key, getattr(self._section, key)
        if name in self._names:
            return value
        assert any(each.startswith(f"{name}.") for each in self._names), name
        return _Declared(value, self._names, f"{name}.")


@dataclass(frozen=True)
class Run:
    """One run of a step. `settings` and `path` hand out only what the step declares."""

    step: Step
    workspace: Workspace
    all_settings: Settings
    arguments: Sequence[str] = ()
    say: Callable[[object], None] = print

    @property
    def settings(self) -> Settings:
        if EVERY_SETTING in self.step.settings:
            return self.all_settings
        return cast(Settings, _Declared(self.all_settings, [*self.step.settings, *self.step.heeds]))

    def with_changes(self, **sections: Any) -> Settings:
        """The step's settings, with these sections in place of its own."""
        return replace(self, all_settings=replace(self.all_settings, **sections)).settings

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
    def watched(self) -> Path | None:
        name = self.step.watches and value_of(self.all_settings, self.step.watches)
        return folder if name and (folder := Path(name).expanduser()).is_dir() else None

    @property
    def item(self) -> Any:
        """The entry of the setting that this run is for."""
        if isinstance(self.step.each, Mapping):
            return dict(zip(self.step.each, self.arguments, strict=True))
        entries = value_of(self.all_settings, self.step.each)
        if not isinstance(entries, Mapping):
            entries = {str(e["name"] if isinstance(e, Mapping) else e): e for e in entries}
        if self.arguments[0] not in entries:
            raise StudyError(
                f"The setting {self.step.each} has no {self.arguments[0]!r}. Add it there."
            )
        return entries[self.arguments[0]]

    def _fill(self, template: str) -> str:
        def value(found: re.Match[str]) -> str:
            head, _, part = found[1].partition(".")
            if head == "item":
                return str(self.item[part] if part else self.item)
            return (
                self.arguments[0] if head == "key" else str(value_of(self.all_settings, found[1]))
            )

        return re.sub(r"\$\{([\w.]+)\}", value, template)

    @contextmanager
    def optional(self, folder: str) -> Iterator[None]:
        """The study goes on without this part if there are too few data for it, and says why."""
        try:
            yield
        except TOO_LITTLE_DATA as error:
            files.remove(self.path(folder))
            files.write_text(self.path(folder) / LEFT_OUT, f"{error}\n")
            self.say(f"Left out: {error}")
