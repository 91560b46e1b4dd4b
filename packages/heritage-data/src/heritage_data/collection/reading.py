"""The chords, style profile and header of one file of a collection, whatever its kind."""

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from heritage_data.corpora.chord_files import TEXT_SUFFIXES, holds_labels, read_chords
from heritage_data.errors import HeritageDataError, HeritageDataWarning
from heritage_data.estimator.api import estimate_score
from heritage_data.notation.tokens import harte_to_token
from heritage_data.profile.measure import profile_score, profile_tokens
from heritage_data.scores.converter import ConverterStopped
from heritage_data.scores.read import SCORE_SUFFIXES, read_score
from heritage_data.scores.score import Score, split_movements
from heritage_data.scoring import scoring_of

MUSIC_SUFFIXES = frozenset({*SCORE_SUFFIXES, *TEXT_SUFFIXES})
_XML_NO_MEMORY = 2
_UNFORESEEN = "It could not be profiled"
# Each fact of a header, under its names in MusicXML, kern and chord files.
_HEADER_KEYS = {
    "composer": ("composer", "artist"),
    "title": ("title",),
    "work": ("work-title", "opr"),
    "opus": ("ops", "work-number"),
    "movement": ("movement-title", "otl"),
    "date": ("date", "year", "composed", "year-of-composition", "composition-date"),
    "published": ("pdt",),
    "country": ("ocy", "country", "cnt"),
}


class Request(NamedTuple):
    """What is wanted of each file."""

    chord_symbols: bool = False
    profiles: bool = False
    split: bool = False


class Part(NamedTuple):
    """A whole file, or one movement. If it was to be profiled and is not, `unprofiled` says why."""

    labels: list[str]
    tokens: list[str]
    heading: str = ""
    profile: list[float] | None = None  # In the order of FEATURES.
    unprofiled: str = ""


class Reading(NamedTuple):
    """A file's parts, or the `error` that there are none. Messages leave out the file's name."""

    parts: list[Part]
    header: dict[str, str]
    origin: str = ""  # "estimated" from notes, or "written" in the file.
    movements: int = 1
    error: str = ""
    warning: str = ""
    interrupted: bool = False  # The error is the machine's, and says nothing of the file.
    lasting: bool = True  # Whether another try is sure to give the same.

    def has_profiles(self) -> bool:
        return all(part.profile or part.unprofiled for part in self.parts)


def failure(message: str) -> Reading:
    return Reading([], {}, error=message)


def read_music(path: Path, request: Request) -> Reading:
    """Estimate a score's chords or read a chord file's. A bad file gives a `failure`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HeritageDataWarning)
        try:
            if holds_labels(path, request.chord_symbols):
                reading = _read_labels(path, request)
            else:
                reading = _read_notes(path, request)
        # One file that trips up a parser must not cost the thousand others.
        except Exception as error:
            return _failed(error, path)
    remarks = [w.message for w in caught if issubclass(w.category, HeritageDataWarning)]
    texts = dict.fromkeys(_without_name(remark, path) for remark in remarks)
    lasting = not any(part.unprofiled.startswith(_UNFORESEEN) for part in reading.parts)
    return reading._replace(warning=" ".join(texts), lasting=lasting)


def _failed(error: Exception, path: Path) -> Reading:
    causes: list[BaseException] = [error]
    while cause := causes[-1].__cause__ or causes[-1].__context__:
        causes.append(cause)
    # libxml2 reports a lack of memory as a fault of the document.
    if any(
        isinstance(each, MemoryError) or getattr(each, "code", 0) == _XML_NO_MEMORY
        for each in causes
    ):
        message = "The memory ran out while it was read. Close other programs, and run this again."
        return failure(message)._replace(interrupted=True, lasting=False)
    if not isinstance(error, HeritageDataError):
        message = f"It could not be read ({error!r:.200}). Export it again."
        return failure(message)._replace(lasting=False)
    stopped = any(isinstance(each, ConverterStopped) for each in causes)
    lasting = not stopped and not any(getattr(each, "errno", None) for each in causes)
    return failure(_without_name(error, path))._replace(interrupted=stopped, lasting=lasting)


def _read_labels(path: Path, request: Request) -> Reading:
    written = read_chords(path)
    part = Part(written.labels, written.tokens)
    if request.profiles:
        part = _profiled(part, lambda: profile_tokens(written.tokens))
    return Reading([part], _facts(written.header), "written")


def _read_notes(path: Path, request: Request) -> Reading:
    score = read_score(path)
    if "chord-symbols" in score.header and _distinct(score, "start") > 0.9 * len(score.notes):
        message = "Its chords were estimated from a lead sheet's melody. Use --chord-symbols."
        warnings.warn(message, HeritageDataWarning, stacklevel=2)
    parts = [_estimate(s, request) for s in (split_movements(score) if request.split else [score])]
    named = {"title": score.title, "composer": score.composer, "date": score.date}
    named["scoring"] = scoring_of(score.instruments) or ""
    header = _facts(score.header) | {name: text for name, text in named.items() if text}
    return Reading(parts, header, "estimated", _distinct(score, "movement"))


def _distinct(score: Score, column: str) -> int:
    """By numpy, so that a worker never starts polars' threads."""
    return len(np.unique(score.notes[column].to_numpy()))


def _estimate(score: Score, request: Request) -> Part:
    chords = estimate_score(score)
    labels = chords["chord"].to_list()
    tokens = [token for label in labels if (token := harte_to_token(label))]
    part = Part(labels, tokens, "".join(score.movement_titles[:1]))
    return _profiled(part, lambda: profile_score(score)) if request.profiles else part


def _profiled(part: Part, measure: Callable[[], Mapping[str, float]]) -> Part:
    """A profile that fails must not cost the piece its chords."""
    try:
        values = measure()
    except HeritageDataError as error:
        return part._replace(unprofiled=str(error))
    except MemoryError:
        raise
    except Exception as error:
        return part._replace(unprofiled=f"{_UNFORESEEN} ({error!r:.200}).")
    return part._replace(profile=[float(value) for value in values.values()])


def _facts(header: Mapping[str, str]) -> dict[str, str]:
    given = {key.lower().replace(" ", "-"): text for key, text in header.items() if text}
    found = ((fact, given.get(key)) for fact, keys in _HEADER_KEYS.items() for key in keys[::-1])
    return {fact: text for fact, text in found if text}


def _without_name(message: object, path: Path) -> str:
    text = str(message)
    for name in (str(path), path.name):
        if text.startswith(name):
            rest = text.removeprefix(name)
            text = f"It{rest}" if rest.startswith(" ") else rest.lstrip(":, ")
            break
    return text[:1].upper() + text[1:].replace(str(path), "the file")
