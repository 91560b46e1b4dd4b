"""Typed chord charts: bars, chords above lyrics, and ChordPro's `[C]lyrics`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from string import ascii_uppercase

from heritage_data.notation.chart_text import Line, chart_lines
from heritage_data.notation.note_names import read_symbols, split_symbol
from heritage_data.notation.reading import Reading

_SECTION_NAMES = (
    r"intro(?:duction)?|verse?|(?:pre|post)[- ]?chorus|chorus|refrain|ref|bridge|solo|interlude"
    r"|outro|coda|end(?:ing)?|tag|break|instrumental|riff|vamp|hook|head|turnaround|fine|strophe"
    r"|vorspiel|zwischenspiel|couplet|pont|strofa|ritornello|estrofa|estribillo|verso|coro|puente"
)
_MARK = r"[A-Z][1-4]?['’′]*"
_SECTION = re.compile(
    rf"(?i:(?:{_SECTION_NAMES})\.?(?: ?(?:\d+|[a-d]\b))?|(?:part|section|teil) (?:\d+|[a-z]))"
    rf"|{_MARK}[ -](?i:part|section|teil)"
)
_HEADING = re.compile(
    rf"^(?:[\[(](?:{_SECTION.pattern})[\])]:?|(?:{_SECTION.pattern})(?::|$|(?=\s*\|)))|<\w+>"
)
_CAPTION = re.compile(r"([^\W\d][\w .-]{0,30}):\s")
_LEADING_MARK = re.compile(
    rf"\[\s*(?P<square>{_MARK})\s*\]:?|(?P<plain>{_MARK})(?::(?![|\w])|\)(?!\S))|\*(?P<star>{_MARK})\b"
    rf"|\((?P<round>{_MARK})\)(?=\s*(?:\||$))|(?P<bare>{_MARK})\.?(?=\s+\|.*\||$)"
)
_BRACKET = re.compile(r"\[([^\[\]]{0,80})\]")
_SUNG = re.compile(r"\w\[|\]-?[^\W\d]")
_WORD = re.compile(r"(?:[^\s|,;(\[\]]|\([^\s|()]*\)|\()+")
_BARS = re.compile(r":?[|‖│¦𝄀𝄁𝄂𝄆𝄇]+:?")
_JUMP = re.compile(r"\bD\.[CS]\.(?: al \w+)?|\b(?:[Tt]o |al )?(?:Coda|Fine)\b")
# Repeat signs, beat strokes, time signatures, bar numbers and "x2".
_LAYOUT = re.compile(r"[%/\\.:–—=_*~>→()𝄋𝄌𝄐-]+|\(?(?:[xX×]\d+|\d+[xX×])\)?|\d+/\d+|\d\.")
_CHAIN = re.compile(r"[-–—~>→]+|\.{2,}|/{2,}")
# By whether the chart is in solfège.
_ALSO_A_WORD = {
    False: re.compile(r"[a-gi-z]|[a-z]{2,}|Hm|[AE]s|Des|[DG]o"),
    True: re.compile(r"[a-zé]+"),
}
_COMMON_WORD = re.compile(r"\(?(?:[a-zé]+|[AE]|[AH]m|\w[aeéios]|Des|Sol)[!?.…)-]*")


@dataclass(eq=False)
class _Row:
    """A line's labels. `mark` is a letter at its start that may be a rehearsal mark."""

    line: Line
    labels: list[str] = field(default_factory=list)
    kind: str = "text"  # or "plain", "bars", "inline" or "empty"
    mark: str = ""
    mark_style: str = ""
    inner_marks: list[str] = field(default_factory=list)
    lyrics: list[str] = field(default_factory=list)


def read_chart(text: str) -> Reading:
    """Read a chart. Whatever may be a chord and is not read as one is unread, or in a remark."""
    lines, header = chart_lines(text)
    by_letter, by_syllable = (_rows(lines, solfege) for solfege in (False, True))
    letters, syllables = _own_symbols(by_letter, False), _own_symbols(by_syllable, True)
    solfege = syllables > letters or not letters
    rows = by_syllable if solfege else by_letter
    remarks = _settle_marks(rows, solfege)
    played = [row for row in rows if row.kind != "text" and not row.line.aside]
    labels = [label for row in played for label in row.labels]
    # Only "Do" is both: C in solfège, and D diminished.
    reading = read_symbols(labels, solfege and (syllables > 0 or "Do" in labels))
    reading.header = header
    reading.remarks += remarks + _passed_over(rows, solfege)
    return reading


