"""Sounding notes from MuseScore's own files, versions 2 to 4."""

from heritage_data.scores.bars import Bar, Symbol, lay_out
from heritage_data.scores.instruments import is_ossia, is_unpitched
from heritage_data.scores.limits import UnreadableScore
from heritage_data.scores.movements import Marks, find_movements
from heritage_data.scores.musescore_staff import Staff, measures_of
from heritage_data.scores.score import Score, joined_header
from heritage_data.scores.xml import Element, all_text, text_of

_WORDS = ("Tempo", "StaffText", "SystemText", "RehearsalMark", "Marker")
# MuseScore fills these in for a new score.
_PLACEHOLDERS = ("Untitled score", "Untitled Score", "Composer / arranger", "Title", "Composer")
_DATES = ("composed_end", "composed", "compositionDate", "dateOfComposition", "year")


def read_musescore(root: Element) -> Score:
    """Read the full score, and none of the parts that were extracted from it."""
    parts, bars = _read_parts(root)
    top = root.find("Score/Staff")
    headings = find_movements([] if top is None else _marks(top))
    header = _header(root)
    if symbols := sum(len(staff.symbols) for _, staves in parts for staff in staves):
        header["chord-symbols"] = str(symbols)
    titles = [header[key] for key in ("workTitle", "movementTitle") if key in header]
    return Score(
        lay_out(bars, headings),
        title=": ".join(dict.fromkeys(titles)) or header.get("credit-title", ""),
        composer=header.get("composer") or header.get("credit-composer", ""),
        date=next((header[key] for key in _DATES if key in header), ""),
        header=header,
        movement_titles=tuple(headings.values()),
        instruments=tuple(name for name, staves in parts if name and any(s.sounds for s in staves)),
    )


def symbols_by_part(root: Element) -> list[list[Symbol]]:
    parts, _ = _read_parts(root)
    return [[symbol for staff in staves for symbol in staff.symbols] for _, staves in parts]


def _read_parts(root: Element) -> tuple[list[tuple[str, list[Staff]]], list[Bar]]:
    if root.find("Score") is None:
        raise UnreadableScore(
            "it is no score of MuseScore 2, 3 or 4. Open it in MuseScore and save it again"
        )
    music = [measures_of(staff) for staff in root.iterfind("Score/Staff")]
    bars = [Bar() for _ in range(max(map(len, music), default=0))]
    concert = text_of(root, "Score/Style/concertPitch") == "1"
    division = text_of(root, "Score/Division") or "480"
    parts: list[tuple[str, list[Staff]]] = []
    earlier: set[str] = set()
    unread = enumerate(music, start=1)
    for index, part in enumerate(root.iterfind("Score/Part")):
        name = all_text(part.find("Instrument/longName")) or text_of(part, "trackName")
        sound = text_of(part, "Instrument/instrumentId")
        drums = text_of(part, "Instrument/useDrumset") == "1" or is_unpitched(sound, name)
        staves = []
        for listed, (number, measures) in zip(part.iterchildren("Staff"), unread, strict=False):
            # A linked staff, such as a tablature, shows the notes of another again.
            extra = is_ossia(name) or _is_ossia(listed) or text_of(listed, "linkedTo") in earlier
            earlier |= {str(number), text_of(listed, "eid")} - {""}
            percussion = listed.find("StaffType[@group='percussion']") is not None
            staff = Staff(index, number, muted=drums or extra, percussion=percussion)
            staff.read(measures, bars, division, None if concert else part.find("Instrument"))
            staves.append(staff)
        parts.append((name, staves))
    return parts, bars


def _is_ossia(staff: Element) -> bool:
    """MuseScore's ossia is a small staff that is cut away where it is empty."""
    small = "1" in (text_of(staff, "small"), text_of(staff, "StaffType/small"))
    return small and text_of(staff, "cutaway") == "1"


def _marks(staff: Element) -> list[Marks]:
    marks: list[Marks] = []
    measures = set(measures_of(staff))
    heading: list[str] = []
    new_section = False
    for element in staff:
        breaks = element.find("LayoutBreak[subtype='section']") is not None
        if element not in measures:
            if marks:  # The first frame holds the title of the whole.
                heading += [all_text(text) for text in element.iterfind("Text/text")]
            new_section = new_section or breaks
            continue
        texts = [(mark.tag, all_text(mark.find("text"))) for mark in element.iter(_WORDS)]
        words = heading + [
            text for tag, text in texts if tag != "RehearsalMark" or text not in ("I", "V", "X")
        ]
        words = [text for text in words if text]
        barlines = {text_of(barline, "subtype") for barline in element.iter("BarLine")}
        repeats = element.find("endRepeat") is not None
        marks.append(
            Marks(
                words,
                words,
                renumbered=new_section,
                new_pace=all(element.find(f".//{tag}") is not None for tag in ("TimeSig", "Tempo")),
                closes=repeats or bool(barlines & {"end", "double"}),
                final="end" in barlines and not repeats,
            )
        )
        heading, new_section = [], breaks
    return marks


def _header(root: Element) -> dict[str, str]:
    entries = [(tag.get("name", ""), text_of(tag)) for tag in root.iterfind("Score/metaTag")]
    entries += [
        (f"credit-{text_of(text, 'style').lower()}", all_text(text.find("text")))
        for text in root.iterfind("Score/Staff/VBox[1]/Text")
    ]
    return joined_header(entry for entry in entries if entry[1] not in _PLACEHOLDERS)
