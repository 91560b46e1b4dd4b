"""What the Yale corpus says of a file: its name, and its row in a table that names no files."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import polars as pl

Row = dict[str, str]

_KEY = re.compile(r" ([A-Ga-g][b#]?-?) ?(m(?:aj|in)or)$", re.IGNORECASE)
_CATALOGUE = re.compile(
    r"(?<![A-Za-z])(?:(?P<grouped>Hob|TWV)\.? ?(?P<group>\d+)(?:[-:]|no)(?P<member>[a-z]?\d*)"
    r"|(?P<name>Op|WoO|BWV|HWV|RV|WWV?|MB|Sz|Wq|KV?|(?<!in )(?-i:[DHLSZ]))\.? ?"
    r"(?P<number>\d+(?-i:[a-m](?![a-z]))?)(?:,? ?(?:no|number)\.? ?(?P<part>\d+))?)",
    re.IGNORECASE,
)
_SPELLINGS = {"woo": "WoO", "op": "Op.", "sz": "Sz.", "wq": "Wq.", "kv": "K.", "ww": "WWV"}
_UNITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_MOVEMENT = re.compile(
    r"(?<! No)(?<! No\.)(?<! Number)(?<! for)(?<! in)(?<! Book)(?<! a)(?<! pour)"
    r" (?:Movement|Act|Part|\d+|[ivx]+)\b",
    re.IGNORECASE,
)
_NUMBER = re.compile(r" (?:No\.? ?|Number |#)(\d+)", re.IGNORECASE)
_IN_MOVEMENTS = re.compile(r"sonat|quartet|quintet|trio|concert|symphon|suite|seasons", re.I)
_SAME_ROW = 0.55  # The least likeness of a file and its row.
_KEYBOARD = re.compile("piano|harpsichord|organ|keyboard")
_VOICE = re.compile("voice|vocal|soprano|alto|tenor$|bass$")


class Described(NamedTuple):
    """`row` is the file's row of the metadata, or empty."""

    path: str
    name: str
    work: str
    title: str
    row: Row


class _Number(NamedTuple):
    whole: str  # "Op. 18"
    part: str  # the 3 of "Op. 18 No. 3"


def describe_files(folder: Path, paths: list[str]) -> Iterator[Described]:
    table = pl.read_csv(folder / "YCACL_Metadata.csv", infer_schema=False).fill_null("")
    rows, files = defaultdict(list), defaultdict(list)
    for row in table.iter_rows(named=True):
        rows[_letters(row["Composer"])].append(row)
    for path in paths:
        files[_letters(path.split("/")[1])].append(path)
    for composer, own in files.items():
        stems = [" ".join(Path(path).stem.replace("_", " ").split()) for path in own]
        found = list(_find_rows(stems, rows[composer]))
        titles = [_KEY.sub("", stem).removesuffix(" in") for stem in stems]
        works = _works(titles, found)
        for path, stem, work, title, row in zip(own, stems, works, titles, found, strict=True):
            yield Described(path, f"{path.split('/')[1].strip()}/{stem}", work, title, row)


def scoring(row: Row) -> str:
    """The metadata's instruments as one of the corpus's scorings, or empty."""
    names = [row.get(f"Inst{n}", "").strip().casefold() for n in (1, 2, 3)]
    names = [name for name in names if name not in ("", "unspecified")]
    if {"satb", "ssaa"} & set(names):
        return "choir"
    if any(_VOICE.search(name) and name != "doublebass" for name in names):
        return "song"
    if any(name.startswith(("orc", "orh", "wind")) for name in names):
        return "orchestra"
    if not names:
        return ""
    if all(_KEYBOARD.match(name) for name in names):
        return "keyboard"
    return "solo" if len(names) == 1 and not names[0].startswith("string") else "chamber"


def _letters(composer: str) -> str:
    """Equal for the folder "Bach,_W.F." and the table's "WF Bach"."""
    return "".join(sorted(re.findall("[a-z]", composer.casefold())))


def _words(text: str) -> set[str]:
    return set(re.findall(r"[a-z]+|[1-9]\d*", text.casefold()))


def _find_rows(stems: list[str], rows: list[Row]) -> Iterator[Row]:
    """For each file, the row with the most like words. Rare words and the key count most."""
    theirs = [_words(f"{row['Title']} {row['CatNo']}") for row in rows]
    uses = Counter(word for words in theirs for word in words)
    weights = {word: math.log(1 + len(rows) / count) for word, count in uses.items()}
    holders = defaultdict(list)
    for index, held in enumerate(theirs):
        for word in held:
            holders[word].append(index)
    sizes = [math.fsum(weights[word] for word in words) for words in theirs]
    keys = [row["Key"].strip().casefold() for row in rows]
    for stem in stems:
        key = match[0].strip().casefold() if (match := _KEY.search(stem)) else None
        words = sorted(_words(_KEY.sub("", stem)))
        size = sum(weights.get(word, math.log(1 + len(rows))) for word in words)
        shared: dict[int, float] = defaultdict(float)
        for word in words:
            for index in holders[word]:
                shared[index] += weights[word]
        likeness = {
            index: weight / math.sqrt(size * sizes[index]) + 0.15 * (keys[index] == key)
            for index, weight in shared.items()
        }
        best = max(likeness, key=likeness.__getitem__, default=None)
        yield {} if best is None or likeness[best] < _SAME_ROW else rows[best]


def _catalogue_number(text: str) -> _Number | None:
    if not (match := _CATALOGUE.search(text)):
        return None
    if match["grouped"]:
        group = int(match["group"])
        if match["grouped"].casefold() == "twv":
            return _Number(f"TWV {group}:{match['member']}".rstrip(":"), "")
        numeral = "X" * (group // 10) + _UNITS[group % 10]
        return _Number(f"Hob. {numeral}:{match['member']}".rstrip(":"), "")
    name = match["name"]
    name = _SPELLINGS.get(name.casefold(), name.upper() + "." * (len(name) == 1))
    return _Number(f"{name} {match['number'].lstrip('0')}", match["part"] or "")


def _works(titles: list[str], rows: list[Row]) -> Iterator[str]:
    """The work of each of one composer's files: its title up to the movement, and its number."""
    numbers = []
    for title, row in zip(titles, rows, strict=True):
        own, listed = _catalogue_number(title), _catalogue_number(row.get("CatNo", ""))
        numbers.append(listed if not own or (listed and listed.whole == own.whole) else own)
    parts = defaultdict(set)
    for known in filter(None, numbers):
        parts[known.whole].add(known.part)
    for title, number in zip(titles, numbers, strict=True):
        heading = _MOVEMENT.split(_CATALOGUE.split(title)[0].strip(" ,") or title)[0]
        counted = _NUMBER.search(_CATALOGUE.sub("", title))
        heading = _CATALOGUE.sub("", _NUMBER.split(heading)[0]).strip(" ,.-")
        large = bool(_IN_MOVEMENTS.search(heading))
        if large and counted:
            heading += f" No. {counted[1]}"
        if number is None:
            yield heading or title
        # The numbers of an opus are works if they are sonatas or the like, and else one set.
        elif large and number.part and len(parts[number.whole] - {""}) > 1:
            yield f"{heading}, {number.whole} No. {number.part}"
        else:
            yield f"{heading}, {number.whole}".lstrip(", ")