def _own_symbols(rows: list[_Row], solfege: bool) -> int:
    """How many different labels only these names can read."""
    labels = {label for row in rows if row.kind != "text" for label in _with_mark(row)}
    return sum(bool(split_symbol(s, solfege)) and not split_symbol(s, not solfege) for s in labels)


def _with_mark(row: _Row) -> list[str]:
    return [row.mark, *row.labels] if row.mark else row.labels


def _rows(lines: list[Line], solfege: bool) -> list[_Row]:
    rows = [_row(line, solfege) for line in lines]
    # "a" and "la la" are lyrics, unless the chart has such chords elsewhere.
    known = {label for row in rows if row.kind != "text" for label in row.labels}
    for row in rows:
        words = set(row.labels)
        if row.kind == "text" and words and all(split_symbol(word, solfege) for word in words):
            sure = not all(map(_ALSO_A_WORD[solfege].fullmatch, words))
            varied = len({word.lower() for word in words}) > 2
            if words <= known or ((varied and not known) if solfege else (sure or varied)):
                row.kind = "plain"
    return rows


def _row(line: Line, solfege: bool) -> _Row:
    text = _HEADING.sub(" ", _BARS.sub("|", line.text)).strip()
    row = _Row(line)
    if mark := _LEADING_MARK.match(text):
        rest = _HEADING.sub(" ", text[mark.end() :].strip())
        after = _classify(_Row(line), rest, solfege)
        # In "[A]Am I" and "[A] [D] [E]", the letter is a chord.
        glued = text[mark.end() :][:1].isalpha() and (after.kind == "text" or not after.labels[1:])
        among_chords = after.kind == "inline" and not (
            rest.startswith("|") or (rest.startswith("[") and after.lyrics)
        )
        if not (mark["square"] and (glued or among_chords)):
            after.mark_style = mark.lastgroup or ""
            after.mark = mark[after.mark_style]
            return after
    caption = _CAPTION.match(text)
    if caption and not split_symbol(caption[1], solfege):
        after = _classify(_Row(line), text[caption.end() :], solfege)
        if after.kind != "text":
            return after
    return _classify(row, text, solfege)


def _classify(row: _Row, text: str, solfege: bool) -> _Row:
    """Give the row its labels and its kind."""
    outside = _words(_BRACKET.sub(" ", text), solfege)
    chords = [word for word in outside if split_symbol(word, solfege)]
    # "A dream" and "Am I" are lyrics; in "C Cx7" the second word is a chord gone wrong.
    sure = [word for word in chords if not _ALSO_A_WORD[solfege].fullmatch(word)]
    prose = [word for word in outside if word.strip("'’!?.").isalpha() and word not in sure]
    if "|" in text:
        bare = 3 * len(chords) >= len(outside) or not prose
    else:
        bare = 2 * len(sure) >= len(outside) + bool(prose) and not (
            solfege and prose and len(sure) < 2
        )
    brackets = [_bracket(content, solfege) for content in _BRACKET.findall(text)]
    inside = [label for labels in brackets for label in labels]
    if inside and (_SUNG.search(text) or not chords or not bare):
        has_chord = any(split_symbol(label, solfege) for label in inside)
        is_title = not has_chord and not outside and all(len(label) > 4 for label in inside)
        row.labels, row.kind = inside, "text" if is_title else "inline"
        row.lyrics = _words(_BRACKET.sub("", text), solfege)
        return row
    for index, part in enumerate(_BRACKET.split(text)):
        if index % 2 and re.fullmatch(_MARK, part):
            row.inner_marks.append(part)
        else:
            row.labels += _bracket(part, solfege) if index % 2 else _words(part, solfege)
    if not row.labels:
        row.kind = "empty"
    elif bare:
        row.kind = "bars" if "|" in text else "plain"
    return row


