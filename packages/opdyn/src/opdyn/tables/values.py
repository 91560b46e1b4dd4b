"""Which of the other columns hold opinions, and which a count, a code or something else.

A column is left out only if it is plainly something else. One that might be is used, and
questioned. Columns that the user names are used as they are.
"""

import fnmatch
import re
import warnings
from typing import NamedTuple

import numpy as np
import polars as pl

from opdyn.arrays import Floats
from opdyn.checks import listing
from opdyn.errors import OpdynError, OpdynWarning
from opdyn.tables.roles import TIME_NAMES, Keys, Names, as_list, glance, whole
from opdyn.tables.table import Table

_COUNT, _CODE, _DURATION, _TIME = "a count", "a code", "a duration", "a time"
_SURVEY, _WORDS = "a record of the survey", "text"
# Patterns for a whole name, in lower case, with a space between its words.
_SAMPLE_SIZE = r"n|counts?|n ?obs|(unweighted|sample) n|sample size|(n )?(respondents|observations)"
_KINDS = {
    _COUNT: rf"{_SAMPLE_SIZE}|(n|num|number|count) .*|.* (n|counts?)|obs|freq(uency)?|cases",
    _CODE: r"(.* )?(id|code|key|index|no|nr|number)|.*code|(case|resp|[pu])id|idno|row|iso.{0,3}"
    r"|fips|zip|cow|gwno|m49",
    _DURATION: r"(.* )?(duration|elapsed|latency)( .*)?|.* (seconds|secs?|ms|minutes)|rt"
    r"|(response|reaction) time|time (spent|taken)|.* (first|last) click|.* page submit",
    _TIME: "|".join([*TIME_NAMES, "time period", "timestamp", "week", "quarter", ".* (date|year)"]),
    _SURVEY: r"(survey|sample|sampling|design) weight|(d|p|an)weight|(psp)?wgh?t|wt",
}
_QUALTRICS = r"duration in seconds|status|progress|finished|location l\w+|q recaptcha score"
_DOUBTFUL = (
    r"(.* )?(weight|se|sd|std ?(err|dev)\w*|standard (error|deviation)|moe|ci|lower|upper)"
    r"|ci .*|age|sex|gender|population|pop|lat|lon|latitude|longitude"
)


class Values(NamedTuple):
    columns: list[str]
    sizes: str | None  # The column that counts the observations behind each value.
    words: list[str]  # Columns of text, which may explain a duplicate.


def find_values(table: Table, keys: Keys, wanted: Names, filtered: list[str]) -> Values:
    taken = {*keys.columns, *map(table.column, filtered)}
    others = [name for name in table.frame.columns if name not in taken]
    free = [name for name in others if not re.fullmatch(r"\(column 1\)|Unnamed: 0", name)]
    words = [name for name in free if table.holds_words(name)]
    # In the SDMX format of statistical offices, all other columns describe this one.
    if wanted := wanted or table.find("OBS_VALUE"):
        columns = _matching(table, others, wanted)
        spare = [name for name in free if name not in columns]
        sizes = [name for name in _sample_sizes(spare, keys) if glance(table, name) is not None]
        return Values(columns, next(iter(sizes), None), words)

    numeric = [name for name in free if name not in words]
    if keys.time:
        strays, doubts = _judge(table, keys, numeric)
    else:
        strays, doubts = _not_times(numeric), {}
    strays |= dict.fromkeys(words, _WORDS)
    columns = [name for name in free if name not in strays]
    if not columns:
        aside = listing(f"{name!r} ({kind})" for name, kind in strays.items())
        cure = f" Give the answers as numbers, or choose with --value among {aside}."
        raise OpdynError(
            f"{table.name} has no value column beside {listing(keys.columns)}.{aside and cure}"
        )
    sizes = _sample_sizes([name for name in strays if strays[name] == _COUNT], keys)
    # A label of the agent, such as its country code, is never mistaken for an opinion.
    silent = [name for name in words if not keys.time or _follows(table, name, keys.agent, 1)]
    silent += [name for name in sizes if _words(name) == "count"]
    _warn(table.name, {name: kind for name, kind in strays.items() if name not in silent}, doubts)
    return Values(columns, next(iter(sizes), None), words)


def _matching(table: Table, others: list[str], wanted: Names) -> list[str]:
    chosen = []
    for pattern in as_list(wanted):
        like = [name for name in others if fnmatch.fnmatchcase(name.lower(), pattern.lower())]
        chosen += like if like and not table.find(pattern) else [table.column(pattern)]
    return list(dict.fromkeys(chosen))


def _sample_sizes(names: list[str], keys: Keys) -> list[str]:
    sizes = [name for name in names if re.fullmatch(_SAMPLE_SIZE, _words(name))]
    return sorted(sizes, key=lambda name: _words(name) != "count") if all(keys[:2]) else []


def _not_times(names: list[str]) -> dict[str, str]:
    """Where the columns are times, those that have no digit or are named like a code are not."""
    odd = [n for n in names if not re.search(r"\d", n) or re.fullmatch(_KINDS[_CODE], _words(n))]
    return dict.fromkeys(odd, "not a time") if len(names) - len(odd) >= 2 else {}


