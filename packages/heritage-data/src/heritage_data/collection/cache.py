"""Readings kept by the content of their files, so that only changed files are read again."""

import hashlib
import json
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from heritage_data._shared.workers import in_parallel
from heritage_data._shared.writing import atomic_path
from heritage_data.collection.reading import Part, Reading, Request, failure, read_music
from heritage_data.errors import HeritageDataWarning
from heritage_data.progress import progress
from heritage_data.scores.limits import UnreadableScore, check_size

FORMAT_VERSION = 2
_PACKAGE = Path(__file__).parent.parent
_READERS = (
    "collection/reading.py",
    "corpora/chord_files.py",
    "estimator/*.npz",
    "estimator/*.py",
    "notation/*.py",
    "profile/*.*",
    "scores/**/*.py",
    "scoring.py",
    "tables.py",
    "_shared/*.py",
)
_LIBRARIES = ("converter21", "music21", "verovio")
# Starting a process costs about as much as reading this many files.
_FILES_PER_JOB = 16


def read_files(
    paths: Sequence[Path], request: Request, cache_folder: Path | None, jobs: int
) -> tuple[list[Reading], int]:
    """Each file's reading, and how many files the cache lacked. `jobs=0` uses every core."""
    cache = _Cache(cache_folder, request)
    readings: dict[Path, Reading] = {}
    unread: dict[Path, str] = {}
    for path in paths:
        try:
            check_size(path.stat().st_size, what="It")
            if not path.is_file():
                raise UnreadableScore("It is not an ordinary file. Copy the music in its place")
            key = cache.key(path)
        except UnreadableScore as error:
            readings[path] = failure(f"{error}.")
        except OSError as error:
            readings[path] = failure(f"{error.strerror}. Check the file and its permissions.")
        else:
            if (reading := cache.get(key)) is None:
                unread[path] = key
            else:
                readings[path] = reading
    if unread:
        read = partial(read_music, request=request)
        fresh = in_parallel(read, [path.absolute() for path in unread], jobs, _FILES_PER_JOB)
        shown = progress(fresh, len(unread), "Reading", "file")
        for (path, key), reading in zip(unread.items(), shown, strict=True):
            readings[path] = reading
            cache.put(key, reading)
    return [readings[path] for path in paths], len(unread)


class _Cache:
    """One JSON file a reading. Other weights, libraries or reading code give other keys.

    A reading with profiles also serves a request without, and a file of one movement is the same
    whether it is split or not.
    """

    def __init__(self, folder: Path | None, request: Request) -> None:
        self._folder = folder
        self._request = request
        self._salt = hashlib.sha256(f"{FORMAT_VERSION} {request.chord_symbols}".encode())
        for name in _LIBRARIES:
            with suppress(PackageNotFoundError):
                self._salt.update(f"{name} {version(name)}".encode())
        for pattern in _READERS:
            for path in sorted(_PACKAGE.glob(pattern)):
                self._salt.update(path.read_bytes())

    def key(self, path: Path) -> str:
        digest = self._salt.copy()
        digest.update(ascii(path.suffix.lower()).encode())
        digest.update(path.read_bytes())
        return digest.hexdigest()

    def get(self, key: str) -> Reading | None:
        """The reading under `key`; None if it is absent, damaged or less than is wanted."""
        reading = self._load(f"{key}-split") if self._request.split else None
        reading = reading or self._load(key)
        if reading is None or (self._request.split and len(reading.parts) < reading.movements > 1):
            return None
        return reading if reading.has_profiles() or not self._request.profiles else None

    def _load(self, name: str) -> Reading | None:
        if self._folder is None:
            return None
        try:
            stored = json.loads((self._folder / f"{name}.json").read_bytes())
            reading = Reading(**stored["reading"])
            parts = [Part(*part) for part in reading.parts]
            current = stored["format_version"] == FORMAT_VERSION
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return reading._replace(parts=parts) if current else None

    def put(self, key: str, reading: Reading) -> None:
        if self._folder is None or not reading.lasting:
            return
        # A failure while splitting says nothing of the whole file.
        split = self._request.split and len(reading.parts) != 1
        stored = {"format_version": FORMAT_VERSION, "reading": reading._asdict()}
        try:
            with atomic_path(self._folder / f"{key}{'-split' if split else ''}.json") as scratch:
                scratch.write_text(json.dumps(stored), encoding="ascii")
        except OSError as error:
            warnings.warn(
                f"The cache {self._folder} cannot be written ({error.strerror}), so the next run "
                "will read every file again. Name another folder with --cache-folder.",
                HeritageDataWarning,
                stacklevel=2,
            )
            self._folder = None
