"""Rules that name the piece in a file, where its source does not or is wrong."""

import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from heritage_data.bundle.entries import SCORINGS, Entry, check_source
from heritage_data.errors import HeritageDataError, HeritageDataWarning
from heritage_data.tables import read_table

OWN_RULES = Path(__file__).with_name("identifications.csv")
_FIELDS = ("composer", "work", "number", "title", "left_out", "scoring")
_CLEAR = "-"


@dataclass(frozen=True)
class Rule:
    """Sets `values` on the entries of `source` whose whole name matches `files`."""

    source: str
    files: re.Pattern[str]
    values: dict[str, str]
    place: str


def read_rules(path: str | os.PathLike[str] = OWN_RULES) -> list[Rule]:
    r"""Read a table of rules. An empty cell keeps a value, `-` clears it, `\1` is a group."""
    rules = []
    for row in read_table(path, ["source", "files"], optional=_FIELDS).iter_rows(named=True):
        values = {name: row[name] for name in _FIELDS if row[name]}
        place = f"{path}, row {row['row']}"
        if not (row["source"] and row["files"] and values):
            raise HeritageDataError(
                f"{place}: the rule is incomplete. Fill in source, files and at least one of "
                f"{', '.join(_FIELDS)}."
            )
        if values.get("scoring", _CLEAR) not in (_CLEAR, *SCORINGS):
            raise HeritageDataError(
                f"{place}: the scoring is {values['scoring']!r}. Write one of "
                f"{', '.join(SCORINGS)}."
            )
        try:
            check_source(row["source"])
        except HeritageDataError as error:
            raise HeritageDataError(f"{place}: {error}") from error
        try:
            files = re.compile(row["files"])
            for value in values.values():
                files.sub(value, "")  # fails on a group that the pattern lacks
        except (re.error, IndexError) as error:
            raise HeritageDataError(
                f"{place}: {error}. `files` is a regular expression, and other cells may name "
                "its groups; put a backslash before a bracket that is meant as text."
            ) from error
        rules.append(Rule(row["source"], files, values, place))
    return rules


def identify(entries: Iterable[Entry], rules: Sequence[Rule]) -> list[Entry]:
    """Apply every matching rule in order, and leave out what still has no composer or work."""
    identified = []
    used = set()
    by_source = defaultdict(list)
    for rule in rules:
        by_source[rule.source].append(rule)
    for entry in entries:
        for rule in by_source[entry.source]:
            if match := rule.files.fullmatch(entry.name):
                used.add(rule.place)
                values: dict[str, Any] = {
                    k: "" if v == _CLEAR else match.expand(v) for k, v in rule.values.items()
                }
                entry = replace(entry, **values)
        if not (entry.left_out or (entry.composer and entry.work)):
            entry = replace(entry, left_out="unidentified: its name does not tell the piece")
        identified.append(entry)
    sources = {entry.source for entry in identified}
    for rule in rules:
        if rule.source in sources and rule.place not in used:
            warnings.warn(
                f"{rule.place}: {rule.files.pattern!r} matches no file of {rule.source}. It must "
                "match the whole short name of a file, without its ending.",
                HeritageDataWarning,
                stacklevel=2,
            )
    return identified
