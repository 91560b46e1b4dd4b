"""Sounding notes from MEI in common music notation."""

import re
from copy import deepcopy
from itertools import pairwise
from typing import Any

from lxml import etree

from heritage_data.scores.bars import Bar, Symbol, lay_out
from heritage_data.scores.converter import convert
from heritage_data.scores.instruments import is_ossia, is_unpitched
from heritage_data.scores.limits import UnreadableScore, check_note_count
from heritage_data.scores.score import Score, join_movements
from heritage_data.scores.xml import Element, all_text

_NAMESPACE = "http://www.music-encoding.org/ns/mei"
_OLD_NAMES = {"key.sig": "keysig"}
_UNREAD = ("beatRpt", "halfmRpt", "mRpt2", "multiRpt", "tabGrp")


def read_mei(root: Element) -> Score:
    """Read each `mdiv` as a movement."""
    scores = root.findall(".//music//score")
    if not scores or root.find(".//music//measure") is None:
        raise UnreadableScore(
            "it is MEI without a score in measures: separate parts, neumes and mensural notation "
            "are not read. Export it as MusicXML"
        )
    check_note_count(sum(1 for _ in root.iter("note")))
    titles = [next(score.iterancestors("mdiv"), score).get("label", "") for score in scores]
    title = _first(root, "titleStmt/title", "work/title")
    composer = _first(root, "composer", "persName[@role='composer']")
    date, instruments = _date(root), _instruments(scores[0])
    symbols = sum(map(len, mei_symbols(root)))
    unread = sorted({element.tag for element in root.iter(_UNREAD)})
    movements = [_movement(staves) for staves in convert("MEI", _simplified(root))]
    score = join_movements(movements)
    remarks = (f"its {' and '.join(unread)} elements were read as rests",) if unread else ()
    header = {"chord-symbols": str(symbols)} if symbols else {}
    return Score(
        score.notes, "quarters", title, composer, date, header, tuple(titles), instruments, remarks
    )


def mei_symbols(root: Element) -> list[list[Symbol]]:
    """For each staff, its `harm` elements but for figured bass."""
    symbols: dict[str | None, list[Symbol]] = {}
    shifts: dict[str | None, tuple[int, int]] = {}
    for bar, element in enumerate(root.iter("staffDef", "measure")):
        if element.get("trans.semi"):
            steps, semitones = (round(_number(element, f"trans.{n}")) for n in ("diat", "semi"))
            shifts[element.get("n")] = (steps, semitones)
        beat = 0.0  # A symbol that hangs on a note stays behind the one before it.
        for harm in element.iter("harm"):
            if harm.find("fb") is None and all_text(harm):
                staff, beat = harm.get("staff"), _number(harm, "tstamp") or beat
                symbol = Symbol(bar, beat, 0, harm, shifts.get(staff, (0, 0)))
                symbols.setdefault(staff, []).append(symbol)
    return list(symbols.values())


def _number(element: Element, name: str) -> float:
    text = element.get(name, "")
    return float(text) if re.fullmatch(r"[+-]?\d{1,4}(\.\d*)?", text) else 0.0


def _instruments(score: Element) -> tuple[str, ...]:
    """The labels of the first list of staves. A group's counts where its staves have none."""

    def label(element: Element) -> str:
        return all_text(element.find("label")) or element.get("label", "")

    names = (
        label(element)
        for element in next(score.iter("scoreDef"), score).iter("staffGrp", "staffDef")
        if not any(map(label, element.iterdescendants("staffGrp", "staffDef")))
    )
    return tuple(name for name in names if name and not (is_ossia(name) or is_unpitched("", name)))


def _first(root: Element, *paths: str) -> str:
    found = (element for path in paths for element in root.iterfind(f".//meiHead//{path}"))
    return next(filter(None, map(all_text, found)), "")


def _date(root: Element) -> str:
    for date in root.iterfind(".//meiHead//work//creation//date"):
        stated = (date.get(name, "")[:4] for name in ("isodate", "enddate", "notafter"))
        return next(filter(None, stated), all_text(date))
    return ""


def _simplified(root: Element) -> str:
    """The document as the library takes it: MEI 5, with one reading and no shorthand."""
    etree.strip_elements(
        root, "meiHead", "facsimile", "verse", "harm", etree.Entity, with_tail=False
    )
    for ossia in list(root.iter("ossia")):
        # The main reading is the one whose name has no "o" in front; else the numbered, or first.
        readings = [child for child in ossia if child.tag in ("staff", "layer")]
        ossia[:] = sorted(readings, key=lambda reading: reading.get("n") is None)[:1]
    etree.strip_tags(root, "ossia")
    for element in root.iter("scoreDef", "staffDef"):
        for old, new in _OLD_NAMES.items():
            if old in element.attrib:
                element.set(new, element.attrib.pop(old))
    for note in root.iterfind(".//note[@pname][@loc]"):
        del note.attrib["loc"]
    etree.strip_attributes(root, "dur.ges")  # How long a performer holds the note.
    _copy_repeated_bars(root)
    if root.tag == "music":
        root, music = etree.Element("mei"), root
        root.append(music)
    for element in root.iter("mei", "meiCorpus"):
        element.set("meiversion", "5.0")
        element.insert(0, etree.Element("meiHead"))
    for element in root.iter("*"):
        element.tag = f"{{{_NAMESPACE}}}{element.tag}"
    return etree.tostring(root, encoding="unicode").replace(" xml-id=", " xml:id=")


def _copy_repeated_bars(root: Element) -> None:
    if root.find(".//mRpt") is None:
        return
    copied = 0
    for before, measure in pairwise(list(root.iter("measure"))):
        earlier = {staff.get("n"): staff for staff in before.iterchildren("staff")}
        for staff in measure.findall("staff"):
            if staff.find(".//mRpt") is not None and staff.get("n") in earlier:
                staff[:] = list(deepcopy(earlier[staff.get("n")]))
                for element in staff.iter("*"):
                    element.attrib.pop("xml-id", "")
                    check_note_count(copied := copied + 1)


def _movement(staves: list[dict[str, Any]]) -> Score:
    bars = [Bar() for _ in range(max((len(staff["bars"]) for staff in staves), default=0))]
    for part, staff in enumerate(staves):
        name = " ".join(staff["name"].split())
        if is_ossia(name) or is_unpitched("", name):
            continue
        for bar, (notes, length, signature) in zip(bars, staff["bars"], strict=False):
            bar.notes += [(offset, held, pitch, part, tied) for offset, held, pitch, tied in notes]
            bar.length = max(bar.length, length)
            bar.signature = bar.signature or signature
    return Score(lay_out(bars, [0]))
