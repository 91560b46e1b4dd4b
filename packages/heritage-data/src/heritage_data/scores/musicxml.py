"""Sounding notes from MusicXML. It reads only what chords need, and so outruns full parsers."""

from heritage_data.scores.bars import lay_out
from heritage_data.scores.movements import Marks, find_movements
from heritage_data.scores.musicxml_parts import read_parts
from heritage_data.scores.score import Score, joined_header
from heritage_data.scores.xml import Element, text_of


def read_musicxml(root: Element) -> Score:
    """Read a partwise or timewise score."""
    parts, bars = read_parts(root)
    headings = find_movements(_marks(parts[0].measures) if parts else [])
    header = _header(root)
    if symbols := sum(len(part.symbols) for part in parts):
        header["chord-symbols"] = str(symbols)
    return Score(
        lay_out(bars, headings),
        title=": ".join(
            dict.fromkeys(header[key] for key in ("work-title", "movement-title") if key in header)
        )
        or header.get("credit-title", ""),
        composer=header.get("composer") or header.get("credit-composer", ""),
        header=header,
        movement_titles=tuple(headings.values()),
        instruments=tuple(part.name for part in parts if part.sounds and part.name),
    )


def _marks(measures: list[Element]) -> list[Marks]:
    marks, was_first = [], False
    for measure in measures:
        is_first = measure.get("number") in ("0", "1")
        words, above, tags = [], [], set()
        for element in measure.iter("words", "rehearsal", "bar-style", "repeat", "time", "sound"):
            text = text_of(element)
            if element.tag == "bar-style":
                tags.add(text)
            elif element.tag not in ("words", "rehearsal"):
                if element.tag != "sound" or element.get("tempo") is not None:
                    tags.add(element.tag)
            elif text and (element.tag == "words" or text not in ("I", "V", "X")):
                words.append(text)
                if all(up.get("placement") != "below" for up in element.iterancestors("direction")):
                    above.append(text)
        marks.append(
            Marks(
                words,
                above,
                renumbered=is_first and not was_first,
                new_pace={"time", "sound"} <= tags,
                closes=bool(tags & {"light-heavy", "light-light"}),
                final="light-heavy" in tags and "repeat" not in tags,
            )
        )
        was_first = is_first
    return marks


def _header(root: Element) -> dict[str, str]:
    entries: list[tuple[str, str | None]] = [
        (path.rpartition("/")[2], root.findtext(path))
        for path in (
            "work/work-title",
            "work/work-number",
            "movement-title",
            "movement-number",
            "identification/rights",
            "identification/source",
        )
    ]
    entries += [(e.get("type", "creator"), e.text) for e in root.iterfind("identification/creator")]
    entries += [
        (e.get("name", "miscellaneous"), e.text)
        for e in root.iterfind("identification/miscellaneous/miscellaneous-field")
    ]
    for credit in root.iterchildren("credit"):
        kind = credit.findtext("credit-type")
        words = " ".join(e.text or "" for e in credit.iterchildren("credit-words"))
        entries.append((f"credit-{kind}" if kind else "credit", words))
    return joined_header(entries)
