"""Chord symbols as people type them: F#m7, Bb/D, C°7, C♯, G7(b9)."""

import re
from functools import cache

from heritage_data.notation.chord import Chord, UnreadableChord, degree_semitones, pitch_class

_SIGNS = str.maketrans(
    {"♯": "#", "♭": "b", "♮": "", "𝄪": "##", "𝄫": "bb", "–": "-", "−": "-", "º": "°", "˚": "°"}
    | {"∆": "Δ", "△": "Δ", "^": "Δ", "Ø": "ø", "(": " ", ")": " ", ",": " "}
)
_SYMBOL = re.compile(
    r"(?P<root>[A-G](?:##?|bb?)?) *"
    r"(?P<triad>dim|°|o(?!mit)|ø|aug|\+|min|mi|m(?!a[j\d])|-)?(?:/(?=[Mmj])| *)"
    r"(?P<major>[Mm]aj|MAJ|ma|Ma|M|j|Δ)?"
    r"(?P<number>6/?9|13|11|[245679])?"
    r"(?P<changes>.*?)"
    r"(?:/(?P<bass>[A-G](?:##?|bb?)?))? *"
)
_CHANGE = re.compile(r"[ /]*(sus[24]?|alt|aug|\+(?!\d)|(add|no|omit)? *([#b+-]?)(1[13]|[2-79])) *")
_TRIADS = {
    "dim": (3, 6),
    "°": (3, 6),
    "o": (3, 6),
    "ø": (3, 6),
    "aug": (4, 8),
    "+": (4, 8),
    None: (4, 7),
}
_NO_CHORD = re.compile(r"N\.?C\.?|N", re.IGNORECASE)


@cache
def parse_symbol(symbol: str) -> Chord | None:
    """Read one chord symbol; None for `N.C.`. Unlike in tokens, `dim7` is fully diminished."""
    if _NO_CHORD.fullmatch(symbol):
        return None
    match = _SYMBOL.fullmatch(symbol[:40].translate(_SIGNS).strip())
    if not match or len(symbol) > 40 or _CHANGE.sub("", match["changes"]).strip():
        raise UnreadableChord(f"{symbol!r} is not a chord symbol such as F#m7, Bb/D or C°7")
    tones = _stack(match["triad"], match["major"], match["number"] or "")
    for change, verb, sign, degree in _CHANGE.findall(match["changes"]):
        if change.startswith("sus"):
            tones[3] = 2 if change == "sus2" else 5
        elif change == "alt":
            tones |= {5: 8, 7: 10, 9: 1}
        elif not degree:
            tones[5] = 8
        elif verb in ("no", "omit"):
            tones.pop(int(degree), None)
        elif degree == "7":
            tones[7] = 11 if sign in ("#", "+") else 10
        else:
            semitones = degree_semitones(int(degree), sign.replace("+", "#"))
            # An altered fifth or a natural ninth gives way; b9 and #9 can stand together.
            replaces = not verb and (degree == "5" or tones.get(int(degree)) in (2, 5, 9))
            tones[int(degree) if replaces else 100 + semitones] = semitones
    bass = pitch_class(match["bass"]) if match["bass"] else None
    return Chord.build(pitch_class(match["root"]), tones.values(), bass)


def _stack(triad: str | None, major: str | None, number: str) -> dict[int, int]:
    """Semitones by chord degree, before any alteration."""
    third, fifth = _TRIADS.get(triad, (3, 7))
    tones = {1: 0, 3: third, 5: fifth}
    if number in ("7", "9", "11", "13") or triad == "ø" or (major == "Δ" and not number):
        tones[7] = 11 if major else 9 if fifth == 6 and triad != "ø" else 10
        tones |= {d: degree_semitones(d) for d in (9, 11, 13) if d <= int(number or 7)}
    elif number.startswith("6"):
        tones |= {6: 9, 9: 2} if number.endswith("9") else {6: 9}
    elif number == "5" and triad is None:
        del tones[3]
    elif number == "4":
        tones[3] = 5
    elif number == "2":
        tones[9] = 2
    return tones
