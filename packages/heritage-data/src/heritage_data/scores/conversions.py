"""The program behind `converter.convert`: ABC to MusicXML, and MEI to bars of notes."""

import json
import sys
from contextlib import suppress
from typing import Any

from heritage_data.scores.limits import CONVERSION_BYTES

_UNPITCHED_HEADS = ("slash", "x", "circle-x")


def _abc(tune: str) -> dict[str, str]:
    from converter21.abc import abc2xml

    abc2xml.getInfo()  # It empties the messages that an earlier tune left.
    abc2xml.mxm = abc2xml.MusicXml()
    document = abc2xml.getXmlDocs(tune, rOpt=True)[0]
    return {"musicxml": abc2xml.fixDoctype(document), "messages": abc2xml.getInfo()}


def _mei(text: str) -> list[list[dict[str, Any]]]:
    """For each movement, its staves."""
    from converter21.mei import MeiReader

    whole = MeiReader(text).run()
    return [[_staff(part) for part in score.parts] for score in getattr(whole, "scores", [whole])]


def _staff(part: Any) -> dict[str, Any]:
    _supply_accidentals(part)
    part.toSoundingPitch(inPlace=True)
    bars, drums = [], False
    for measure in part.getElementsByClass("Measure"):
        notes = []
        for event in measure.flatten().getElementsByClass(("NotRest", "Clef")):
            if "Clef" in event.classes:
                drums = event.sign == "percussion"
            elif not drums:
                notes += [
                    (
                        float(event.offset),
                        float(event.quarterLength),
                        round(head.pitch.ps),
                        _tied(head),
                    )
                    for head in _heads(event)
                    if head.notehead not in _UNPITCHED_HEADS
                ]
        time = measure.timeSignature
        signature = time and (time.numerator, time.denominator)
        bars.append((notes, float(measure.highestTime), signature))
    return {"name": part.partName or "", "bars": bars}


def _supply_accidentals(part: Any) -> None:
    """MEI may leave unsaid what a key signature, a tie or an earlier accidental implies."""
    key = None
    last: dict[int, float] = {}
    for measure in part.getElementsByClass("Measure"):
        in_bar: dict[int, float] = {}
        for event in measure.flatten().getElementsByClass(("NotRest", "KeySignature")):
            if "KeySignature" in event.classes:
                key = event
            for head in _heads(event):
                pitch, line = head.pitch, head.pitch.diatonicNoteNum
                if pitch.accidental is None:
                    of_key = key and key.accidentalByStep(pitch.step)
                    alter = in_bar.get(line, of_key.alter if of_key else 0)
                    pitch.accidental = last.get(line, alter) if _tied(head) else alter
                elif pitch.accidental.displayStatus is not False:
                    in_bar[line] = pitch.alter
                last[line] = pitch.alter


def _heads(event: Any) -> list[Any]:
    if "Harmony" in event.classes:
        return []
    return [head for head in getattr(event, "notes", [event]) if "Note" in head.classes]


def _tied(head: Any) -> bool:
    return head.tie is not None and head.tie.type in ("stop", "continue")


CONVERSIONS = {"ABC": _abc, "MEI": _mei}


def _serve() -> None:
    answers, sys.stdout = sys.stdout, sys.stderr  # The library prints.
    sys.setrecursionlimit(10_000)  # As its own ABC reader does.
    if sys.platform == "linux":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (CONVERSION_BYTES, CONVERSION_BYTES))
    for line in sys.stdin:
        form, text = json.loads(line)
        try:
            answer: list[Any] = [CONVERSIONS[form](text), ""]
        except Exception as error:  # Bad input raises every kind of error there.
            answer = [None, " ".join(f"{type(error).__name__}: {error}".split())[:160]]
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    _serve()
