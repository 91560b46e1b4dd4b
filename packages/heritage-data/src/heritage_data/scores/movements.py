"""Where the movements begin in a file that holds a whole work."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_NUMBERED = re.compile(r"(?:II|III|I?V|VI{1,3}|I?X)(?:\.|\s|$)")  # A later movement is never I.
_INNER_SECTION = re.compile(
    r"\W*(trio|var|coda|minore|maggiore|alternativo|double|(men|min)\w+ (ii|2|da capo|d\.))",
    re.IGNORECASE,
)
_GOES_ON = re.compile(r"\bfine\b", re.IGNORECASE)
_MIN_BARS = 8


class Marks(NamedTuple):
    """What the top part shows in one bar."""

    words: list[str]
    words_above: list[str]
    renumbered: bool  # The bar numbers start again here.
    new_pace: bool  # It states both a time signature and a tempo.
    closes: bool  # It ends with a double or final barline, or with a repeat sign.
    final: bool


def find_movements(bars: Sequence[Marks]) -> dict[int, str]:
    """Map the index of each movement's first bar to its heading.

    A movement begins where the bar numbers start again, or after a closing barline under a
    Roman numeral, or after a final barline with a new time signature and a tempo. A trio,
    variation or coda stays with its movement.
    """
    starts = [0] if bars else []
    for index in range(_MIN_BARS, len(bars) - _MIN_BARS + 1):
        if index - starts[-1] >= _MIN_BARS and _opens(bars[index - 1], bars[index]):
            starts.append(index)
    return {index: " ".join(bars[index].words_above[:2]) for index in starts}


def _opens(previous: Marks, bar: Marks) -> bool:
    if not bar.renumbered and not previous.closes:
        return False
    if any(_NUMBERED.match(text) for text in bar.words):
        return True
    if any(_INNER_SECTION.match(text) for text in bar.words):
        return False
    return bar.renumbered or (
        previous.final and bar.new_pace and not any(map(_GOES_ON.search, previous.words))
    )
