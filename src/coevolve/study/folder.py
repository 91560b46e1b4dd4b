"""A study's folder. A run is made apart, and takes the place of the last one only when it is whole.

study.json records each file that the study wrote. No other file is ever deleted or replaced.
"""

import json
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from itertools import count
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout

from coevolve.core import files
from coevolve.core._shared.writing import write_json
from coevolve.core.errors import StudyError, StudyWarning
from coevolve.core.params import Given
from coevolve.study import first_format

FORMAT_VERSION = 2
RECORD = "study.json"
_LOCK, _STAGING = ".study.lock", ".partial-study"


@dataclass(frozen=True)
class Record:
    files: dict[str, str] = field(default_factory=dict)  # each one's SHA-256, or "" if unknown
    settings: Given | None = None  # as they were written to params.yaml, if that is known
    edits: Given = field(default_factory=dict)  # those of them that the user had typed there
    whole: bool = True  # false while one run's files take the place of another's

    @classmethod
    def of(cls, out: Path) -> "Record":
        """Empty if the folder holds no study."""
        if not (file := out / RECORD).exists():
            return cls(dict.fromkeys(first_format.own_files(out), ""), *first_format.memory(out))
        try:
            stored = json.loads(file.read_bytes())
            version, record = stored["format_version"], stored["coevolve_study"]
            if version > FORMAT_VERSION:
                raise StudyError(f"{file} has the format version {version}. Upgrade coevolve.")
            found = cls(**record)
            if all(_is_within(name) for name in found.files):
                return found
        except StudyError:
            raise
        except (ValueError, KeyError, TypeError):
            pass
        raise StudyError(f"{file} is not a study's record. Move it away, or choose another folder.")

    def write(self, folder: Path, name: str) -> Path:
        write_json(
            {"format_version": FORMAT_VERSION, "coevolve_study": asdict(self)}, folder / name, 1
        )
        return folder / name


def _is_within(name: str) -> bool:
    return not {"..", ""} & set(re.split(r"[/\\:]", name))


def _checked_record(out: Path, names: Iterable[str]) -> Record:
    """Before the first run in a folder: it must hold nothing by the names that a study uses."""
    record = Record.of(out)
    taken = {PurePosixPath(name).parts[0] for name in record.files}
    for name in () if "report.html" in taken else sorted(set(names) - taken):
        if (out / name).exists():
            raise _would_overwrite(out / name)
    return record


def _would_overwrite(path: Path) -> StudyError:
    return StudyError(
        f"The study would overwrite {path}, which it did not write. Move that away, or give the "
        "study a folder of its own."
    )


@contextmanager
def staging(
    out: Path, names: Iterable[str], say: Callable[[str], None]
) -> Iterator[tuple[Path, Record]]:
    """Wait until no other run uses `out`. Yield an empty folder within it, and its record."""
    if not (out / _LOCK).exists():
        _checked_record(out, names)  # Not even a lock is left in a folder that is refused.
    out.mkdir(parents=True, exist_ok=True)
    lock = FileLock(out / _LOCK)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        say(f"{out} is in use by another run. Waiting for it to end ...")
        lock.acquire()
    try:
        files.remove(out / _STAGING)
        (out / _STAGING).mkdir()
        yield out / _STAGING, _checked_record(out, names)
    finally:
        with suppress(OSError):
            files.remove(out / _STAGING)
        lock.release()


def publish(made: Path, out: Path, old: Record, new: Record) -> None:
    """Move what was `made` into `out`, and remove what only the `old` run wrote."""
    names = (
        path.relative_to(made).as_posix() for path in sorted(made.rglob("*")) if path.is_file()
    )
    new = replace(new, files={name: files.digest(made / name) for name in names})
    for name in new.files:
        path = out / name
        if path.is_dir() or (name not in old.files and (path.exists() or path.is_symlink())):
            raise _would_overwrite(path)
        for parent in (out / each for each in PurePosixPath(name).parents):
            if (parent.exists() or parent.is_symlink()) and not parent.is_dir():
                raise _would_overwrite(parent)
    found = {name: files.digest(out / name) for name in old.files if (out / name).is_file()}
    changed = [name for name, digest in new.files.items() if found.get(name) != digest]
    stale = [name for name in found if name not in new.files]

    # Both records are written first, so that a full disk stops the run while the old one is whole.
    between = replace(old, files=dict.fromkeys([*old.files, *new.files], ""), whole=False)
    opening, closing = between.write(made, ".opening"), new.write(made, ".closing")
    for name in changed:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
    for name in (*changed, *stale):
        recorded = old.files.get(name)
        if recorded and found.get(name, recorded) != recorded and not name.startswith("build/"):
            _set_aside(out / name)
    if changed or stale:
        opening.replace(out / RECORD)
    for name in changed:
        (made / name).replace(out / name)
    for name in stale:
        (out / name).unlink(missing_ok=True)
        with suppress(OSError):  # At the first folder that holds something else.
            for folder in PurePosixPath(name).parents[:-1]:
                (out / folder).rmdir()
    if files.digest(closing) != files.digest(out / RECORD):
        closing.replace(out / RECORD)


def _set_aside(path: Path) -> None:
    names = (path.with_stem(f"{path.stem}.edited{number or ''}") for number in count())
    kept = path.rename(next(name for name in names if not name.exists()))
    message = f"{path} had been changed since the study wrote it. That version is now {kept.name}."
    warnings.warn(message, StudyWarning, stacklevel=2)
