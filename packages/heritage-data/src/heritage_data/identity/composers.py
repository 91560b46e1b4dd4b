"""One identity for the many spellings of a composer's name."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

from heritage_data.identity.text import fold, skeleton

_NOBODY = re.compile(r"(anon\w*|unknown|unbekannt|trad|traditional|various|n/?a|none|)\W*")
_PARTICLES = {"van", "von", "de", "di", "da", "du", "der", "la", "le", "sir", "dame"}
_PATRONYMIC = re.compile(r".*(?:[oe]vich|ilich|[oe]vna)")
_GENERATIONS = {"jr": "ii", "sohn": "ii", "ii": "ii", "sr": "i", "vater": "i", "iii": "iii"}


class _Name(NamedTuple):
    surname: str
    given: tuple[str, ...]
    generation: str = ""


class _Known(NamedTuple):
    key: str
    given: frozenset[str]
    generation: str


@lru_cache(maxsize=65536)
def composer_key(name: str | None) -> str:
    """A key that is equal for spellings of one name, and empty for an unknown composer.

    Keys are for comparing, not for showing or storing.

    >>> composer_key("Prokofiew; Sergej") == composer_key("Sergei Prokofiev")
    True
    >>> composer_key("Schumann, Clara") == composer_key("Schumann, Robert")
    False
    """
    readings = _readings(name or "")
    if not readings:
        return ""
    for reading in readings:
        family = _known().get(reading.surname, [])
        for member in family:
            if _fits(reading, member, strict=len(family) > 1):
                return member.key
    surname, given, generation = readings[0]
    # In a family of composers, the first given name is not enough: many a Bach is a Johann.
    given = given if surname in _known() else given[:1]
    return " ".join(filter(None, (surname, *given, generation)))


def same_composer(first: str | None, second: str | None) -> bool:
    """Whether two names can be one person's: as `composer_key`, but "A. Beach" fits "Amy Beach"."""
    a, b = composer_key(first).split(), composer_key(second).split()
    if not a or not b or a[0] != b[0]:
        return False
    if a[0] in _known():
        return a == b
    return all(_stands_for(x, y) or _stands_for(y, x) for x, y in zip(a, b, strict=False))


def surname_key(name: str | None) -> str:
    """The part of the key that all names accepted by `same_composer` share."""
    return composer_key(name).partition(" ")[0]


def credited_names(credit: str | None) -> list[str]:
    """A credit, and each full name in it: "George Gershwin, Ira Gershwin" holds two."""
    if not composer_key(credit):
        return []
    parts = [part.strip() for part in re.split(r"[;,/&]| and ", credit or "")]
    several = len(parts) > 1 and " " in parts[0]
    return [credit or "", *(part for part in parts if several and " " in part)]


class ComposerIndex:
    """Finds a name among those of a table.

    Example:
        >>> import heritage_data
        >>> index = heritage_data.ComposerIndex(["Prokofiev, Sergei", "Holm, Ida", "Holm, Per"])
        >>> index.find("Sergej Prokofiew"), index.find("Holm")
        ('Prokofiev, Sergei', None)
    """

    def __init__(self, names: Iterable[str | None]) -> None:
        self._by_surname: dict[str, list[str]] = defaultdict(list)
        for name in sorted({name for name in names if name}):
            self._by_surname[surname_key(name)].append(name)

    def candidates(self, name: str | None) -> list[str]:
        """Every listed name that can be this person's."""
        return [n for n in self._by_surname.get(surname_key(name), []) if same_composer(name, n)]

    def find(self, name: str | None) -> str | None:
        """The listed spelling of a name; None if it is absent, or fits several people."""
        found = self.candidates(name)
        if name in found:
            return name
        found = [n for n in found if composer_key(n) == composer_key(name)] or found
        return found[0] if len({composer_key(n) for n in found}) == 1 else None


def _readings(name: str) -> list[_Name]:
    """The ways to split a name into surname and given names, the likeliest first."""
    text = re.sub(r"\(.*?\)|\[.*?\]|\d", " ", fold(name)).strip()
    if _NOBODY.fullmatch(text):
        return []
    generation = ""
    if match := re.search(rf"\b({'|'.join(_GENERATIONS)})\b\.?|(?<=\w\w )i$", text):
        generation = _GENERATIONS.get(match[1], "i")
        text = (text[: match.start()] + text[match.end() :]).strip(" ,")
    if len(parts := re.split("[,;]", text, maxsplit=1)) == 2 and parts[1].strip():
        # "Vaughan Williams, Ralph" must split as "Ralph Vaughan Williams" does.
        known = _surname(parts[0]) in _known()
        splits = [(parts[0] if known else parts[0].strip().rpartition(" ")[2], parts[1])]
    else:
        words = re.findall(r"[\w-]+", text)
        cuts = [cut for cut in (-2, -1) if len(words) >= -cut]
        splits = [(" ".join(words[cut:]), " ".join(words[:cut])) for cut in cuts]
        # "Rimsky Korsakov" is one surname only because it is a known one.
        if len(splits) == 2 and _surname(splits[0][0]) not in _known():
            del splits[0]
        if len(words) > 1:
            splits.append((words[0], " ".join(words[1:])))
    return [_Name(_surname(s), _given(g), generation) for s, g in splits if _surname(s)]


def _surname(text: str) -> str:
    words = re.findall(r"\w+", text)
    return skeleton("".join([word for word in words if word not in _PARTICLES] or words))


def _given(text: str) -> tuple[str, ...]:
    words = [skeleton(word) for word in re.findall(r"\w+", text) if word not in _PARTICLES]
    return tuple(word for word in words if not _PATRONYMIC.fullmatch(word))


def _fits(name: _Name, known: _Known, strict: bool) -> bool:
    if name.generation and name.generation != known.generation:
        return False
    return all(
        any(_stands_for(word, full) for full in known.given)
        for word in (name.given if strict else name.given[:1])
    )


def _stands_for(word: str, full: str) -> bool:
    """Whether a word is a given name or its initial. In skeletons, Ph is f and Ch is ch."""
    return word in (full, full[0]) or (word, full[0]) in (("p", "f"), ("k", "c"))


@cache
def _known() -> dict[str, list[_Known]]:
    families = defaultdict(list)
    for line in (files(__package__) / "known_composers.txt").read_text("utf-8").splitlines():
        if line.startswith("#"):
            continue
        spellings, given = fold(line).split(", ")
        surnames = [_surname(spelling) for spelling in spellings.split("/")]
        words = given.split()
        generation = words.pop() if words[-1] in ("i", "ii") else ""
        first_forms = [skeleton(word.split("/")[0]) for word in words]
        key = " ".join(filter(None, (surnames[0], *first_forms, generation)))
        for surname in dict.fromkeys(surnames):
            families[surname].append(_Known(key, frozenset(_given(" ".join(words))), generation))
    return dict(families)
