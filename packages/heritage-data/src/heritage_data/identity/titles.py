"""A title taken apart into what identifies a work."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from heritage_data.identity import vocabulary as words
from heritage_data.identity.catalogues import Reference, split_references
from heritage_data.identity.composers import composer_key
from heritage_data.identity.text import fold

_MAX_LENGTH = 500
_FORMS = words.LARGE_FORMS | words.SMALL_FORMS
_NOTES = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11, "h": 11}
_SOLFEGE = {"ut": 0, "do": 0, "re": 2, "mi": 4, "fa": 5, "sol": 7, "la": 9, "si": 11}
_FLATS, _SHARPS = ("flat", "b", "es", "s", "bemol"), ("sharp", "#", "is", "diese")
_ENGLISH_KEY = re.compile(
    r"\b(?:in )?([a-g])(?:[ -]*(flat|sharp|#|b))?[ -]*(maj(?:or|\b)|min(?:or|\b))"
    r"|\bin ([a-g])(?:[ -]*(flat|sharp|#)|(b))?(?=\s*(?:$|[,;:(.]|op|no\b|bwv|kv?\b|\d))"
)
_GERMAN_KEY = re.compile(r"\b(?:in )?([a-h])(is|es|s)?[ -]*(dur|moll)\b")
_FRENCH_KEY = re.compile(rf"\b({'|'.join(_SOLFEGE)})[ -]*(bemol|diese)? (majeur|mineur)")
_ROMAN = r"(?=[ivx]+\b)x{0,3}(?:ix|iv|v?i{0,3})(?![ivx])"
_VOLUME = re.compile(rf"\b(?:book|vol|volume|heft|livre|cahier|set|series?)[. ]*(\d+|{_ROMAN})\b")
_MOVEMENT = re.compile(
    rf"\b(?:movement|mvt|mov|mvmt|satz)[. ]*(?:\d+|{_ROMAN})\b|\b\w+\.? (?:movement|satz)\b"
)
_NUMBERED = re.compile(rf"(?:\b(?:number|no|nro?|n°)[. ]*|#)(\d+|{_ROMAN})\b")
_LEADING_NUMBER = re.compile(r"\s*(?:(?:no|nr)[. ]*)?(\d{1,3})\b")
_COMPOUND = re.compile(r"\b(klavier|violin|streich|cello|orgel)(?=sonate|konzert|quartett|trio)")


@dataclass(frozen=True)
class Title:
    """What a title says about which work it is."""

    plain: str
    references: tuple[Reference, ...]
    form: str  # "sonata", "prelude"...
    instruments: frozenset[str]
    number: int | None  # Symphony No. 5
    volume: int | None  # Book 2
    count: int | None  # 6 Songs
    tonic: int | None
    minor: bool | None
    phrases: tuple[tuple[str, ...], ...]  # the other words, between punctuation marks

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(word for phrase in self.phrases for word in phrase))

    @property
    def in_movements(self) -> bool:
        return self.form in words.LARGE_FORMS


@lru_cache(maxsize=65536)
def parse_title(composer: str | None, title: str | None, work_title: str | None = None) -> Title:
    """Take a title apart. With `work_title`, `title` names a movement or number of that work."""
    piece = _parse(composer or "", title or "")
    work = _parse(composer or "", work_title or "")
    if not work.plain or not piece.plain:
        return work if work.plain else piece
    if work.plain in piece.plain:
        return piece
    whole = _parse(composer or "", f"{work_title}; {title}")
    if work.in_movements:
        # A movement's own number and key say nothing about the work.
        return replace(work, plain=whole.plain, references=whole.references)
    leading = _LEADING_NUMBER.match(fold(title or ""))
    if leading and len(whole.references) == 1 and not whole.references[0].parts:
        member = whole.references[0]._replace(parts=frozenset({int(leading[1])}))
        return replace(whole, references=(member,))
    return whole


@lru_cache(maxsize=65536)
def _parse(composer: str, title: str) -> Title:
    text = fold(title[:_MAX_LENGTH].replace("__", ", "))
    plain = " ".join(re.findall(r"\w+", text))
    references, text = split_references(re.sub(r"(?<=[a-z]{4})(?=(?:no|op)\.?\s*\d)", " ", text))
    tonic, minor, text = _take_key(text)
    text = re.sub(r"(?<=[a-z])(?=\d)", " ", _COMPOUND.sub(r"\1 ", text))
    text = _MOVEMENT.sub(",", text)
    volume = _VOLUME.search(text)
    text = _VOLUME.sub(",", text)
    tokens = re.findall(r"\w+", text)
    forms = [_FORMS[token] for token in tokens if token in _FORMS]
    form = forms[0] if forms else ""
    if forms[:2] == ["trio", "sonata"]:
        form = "sonata"
    instruments = frozenset(words.INSTRUMENTS[t] for t in tokens if t in words.INSTRUMENTS)
    number = _number(text, tokens, form in words.LARGE_FORMS)
    count = None
    if len(tokens) > 1 and not re.match(r"\W*\d+\.", text):
        count = int(tokens[0]) if tokens[0].isdecimal() else words.NUMBER_WORDS.get(tokens[0])
    own_name = set(re.findall(r"\w+", fold(composer)))
    phrases = (
        tuple(word for word in re.findall(r"\w+", phrase) if _names(word) and word not in own_name)
        for phrase in re.split(r'[,;:()\[\]"“”„«»/.]| - ', text)
    )
    return Title(
        plain=plain,
        references=references or _customary(composer, instruments, form, number),
        form=form,
        instruments=instruments,
        number=number,
        volume=_integer(volume[1]) if volume else None,
        count=count,
        tonic=tonic,
        minor=minor,
        phrases=tuple(filter(None, phrases)),
    )


def _names(word: str) -> bool:
    tables = (_FORMS, words.FILLER, words.INSTRUMENTS, words.NUMBER_WORDS, words.ORDINAL_WORDS)
    return (
        len(word) > 1
        and not word[0].isdigit()
        and not any(word in table for table in tables)
        and not re.fullmatch(_ROMAN, word)
    )


def _take_key(text: str) -> tuple[int | None, bool | None, str]:
    if match := _GERMAN_KEY.search(text):
        note, sign, mode = match.groups()
        tonic = 10 if note == "b" else _NOTES[note]
    elif match := _FRENCH_KEY.search(text):
        note, sign, mode = match.groups()
        tonic = _SOLFEGE[note]
    elif match := _ENGLISH_KEY.search(text):
        tonic, sign, mode = _NOTES[match[1] or match[4]], match[2] or match[5] or match[6], match[3]
    else:
        return None, None, text
    minor = mode.startswith(("min", "moll")) if mode else None
    return (tonic + (sign in _SHARPS) - (sign in _FLATS)) % 12, minor, match.re.sub(" , ", text)


def _number(text: str, tokens: list[str], in_movements: bool) -> int | None:
    if match := _NUMBERED.search(text):
        return _integer(match[1])
    for token, following in pairwise(tokens[:4]):
        if ordinal := re.fullmatch(r"(\d+)(?:st|nd|rd|th|e|re|ere|eme)", token):
            return int(ordinal[1])
        if token in words.ORDINAL_WORDS and (following in _FORMS or following in words.INSTRUMENTS):
            return words.ORDINAL_WORDS[token]
    if (match := re.match(r"\s*(\d+)\. (\w+)", text)) and match[2] in words.LARGE_FORMS:
        return int(match[1])
    # "Symphony 5" and "Gymnopédie II", but not the movement in "Suite 3. Menuet".
    for match in re.finditer(rf"([a-z]+) +(\d{{1,3}}|{_ROMAN})\b(?!\.)(\W*$)?", text):
        after_form, at_end = match[1] in _FORMS, match[3] is not None
        if (after_form and (at_end or match[2].isdecimal())) or (at_end and not in_movements):
            return _integer(match[2])
    return None


def _integer(numeral: str) -> int:
    if numeral.isdecimal():
        return int(numeral)
    values = [{"i": 1, "v": 5, "x": 10}[letter] for letter in numeral]
    return sum(-a if a < b else a for a, b in zip(values, [*values[1:], 0], strict=True))


def _customary(
    composer: str, instruments: frozenset[str], form: str, number: int | None
) -> tuple[Reference, ...]:
    for (name, instrument, kind), (catalogue, entries) in words.NUMBERINGS.items():
        if (
            kind == form
            and instruments <= {instrument}
            and composer_key(name) == composer_key(composer)
            and number
            and number <= len(entries.split())
        ):
            return split_references(f"{catalogue} {entries.split()[number - 1]}")[0]
    return ()