def _bracket(content: str, solfege: bool) -> list[str]:
    """The labels within square brackets: none in `[Verse 2]` or ChordPro's remark `[*softly]`."""
    content = content.strip()
    if split_symbol(content, solfege):
        return [content]
    if content.startswith("*") or content.isdigit() or _SECTION.fullmatch(content):
        return []
    words = _words(content, solfege)
    return words if len(words) < 2 or any(split_symbol(w, solfege) for w in words) else [content]


def _words(text: str, solfege: bool) -> list[str]:
    words = []
    for word in _WORD.findall(_JUMP.sub(" ", text)):
        if split_symbol(word, solfege):
            words.append(word)
        elif not _LAYOUT.fullmatch(word):
            chain = [part for part in _CHAIN.split(word) if part]  # C-G-Am, or G7---
            is_chain = all(split_symbol(p, solfege) and not p.islower() for p in chain)
            words += chain if is_chain else [word]
    return words


def _settle_marks(rows: list[_Row], solfege: bool) -> list[str]:
    """Turn the marks that are chords into labels, and say where that is a guess.

    Rehearsal marks run A, B, C, and music follows each.
    """
    live = [row for row in rows if not row.line.aside]
    bracketed = any(row.kind == "inline" for row in live)
    bare = any(row.kind in ("plain", "bars") for row in live)
    marks, doubts = [], []
    followed = {row for row, after in pairwise(live) if after.kind not in ("text", "empty")}
    for style in ("square", "plain", "star", "round", "bare"):
        group = [row for row in live if row.mark_style == style]
        heads = {
            r: r.mark[0] for r in group if style != "bare" or r.kind == "bars" or r in followed
        }
        letters = "".join(dict.fromkeys(heads.values()))
        in_order = ascii_uppercase.startswith(letters)
        for row in group:
            among_bare = row.kind in ("plain", "bars") or (bare and not bracketed)
            certain = style == "square" and among_bare and (in_order or row.kind != "text")
            if certain or style in ("plain", "star"):
                marks += [] if in_order or not split_symbol(row.mark, solfege) else [row]
            elif in_order and len(letters) > 1 and row.kind != "text" and row in heads:
                marks.append(row)
            else:
                doubts += [row] if letters == "A" and row in followed and not row.labels else []
                if row.kind == "text":
                    row.labels, row.lyrics = [], row.labels
                row.labels, row.kind = _with_mark(row), "plain"
    marks += [row for row in live if row.inner_marks]
    remarks = []
    if marks:
        names = _examples(name for row in marks for name in row.inner_marks or [row.mark])
        remarks.append(f"{names} in line(s) {_numbers(marks)} were taken for rehearsal marks")
    if doubts:
        remarks.append(
            f"the lone 'A' in line(s) {_numbers(doubts)} was read as a chord. If it is a "
            "rehearsal mark, write [Part A]"
        )
    return remarks


def _passed_over(rows: list[_Row], solfege: bool) -> list[str]:
    """Name the text, and apart from it the lines whose chords would be lost among lyrics."""
    text = [row for row in rows if row.kind == "text" and not row.line.aside]
    lost = []
    for row in rows:
        if row.line.aside and row.kind != "text":
            words = _with_mark(row)
        else:
            prose = row.labels if row.kind == "text" else row.lyrics
            words = [word for word in prose if not _COMMON_WORD.fullmatch(word)]
        lost += [(row, word) for word in words if split_symbol(word, solfege)]
    remarks = [f"line(s) {_numbers(text)} were taken for text, not chords"] if text else []
    if lost:
        remarks.append(
            f"{_examples(label for _, label in lost)} in the text, comments or tablature of "
            f"line(s) {_numbers([row for row, _ in lost])} were left out. If they are to be "
            "played, give them a line of their own"
        )
    return remarks


def _examples(labels: Iterable[str]) -> str:
    return ", ".join(map(repr, list(dict.fromkeys(labels))[:5]))


def _numbers(rows: list[_Row]) -> str:
    """Line numbers, as in "2, 5-9"."""
    numbers = sorted({row.line.number for row in rows})
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    spans = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs]
    return ", ".join(spans[:20]) + (f" and {sum(map(len, runs[20:]))} more" if runs[20:] else "")
