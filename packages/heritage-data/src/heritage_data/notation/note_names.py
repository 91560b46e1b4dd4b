"""Chord symbols with German or solfège names, or with small letters for minor."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from heritage_data.notation.chord import UnreadableChord
from heritage_data.notation.lead_sheet import parse_symbol
from heritage_data.notation.reading import Reading

_SYLLABLES = dict(
    zip(("do", "ut", "re", "ré", "mi", "fa", "sol", "la", "si"), "CCDDEFGAB", strict=True)
)
_SOLFEGE = re.compile(rf"((?i:{'|'.join(_SYLLABLES)}))(##?|bb?|)(.*)")
# Asus4 is on A, and Assus4 on A flat.
_LETTER = re.compile(r"([A-Ha-h])(##?|bb?|iss?(?!us)|ess?(?!us)|(?<=[AEae])ss?(?!us)|)(.*)")
_BASS = re.compile(r"(.*)/([^\W\d]+#*)")
_SIGNS = str.maketrans({"♯": "#", "♭": "b"})
_QUALITY_WORDS = (("-?[Dd]ur", ""), ("-?[Mm]oll", "m"), ("7M$", "maj7"))
_HAS_QUALITY = re.compile(r"[mM°øØ+-]|dim|aug|sus|5")
_SURROUNDINGS = "()*!?.… "


class _Note(NamedTuple):
    written: str
    english: str


class Symbol(NamedTuple):
    """A label in its parts. `notes` holds the root, and the bass if there is one."""

    notes: tuple[_Note, ...]
    suffix: str

    @property
    def is_small(self) -> bool:
        return bool(self.notes) and self.notes[0].written.islower()

    def english(self, german: bool = False, small_is_minor: bool = False) -> str:
        if not self.notes:
            return self.suffix
        root, *bass = (
            "Bb" if german and n.written in ("B", "b") else n.english for n in self.notes
        )
        minor = small_is_minor and self.is_small and not _HAS_QUALITY.match(self.suffix)
        return "/".join([root + "m" * minor + self.suffix, *bass])


def _note(text: str, solfege: bool) -> tuple[_Note, str] | None:
    """The note with which `text` begins, and the rest."""
    if not (match := (_SOLFEGE if solfege else _LETTER).fullmatch(text)):
        return None
    name, sign, rest = match.groups()
    letter = _SYLLABLES.get(name.lower(), "?") if solfege else name.upper().replace("H", "B")
    accidental = "#" if sign.startswith("i") else "b" if sign.endswith("s") else sign
    return _Note(name + sign, letter + accidental), rest


@lru_cache(maxsize=4096)
def split_symbol(label: str, solfege: bool) -> Symbol | None:
    """None if the label is no chord symbol with such names."""
    text = label.translate(_SIGNS).strip(_SURROUNDINGS).rstrip("/")
    if text.upper() in ("N.C", "NC") or text == "N":
        return Symbol((), "N")
    if len(text) > 40 or not (found := _note(text, solfege)):
        return None
    notes, suffix = (found[0],), found[1]
    if (slash := _BASS.fullmatch(suffix)) and (bass := _note(slash[2], solfege)) and not bass[1]:
        notes, suffix = (*notes, bass[0]), slash[1]  # type: ignore[assignment]
    for words, sign in (*_QUALITY_WORDS, *([(r"7\+$", "maj7")] if solfege else [])):
        suffix = re.sub(f"^{words}", sign, suffix)
    symbol = Symbol(notes, suffix)
    if symbol.is_small and suffix == "o":  # "do" and "go" are words.
        return None
    try:
        parse_symbol(symbol.english())
    except UnreadableChord:
        return None
    return symbol


def read_symbols(labels: Sequence[str], solfege: bool) -> Reading:
    """Read all labels of a piece, since one H changes what every B means."""
    symbols = {label: split_symbol(label, solfege) for label in labels}
    chords = {label: symbol for label, symbol in symbols.items() if symbol and symbol.notes}
    reading = Reading()
    german = not solfege and _is_german(chords, reading.remarks)
    small_is_minor = _small_is_minor(chords, solfege, reading.remarks)
    for label in labels:
        symbol = symbols[label]
        reading.add(label, parse_symbol, symbol.english(german, small_is_minor) if symbol else "")
    return reading


def _is_german(chords: dict[str, Symbol], remarks: list[str]) -> bool:
    names = {n.written.capitalize(): label for label, chord in chords.items() for n in chord.notes}
    if "B" not in names:
        return False
    signs = [label for name, label in names.items() if name[0] == "H"]
    if not signs and not names.keys() & {"Bes", "Bb"}:  # Dutch has Fis too, but B and Bes.
        signs = [label for name, label in names.items() if name.endswith("s")]
    if signs:
        remarks.append(
            f"{signs[0]!r} is a German name, so B was read as B flat. Write H for B natural"
        )
    elif {"B", "F"} <= chords.keys() and not any(n == "E" or "#" in n or n == "Bb" for n in names):
        remarks.append("B was read as B natural. If it is the German B, write Bb")
    return bool(signs)


def _small_is_minor(chords: dict[str, Symbol], solfege: bool, remarks: list[str]) -> bool:
    small = {label: chord for label, chord in chords.items() if chord.is_small}
    open_to_doubt = [label for label, c in small.items() if not _HAS_QUALITY.match(c.suffix)]
    if not open_to_doubt:
        return False
    # Someone who types no capitals and writes "am" does not mean "c" for C minor.
    spells_minor = solfege or any(re.match("m(?!aj)", chord.suffix) for chord in small.values())
    minor = len(small) < len(chords) or not spells_minor
    remarks.append(
        f"chords in small letters, such as {open_to_doubt[0]!r}, were read as "
        f"{'minor' if minor else 'major'}. Write them like Am or A to settle it"
    )
    return minor
