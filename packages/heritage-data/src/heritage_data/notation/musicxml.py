"""The chord symbols of a lead sheet in MusicXML, MuseScore's format, MEI or ABC."""

import re

from heritage_data.notation.chord import LETTERS, pitch_class
from heritage_data.notation.lead_sheet import parse_symbol
from heritage_data.notation.reading import Reading
from heritage_data.scores.abc import convert_tunes
from heritage_data.scores.bars import Symbol
from heritage_data.scores.mei import mei_symbols
from heritage_data.scores.musescore import symbols_by_part
from heritage_data.scores.musicxml_parts import read_parts
from heritage_data.scores.xml import (
    MEI_ROOTS,
    MUSESCORE_ROOT,
    Element,
    all_text,
    parse_score,
    text_of,
)

# Each kind as a typed symbol, so that one grammar serves both.
_KINDS = {
    "major": "",
    "minor": "m",
    "augmented": "aug",
    "diminished": "dim",
    "dominant": "7",
    "dominant-seventh": "7",
    "major-seventh": "maj7",
    "minor-seventh": "m7",
    "diminished-seventh": "dim7",
    "augmented-seventh": "aug7",
    "augmented-major-seventh": "augmaj7",
    "augmented-ninth": "aug9",
    "half-diminished": "m7b5",
    "half-diminished-seventh": "m7b5",
    "major-minor": "mMaj7",
    "minor-major": "mMaj7",
    "minor-major-seventh": "mMaj7",
    "major-sixth": "6",
    "minor-sixth": "m6",
    "maj69": "69",
    "dominant-ninth": "9",
    "major-ninth": "maj9",
    "minor-ninth": "m9",
    "dominant-11th": "11",
    "major-11th": "maj11",
    "minor-11th": "m11",
    "dominant-13th": "13",
    "major-13th": "maj13",
    "minor-13th": "m13",
    "suspended-second": "sus2",
    "suspended-fourth": "sus4",
    "suspended-fourth-seventh": "7sus4",
    "power": "5",
    "pedal": "5(no5)",
    "Neapolitan": "",
    "Italian": "7(no5)",
    "French": "7b5",
    "German": "7",
    "Tristan": "m7b5",
}


_HEADER = {
    "title": ("work/work-title", "movement-title", "Score/metaTag[@name='workTitle']"),
    "composer": ("identification/creator[@type='composer']", "Score/metaTag[@name='composer']"),
}


def _accidental(alter: str) -> str:
    signs = {"-2": "bb", "-1": "b", "": "", "0": "", "1": "#", "2": "##"}
    return signs.get(alter.removeprefix("+").removesuffix(".0"), "?")


def _note(harmony: Element, role: str, transposition: tuple[int, int]) -> str:
    step = text_of(harmony, f"{role}/{role}-step").upper()
    name = step + _accidental(text_of(harmony, f"{role}/{role}-alter"))
    return _transposed(name, *transposition)


def _transposed(name: str, steps: int, semitones: int) -> str:
    if not semitones % 12 or not re.fullmatch("[A-G][#b]*", name):
        return name
    target = pitch_class(name) + semitones
    # The letter that the interval gives, or the nearest that needs no double sign.
    steps = steps or round(semitones * 7 / 12)
    letters = [LETTERS[(LETTERS.index(name[0]) + steps + near) % 7] for near in (0, 1, -1, 2, -2)]
    names = (letter + sign for letter in (*letters, *LETTERS) for sign in ("", "#", "b"))
    return next(name for name in names if pitch_class(name) == target % 12)


def _symbol(harmony: Element, transposition: tuple[int, int]) -> str:
    kind = text_of(harmony, "kind")
    if kind == "none":
        return "N.C."
    changes = []
    for degree in harmony.iterfind("degree"):
        value, action = text_of(degree, "degree-value"), text_of(degree, "degree-type")
        altered = _accidental(text_of(degree, "degree-alter")) + value
        changes.append({"subtract": f"no{value}", "add": f"add{altered}"}.get(action, altered))
    bass = _note(harmony, "bass", transposition)
    return (
        _note(harmony, "root", transposition)
        + _KINDS.get(kind, f"[{kind}]" if kind else "")
        + (f"({','.join(changes)})" if changes else "")
        + (f"/{bass}" if bass else "")
    )


def _musescore_symbol(harmony: Element, transposition: tuple[int, int]) -> str:
    """MuseScore keeps the suffix as it was typed, and notes as places on the line of fifths."""
    notes = []
    for place in (
        text_of(harmony, ".//root"),
        text_of(harmony, ".//bass") or text_of(harmony, ".//base"),
    ):
        name = "?" if place else ""
        if re.fullmatch(r"-?[0-9]{1,2}", place):
            sharps, letter = divmod(int(place) + 1, 7)
            name = "FCGDAEB"[letter] + _accidental(str(sharps - 2))
        notes.append(_transposed(name, *transposition))
    root, bass = notes
    return root + text_of(harmony, ".//name").lstrip("=") + (f"/{bass}" if bass else "")


def _typed_symbol(harmony: Element, transposition: tuple[int, int]) -> str:
    text = all_text(harmony).replace("♯", "#").replace("♭", "b")
    return re.sub(r"(?:^|(?<=/))[A-G][#b]?", lambda n: _transposed(n[0], *transposition), text)


def _labels(score: Element) -> list[str]:
    if score.tag == MUSESCORE_ROOT:
        parts, spell = symbols_by_part(score), _musescore_symbol
    elif score.tag in MEI_ROOTS:
        parts, spell = mei_symbols(score), _typed_symbol
    else:
        parts, spell = [part.symbols for part in read_parts(score)[0]], _symbol
    fullest: list[Symbol] = max(parts, key=len, default=[])
    labels, first_layers = [], dict[tuple[int, float, str], int]()
    for bar, offset, layer, harmony, transposition in sorted(fullest, key=lambda at: at[:2]):
        label = spell(harmony, transposition)
        if first_layers.setdefault((bar, offset, label), layer) == layer:
            labels.append(label)
    return labels


def read_chord_symbols(content: bytes, *, abc: bool = False) -> Reading:
    """Read the symbols of the part that has most, in order of time and at sounding pitch.

    Repeats are not unfolded. A symbol that two staves or voices show at once counts once.
    """
    scores, remarks = convert_tunes(content) if abc else ([parse_score(content)], [])
    reading = Reading.of((label for score in scores for label in _labels(score)), parse_symbol)
    for key, paths in _HEADER.items():
        reading.header[key] = next(filter(None, (text_of(scores[0], path) for path in paths)), "")
    reading.remarks += remarks
    return reading
