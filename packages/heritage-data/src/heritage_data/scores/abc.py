"""Sounding notes from ABC notation, by way of MusicXML."""

import re
from dataclasses import replace

from heritage_data.scores import limits
from heritage_data.scores.converter import ConverterStopped, convert
from heritage_data.scores.limits import UnreadableScore
from heritage_data.scores.musicxml import read_musicxml
from heritage_data.scores.score import Score, join_movements
from heritage_data.scores.xml import Element, parse_score

_INCLUDE = re.compile(r"\s*(%%|I:)\s*abc-include")
_FILE_HEADER = re.compile(r"%%|[A-Z]:")
_LOSS = re.compile(
    r"^(?:-- )?(.*(?:misplaced|syntax error|illegal(?! header)|exception).*)", re.I | re.M
)


def read_abc(content: bytes) -> Score:
    """Read every tune, each as a movement."""
    tunes, remarks = convert_tunes(content)
    score = join_movements([read_musicxml(tune) for tune in tunes])
    return replace(score, remarks=tuple(remarks))


def convert_tunes(content: bytes) -> tuple[list[Element], list[str]]:
    """The tunes as MusicXML, and remarks on what was passed over."""
    limits.check_size(len(content), limits.MAX_ABC_BYTES)
    lines = limits.decode(content).splitlines()
    kept = [line for line in lines if not _INCLUDE.match(line)]
    remarks = ["the files that it includes were not read"] if len(kept) < len(lines) else []
    opening, *tunes = re.split(r"(?m)^[ \t]*(?=X:)", "\n".join(kept))
    shared = "".join(f"{line}\n" for line in opening.splitlines() if _FILE_HEADER.match(line))
    tunes = [shared + _without_afterword(tune) for tune in tunes] or [opening]
    roots, faults = [], []
    for number, tune in enumerate(tunes, start=1):
        try:
            if not re.search(r"(?m)^[ \t]*K:", tune):
                raise UnreadableScore(
                    "it has no K: line, which ends the header of an ABC tune. Add one"
                )
            converted = convert("ABC", tune + "\n")
            roots.append(parse_score(converted["musicxml"].encode(errors="replace")))
        except UnreadableScore as error:
            if len(tunes) == 1 or isinstance(error, ConverterStopped):
                raise
            faults.append(f"tune {number} was left out, as {error}")
        else:
            if loss := _LOSS.search(converted["messages"]):
                faults.append(f"tune {number} has signs that were passed over ({loss[1][:80]})")
    if not roots:
        raise UnreadableScore(faults[0])
    more = [f"{len(faults) - 5:,} more tunes have such faults"] if len(faults) > 5 else []
    return roots, remarks + faults[:5] + more


def _without_afterword(tune: str) -> str:
    """Without the free text that may follow a tune, whose letters would pass for notes."""
    first, *later = re.split(r"\n\s*\n", tune)
    music = [text for text in later if "|" in text or _FILE_HEADER.match(text)]
    return "\n".join([first, *music])
