"""Find a table's header under title rows, and with it the separator."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

from ..errors import InputError
from .rows import Row, split_line, split_lines, split_rows

HEADER_WITHIN = 50
_SEPARATORS = ",;\t|"


class Found(NamedTuple):
    """How well the row at index `at` serves as a header. A `score` of 0 means not at all."""

    score: int = 0
    width: int = 0
    at: int = 0


def find_header(
    rows: list[Row], required: Sequence[str], names: Callable[[list[str]], list[str]]
) -> Found:
    """The first row whose `names` include the most of those `required`."""
    wanted, best = set(required), Found()
    for at, (_, cells) in enumerate(rows[:HEADER_WITHIN]):
        score = len(wanted.intersection(names(cells)))
        if score > best.score or at == 0:
            best = Found(score, len(cells), at)
        if score == len(wanted):
            break
    return best


def split_table(text: str, name: str, find: Callable[[list[Row]], Found]) -> list[Row]:
    """The rows, split by the separator under which `find` sees the best header."""
    lines, declared = split_lines(text)

    def head(separator: str) -> list[Row]:
        rows = ((number, split_line(line, separator)) for number, line in enumerate(lines, 1))
        return list(islice((row for row in rows if any(map(str.strip, row[1]))), HEADER_WITHIN))

    if declared and find(head(declared)).score:
        separator = declared
    else:
        top = "".join(islice(filter(str.strip, lines), 3 * HEADER_WITHIN))
        present = [mark for mark in _SEPARATORS if mark == "," or mark in top]
        separator = max(present, key=lambda mark: find(head(mark))[:2])
    try:
        return split_rows(lines, separator, name)
    except InputError:
        # A title may leave a quote open.
        rows = head(separator)
        titles = rows[find(rows).at][0] - 1 if rows else 0
        return split_rows(["\n"] * titles + lines[titles:], separator, name)
