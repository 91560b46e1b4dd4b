"""Dates as catalogues give them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

RANGE_POINTS = ("start", "middle", "end")

_YEAR = r"(?<!\d)(?:1\d{3}|20\d{2})(?!\d)"
_DASHES = str.maketrans(dict.fromkeys("‐‑−", "-") | dict.fromkeys("‒—―", "–"))
_CATALOGUE = re.compile(r"\b(?:bwv|hwv|twv|rv|kv|op|opus|no|nr|anh|hob)\.?\s*\d+")
_LATER_EVENT = re.compile(
    r"\b(?:rev|orch|arr|publ?\b|publi|print|premi|perf|first (?:p|ed)|reorch|rework|transcr"
    r"|(?:2nd|second|new|final) version|umgearb|überarb|rév|ed\b)"
)
_APPROXIMATE = re.compile(r"\b(?:ca?|circa|about|around|approx|um|vers|prob\w*)(?![a-z])|[?~]")
_BEFORE = re.compile(r"\b(?:before|earlier|by|vor|avant|not after)\b|<")
_AFTER = re.compile(r"\b(?:after|later|nach|après)\b|>")
_FULL_DATE = re.compile(rf"({_YEAR})([-/.])\d\d?\2\d\d?(?!\d)(?:[ t]\d\d:[\d:.]+)?")
_SHORT_END = re.compile(
    rf"({_YEAR})\s*([-–/])\s*(\d\d?)(?!\d|\.?\s*[a-z]{{3,}}\.?,? {_YEAR}|[./]\d)"
)
_ORDINALS = (
    "eleventh twelfth thirteenth fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth "
    "twentieth twenty-first"
)
_ROMAN = "xi xii xiii xiv xv xvi xvii xviii xix xx xxi"
_NUMBERS = {
    name: number
    for names in (_ORDINALS.split(), _ROMAN.split(), map(str, range(11, 22)))
    for number, name in enumerate(names, 11)
}
_ORDINAL = re.compile(rf"\b({'|'.join(_NUMBERS)})(?:th|st|e|ème|eme|er|°|º)?(?![^\W_c])\.?")
_CENTURY = re.compile(
    r"centur|\bcent\b|(?:\d|th|st)[ .-]*c\b|\bjh|jahrh|si[eè]cle|\bsec(?:olo|\.)|siglo|século|eeuw"
    r"|\bs\. ?x|\bx[ivx]*e? s\b|\bwiek|век"
)
_DECADE = re.compile(
    r"(?<!\d)(1\d\d|20\d)(?:0['’]?s\b|0er\b|[x?](?!\w))|(?<!\d)(1\d|20)(?:xx|\?\?|--)(?!\w)"
)
_SHORT_DECADE = re.compile(r"(?<!\d)(1\d|20)(\d0['’]?s\b[^\d]{1,12})(\d0['’]?s)\b")
# The part of a century or decade that the words before it mean, as shares of its length.
_NTH = ("first|1st|1\\.|erste|premi[eè]re?|prim", "second|2nd|2\\.|zweite|deuxi|segund|latter")
_LAST = "last|final|letzte|derni|ultim"
_HALF, _QUARTER = r"\w* ?(?:half|hälfte|h\.|moiti|met[aà]|mitad)", r"\w* ?(?:quart|viertel|cuarto)"
_PARTS = {
    rf"(?:{_NTH[0]}){_HALF}": (0, 1 / 2),
    rf"(?:{_NTH[1]}|{_LAST}){_HALF}": (1 / 2, 1),
    rf"(?:{_NTH[0]}){_QUARTER}": (0, 1 / 4),
    rf"(?:{_NTH[1]}){_QUARTER}": (1 / 4, 1 / 2),
    rf"(?:third|3rd|3\.|dritte|troisi){_QUARTER}": (1 / 2, 3 / 4),
    rf"(?:fourth|4th|4\.|vierte|{_LAST}){_QUARTER}": (3 / 4, 1),
    r"turn of|wende zum": (-0.11, 0.1),
    r"earl|begin|start|first|anfang|früh|d[ée]but|inizi|principio": (0, 1 / 3),
    r"mid|mitte|milieu|metà|mediados": (1 / 3, 2 / 3),
    rf"late|end|close|spät|fin|{_LAST}": (2 / 3, 1),
}
_PART = re.compile("|".join(rf"\b({words})" for words in _PARTS))
_LONGEST_SPAN = 20
_BARE = re.compile(rf"({_YEAR})(?:-({_YEAR}))?")
# 1888.0 and 1,888: a year that a spreadsheet took for a quantity.
_QUANTITY = re.compile(r"([12])[,.' ]?(\d{3})(?:[.,]0+)?")


@dataclass(frozen=True)
class YearRange:
    """The first and last year of a date, which are equal for a single year.

    `bound` is "before" or "after" where the text gives only a limit ("1615 or before"); the
    limit itself is then the year. A `vague` date is a limit, a span of over 20 years, or one
    such as "1800s", which may mean a century.
    """

    start: int
    end: int
    approximate: bool = False
    bound: Literal["", "before", "after"] = ""
    vague: bool = field(default=False, compare=False)

    def __str__(self) -> str:
        return str(self.start) if self.start == self.end else f"{self.start}-{self.end}"

    def at(self, point: str) -> int:
        """The year at the range's "start", "middle" (rounded down) or "end"."""
        return (self.start, (self.start + self.end) // 2, self.end)[RANGE_POINTS.index(point)]


def parse_year(text: str | int | None) -> YearRange | None:
    """Read the years of composition from a date; None where the text holds no year.

    Years of revision, arrangement and publication count only where there is no other.
    Years run from 1000 to 2099.

    Example:
        >>> import heritage_data
        >>> date = heritage_data.parse_year("ca. 1711-20 (publ. 1801)")
        >>> date.start, date.end, date.approximate
        (1711, 1720, True)
        >>> heritage_data.parse_year("unknown") is None
        True
    """
    if bare := _BARE.fullmatch(str(text)):  # most dates, and far quicker
        start, end = sorted((int(bare[1]), int(bare[2] or bare[1])))
        return YearRange(start, end, vague=end - start >= _LONGEST_SPAN)
    plain = _CATALOGUE.sub(" ", str(text).casefold().translate(_DASHES)).strip()
    if quantity := _QUANTITY.fullmatch(plain):
        plain = quantity[1] + quantity[2]
    clauses = [*re.sub(r"\(.*?\)|\[.*?\]", " ", plain).split(";"), *re.split(r"[;()\[\]]", plain)]
    first_versions = [_LATER_EVENT.split(clause)[0] for clause in clauses]
    later_events = [part for clause in clauses for part in clause.split(",")]
    for find in (_years, _centuries):
        for clause in (*first_versions, *later_events):
            if years := find(clause):
                approximate = bool(_APPROXIMATE.search(clause)) or "(?)" in plain
                bound = _bound(clause) if find is _years else ""
                start, end = min(years), min(max(years), 2099)
                vague = end - start >= _LONGEST_SPAN or bool(bound or re.search("00['’]?s", clause))
                return YearRange(start, end, approximate, bound, vague)
    return None


def _bound(clause: str) -> Literal["", "before", "after"]:
    if "not before" in clause or (_AFTER.search(clause) and not _BEFORE.search(clause)):
        return "after"
    return "before" if _BEFORE.search(clause) else ""


def _years(clause: str) -> list[int]:
    clause = _SHORT_DECADE.sub(r"\1\2\1\3", _FULL_DATE.sub(r"\1", clause))
    years = []
    for words, decade in _with_words_before(_DECADE, clause):
        first = int((decade[1] or decade[2]).ljust(4, "0"))
        # "The late 1800s" are those of a century.
        is_century = decade[2] or (first % 100 == 0 and first < 2000 and _PART.search(words))
        years += _part(words, first, 100 if is_century else 10)
    clause = _SHORT_END.sub(_spell_out_end, _DECADE.sub(" ", clause))
    return years + [int(year) for year in re.findall(_YEAR, clause)]


def _centuries(clause: str) -> list[int]:
    clause = re.sub(r"\bc(1[1-9]|2[01])(?:th)?\b", r"\1 century", clause)
    if not _CENTURY.search(clause):
        return []
    return [
        year
        for words, ordinal in _with_words_before(_ORDINAL, clause)
        for year in _part(words, _NUMBERS[ordinal[1]] * 100 - 99, 100)
    ]


def _with_words_before(pattern: re.Pattern[str], text: str) -> Iterator[tuple[str, re.Match[str]]]:
    start = 0
    for match in pattern.finditer(text):
        yield text[start : match.start()], match
        start = match.end()


def _part(words: str, first: int, length: int) -> list[int]:
    """The first and last year of the part of a span that `words` name, as "mid to late" does."""
    shares = list(_PARTS.values())
    named = [share for m in _PART.finditer(words) for share in shares[(m.lastindex or 1) - 1]]
    start, end = min(named, default=0), max(named, default=1)
    return [first + round(start * length), first + round(end * length) - 1]


def _spell_out_end(match: re.Match[str]) -> str:
    """1853-54 is a range, but 2014-09 is a month: its "end" would come before its start."""
    start, dash, digits = int(match[1]), match[2], match[3]
    span = 10 ** len(digits)
    end = start - start % span + int(digits)
    could_be_month = dash != "–" and 1 <= int(digits) <= 12
    if could_be_month and len(digits) == 1 and end > start + 3:
        return str(start)
    if end < start:
        end += span
        if could_be_month or end - start > 30:
            return str(start)
    return f"{start} {end}"