def _judge(table: Table, keys: Keys, names: list[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The columns to leave out and those to question, each with what it seems to be."""
    numbers = _numbers(table, names)
    kinds = {
        name: kind
        for name in names
        if name not in table.known_values and (kind := _kind(table, keys, name, numbers[name]))
    }
    peers = [name for name in names if name not in kinds]
    if not peers:
        # Counts or durations, with nothing else beside them, are what was measured.
        for kept in ({_COUNT, _DURATION}, set(kinds.values()) - {_SURVEY}):
            if kept & set(kinds.values()):
                return {name: kind for name, kind in kinds.items() if kind not in kept}, {}
        return ({} if table.frame.width == len(keys.columns) + 1 else kinds), {}
    strays, doubts = {}, {}
    for name, kind in kinds.items():
        own, beside = numbers[name], [x for peer in peers if (x := numbers[peer]) is not None]
        alike = own is not None and bool(beside) and _same_scale(own, np.concatenate(beside))
        certain = kind in (_SURVEY, "empty") or _words(name) == "count"
        if certain or not alike or (kind == _CODE and _named(_CODE, name)):
            strays[name] = kind
        elif keys.agent or len(name) > 3:
            doubts[name] = f"may be {kind}"
    if keys.agent and len(peers) > 1 and not table.known_values:
        doubts |= _doubts(table, keys, {n: x for n in peers if (x := numbers[n]) is not None})
    return strays, doubts


def _numbers(table: Table, names: list[str]) -> dict[str, Floats | None]:
    try:
        return dict(zip(names, table.matrix(names).T, strict=True))
    except OpdynError:
        return {name: glance(table, name) for name in names}


def _kind(table: Table, keys: Keys, name: str, numbers: Floats | None) -> str | None:
    """What a column seems to be by its name and its numbers, if not an opinion."""
    if table.find("Duration (in seconds)") and re.fullmatch(_QUALTRICS, _words(name)):
        return _SURVEY
    named = [kind for kind in _KINDS if _named(kind, name)]
    if numbers is None:
        return next((kind for kind in named if kind != _CODE), None) if keys.agent else None
    seen = numbers[~np.isnan(numbers)]
    if not len(seen):
        return "empty" if keys.agent else None
    integers = whole(seen)
    numbering = integers and len(seen) > 5 and bool((np.diff(np.sort(seen)) == 1).all())
    if not keys.agent:
        # Among agents called MY and PH, or A to M, those called ID and N are agents too.
        shapes = [(len(other), other.isupper()) for other in table.frame.columns]
        if len(name) <= 3 and name.isupper() and shapes.count((len(name), True)) > 2:
            return _CODE if numbering and named else None
    fixed = integers and _follows(table, name, keys.agent)
    timed = integers and _follows(table, name, keys.time)
    fits = {
        _COUNT: (integers and seen.min() >= 0) or bool(_sample_sizes([name], keys)),
        _CODE: integers and (fixed or timed or numbering or _all_differ(seen, keys)),
        _DURATION: seen.min() >= 0,
        _TIME: integers or bool(keys.agent),
        _SURVEY: bool(keys.agent),
    }
    shape = None
    if keys.agent and (fixed or numbering):
        shape = _CODE
    elif keys.agent and timed:
        shape = _TIME
    return next((kind for kind in named if fits[kind]), shape)


def _all_differ(numbers: Floats, keys: Keys) -> bool:
    return bool(keys.agent) and len(set(numbers)) == len(numbers)


def _same_scale(own: Floats, others: Floats) -> bool:
    own, others = own[~np.isnan(own)], others[~np.isnan(others)]
    if not (len(own) and len(others)) or (whole(own) and not whole(others)):
        return False
    overlap = own.min() <= others.max() and own.max() >= others.min()
    return bool(overlap and np.ptp(own) <= 2 * np.ptp(others))


def _doubts(table: Table, keys: Keys, numbers: dict[str, Floats]) -> dict[str, str]:
    doubts = {}
    for name, own in numbers.items():
        if re.fullmatch(_DOUBTFUL, _words(name)) or (_named(_CODE, name) and whole(own)):
            doubts[name] = "may not be an opinion"
    # Numbered columns, such as principal components, may differ in scale by design.
    if len({re.sub(r"\d+", "", name) for name in numbers}) > 1:
        spreads = {name: float(np.nanstd(own)) for name, own in numbers.items()}
        *_, second, first = sorted(spreads, key=spreads.__getitem__)
        if spreads[first] > 5 * spreads[second] > 0:
            ratio = spreads[first] / spreads[second]
            doubts[first] = f"varies {ratio:.0f} times as much as any other, and so rules the fit"
        fixed = [name for name in numbers if _follows(table, name, keys.agent)]
        if len(fixed) < len(numbers):
            doubts |= dict.fromkeys(fixed, "never changes for any agent")
    return doubts


def _follows(table: Table, column: str, key: str | None, rows: int = 3) -> bool:
    """Whether rows with the same key agree in `column`, with at least so many `rows` a key."""
    if key is None:
        return False
    pairs = pl.DataFrame([table.frame[key], table.frame[column]])
    groups = pairs[key].n_unique()
    return pairs.height >= rows * groups and pairs.n_unique() == groups


def _named(kind: str, name: str) -> bool:
    return bool(re.fullmatch(_KINDS[kind], _words(name)))


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def _warn(table: str, strays: dict[str, str], doubts: dict[str, str]) -> None:
    parts = []
    for kind in dict.fromkeys(strays.values()):
        names = listing(name for name in strays if strays[name] == kind)
        parts.append(f"{names} set aside, as {kind}")
    parts += [f"{name!r} is used as a value, but {doubt}" for name, doubt in doubts.items()]
    if parts:
        message = f"{table}: {'; '.join(parts)}. Choose the columns with --value (values=)."
        warnings.warn(message, OpdynWarning, stacklevel=4)
