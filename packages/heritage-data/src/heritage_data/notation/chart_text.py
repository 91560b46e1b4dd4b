"""The lines of a typed chart that may hold chords: all but headers, comments and tablature."""

import re
from typing import NamedTuple

_DIRECTIVE = re.compile(r"\{\s*(?:meta[: ]\s*)?([\w-]{1,40})[:\s]*([^{}]{0,500})\}")
_FIELDS = "title|composer|artist|year|date|country|key|capo|tempo|time|tuning|tonart|titel|stimmung"
_HEADER = re.compile(rf"({_FIELDS})\s*:\s*(.*)", re.IGNORECASE)
_SHORT = {"t": "title", "sot": "start_of_tab", "eot": "end_of_tab"}
_COMMENTS = ("c", "ci", "cb", "comment", "comment_italic", "comment_box", "highlight")
_VERBATIM = re.compile(r"(start|end)_of_(?:tab|abc|ly|svg|textblock)")
# A string's or drum's name, then dashes with frets and signs of technique, then any remark.
_STAFF = re.compile(
    r"(?:[A-Za-z]{1,2}?[#♯♭]?\d?'?|\d)?\s*(?P<bar>[|:\[]*)\s*"
    r"(?P<frets>[-–—=\dxo][-–—=\da-zXHPT|:/\\~^()\[\].*<>+ ]{4,})(?P<remark>.*)"
)
_FINGERING = re.compile(r"(?<![\w/|-])(?:[\dxX]{6}|(?:[\dxX]\d?-){5}[\dxX]\d?)(?![\w|-])")


class Line(NamedTuple):
    """An `aside` is a comment, a fingering or part of a block of tablature, and is not played."""

    number: int
    text: str
    aside: bool = False


def chart_lines(text: str) -> tuple[list[Line], dict[str, str]]:
    """The filled lines, and the header's fields."""
    # Ultimate Guitar's markup.
    text = re.sub(r"\[ch\]([^\[\]]*)\[/ch\]|\[/?tab\]", r"\1", text)
    raw = [line.strip() for line in text.splitlines()]
    staves = [None, *map(_staff, raw), None]
    lines, header = [], dict[str, str]()
    verbatim = False
    for number, line in enumerate(raw, 1):
        for name, value in _DIRECTIVE.findall(line):
            name = _SHORT.get(name.lower(), name.lower())
            if block := _VERBATIM.fullmatch(name):
                verbatim = block[1] == "start"
            elif re.fullmatch(_FIELDS, name):
                header.setdefault(name, value.strip())
            elif name in _COMMENTS:
                lines.append(Line(number, value, aside=True))
        # {Am} is no directive, but a chord in other brackets.
        line = _DIRECTIVE.sub(_keep_chord, line).strip()
        staff, beside_staff = staves[number], staves[number - 1] or staves[number + 1]
        if staff and (staff["bar"] or beside_staff or re.search(r"-\d", staff["frets"])):
            lines.append(Line(number, staff["remark"], aside=True))
        elif field := _HEADER.fullmatch(line):
            header.setdefault(field[1].lower(), field[2])
        elif line:
            aside = verbatim or line.lower().startswith(("#", "chords used"))
            lines.append(Line(number, line.lstrip("#"), aside or bool(_FINGERING.search(line))))
    return lines, header


def _keep_chord(directive: re.Match[str]) -> str:
    content = directive[0][1:-1].strip()
    is_chord = re.fullmatch(r"[A-H][#b]?(?:m|maj|min|dim|aug|sus|add|[\d#b/A-H+°])*", content)
    return f"[{content}]" if is_chord else " "


def _staff(line: str) -> re.Match[str] | None:
    match = _STAFF.fullmatch(line[:300])
    if not match or _FINGERING.search(line) or not re.search(r"[-–—=]{2}|-\w+-", match["frets"]):
        return None
    # In |---G---|C---| and ---- Am ----, the dashes count beats.
    has_frets = re.search(r"-\d", match["frets"])
    return match if has_frets or not re.match(r"[A-H](?![a-z]{4})", match["remark"]) else None
