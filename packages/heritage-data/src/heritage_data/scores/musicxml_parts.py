"""The parts of a MusicXML score: their notes and chord symbols in time, at sounding pitch."""

from collections import defaultdict
from dataclasses import dataclass, field

from heritage_data.scores.bars import Bar, Symbol
from heritage_data.scores.instruments import is_ossia, is_unpitched
from heritage_data.scores.limits import UnreadableScore
from heritage_data.scores.xml import Element, text_of

_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_UNPITCHED_HEADS = ("slash", "x", "circle-x")  # Rhythm alone, speech, and damped strings.
# These staves show another reading, another player's notes, or the same notes again.
_EXTRA_STAVES = ("ossia", "editorial", "cue", "alternate")
_NOTE_TAGS = ("step", "alter", "octave", "duration", "chord", "tie", "cue", "notehead")
_TIMED_TAGS = ("note", "backup", "forward", "attributes", "harmony", "figured-bass")


@dataclass
class _Staff:
    transposition: tuple[int, int] = (0, 0)
    # Why its notes do not count at present: each reason is switched on and off by itself.
    muted: dict[str, bool] = field(default_factory=dict)
    voices_beside_slashes: tuple[str, ...] = ()


@dataclass
class Part:
    """`read` adds its notes to the bars, and fills `symbols` and `sounds`."""

    measures: list[Element]
    name: str = ""
    muted: bool = False
    pitched: bool = False  # Its sound has a pitch, so a percussion clef is a slip.
    symbols: list[Symbol] = field(default_factory=list)
    sounds: bool = False
    _divisions: float = 1.0
    _staves: dict[str, _Staff] = field(default_factory=dict)  # "" stands for all the others.
    _plain: bool = True  # All staves are alike, and none is muted.

    def read(self, index: int, bars: list[Bar]) -> None:
        self._staves[""] = _Staff()
        for number, (measure, bar) in enumerate(zip(self.measures, bars, strict=False)):
            before = len(bar.notes)
            try:
                self._read_measure(measure, number, index, bar)
            except (ValueError, KeyError, TypeError, ArithmeticError) as error:
                raise UnreadableScore(
                    f"the measure at line {measure.sourceline} has an invalid pitch, duration "
                    "or time signature. Correct it, or export the score again"
                ) from error
            self.sounds = self.sounds or len(bar.notes) > before

    def _read_measure(self, measure: Element, number: int, index: int, bar: Bar) -> None:
        # One flat pass over the tags that matter is twice as fast as a visit to each note.
        cursor = onset = duration = 0.0
        step = octave = None
        alter, layer, kind, current = 0, 0, "", measure
        in_chord = tied = silent = False
        for element in (*measure.iter(_NOTE_TAGS + _TIMED_TAGS), measure):
            tag = element.tag
            if tag == "duration":
                duration = float(element.text or "") / self._divisions
            elif tag == "step":
                step = _SEMITONES[(element.text or "").strip().upper()]
            elif tag == "octave":
                octave = int(element.text or "")
            elif tag == "alter":
                alter = round(float(element.text or 0))
            elif tag == "chord":
                in_chord = True
            elif tag == "tie":
                tied = tied or element.get("type") == "stop"
            elif tag == "cue":
                silent = True
            elif tag == "notehead":
                silent = silent or (element.text or "").strip() in _UNPITCHED_HEADS
            else:  # The next timed element, so the current one is complete.
                if kind == "note" or kind == "forward":
                    if not in_chord:
                        onset, cursor = cursor, cursor + duration
                        if cursor > bar.length:
                            bar.length = cursor
                    if (step is None) != (octave is None):
                        raise ValueError("half a pitch")
                    if step is not None and octave is not None and not (silent or self.muted):
                        staff = self._staves[""] if self._plain else self._heard_on(current)
                        if staff:
                            pitch = 12 * octave + 12 + step + alter + staff.transposition[1]
                            bar.notes.append((onset, duration, pitch, index, tied))
                elif kind == "backup":
                    cursor, layer = max(0.0, cursor - duration), layer + 1
                elif kind == "attributes":
                    self._read_attributes(current, bar)
                elif kind == "harmony":
                    at = cursor + float(text_of(current, "offset") or 0) / self._divisions
                    shift = self._staff_of(current).transposition
                    self.symbols.append(Symbol(number, round(at, 4), layer, current, shift))
                kind, current = tag, element
                step = octave = None
                alter, duration = 0, 0.0
                in_chord = tied = silent = False

    def _staff_of(self, element: Element) -> _Staff:
        return self._staves.get(text_of(element, "staff") or "1", self._staves[""])

    def _heard_on(self, note: Element) -> _Staff | None:
        staff = self._staff_of(note)
        reasons = [reason for reason, on in staff.muted.items() if on]
        if reasons == ["slash"] and text_of(note, "voice") in staff.voices_beside_slashes:
            return staff
        return None if reasons else staff

    def _addressed(self, element: Element, default: str = "") -> list[_Staff]:
        """The staff that an element numbers, or all staves."""
        number = element.get("number", default).strip()
        if not number:
            return list(self._staves.values())
        if number not in self._staves:
            others = self._staves[""]
            self._staves[number] = _Staff(
                others.transposition, dict(others.muted), others.voices_beside_slashes
            )
        return [self._staves[number]]

    def _read_attributes(self, attributes: Element, bar: Bar) -> None:
        for element in attributes:
            if element.tag == "divisions" and element.text:
                self._divisions = float(element.text)
            elif element.tag == "time" and bar.signature is None:
                bar.signature = _signature(element)
            elif element.tag == "transpose":
                steps, semitones, octaves = (
                    round(float(text_of(element, tag) or 0))
                    for tag in ("diatonic", "chromatic", "octave-change")
                )
                for staff in self._addressed(element):
                    staff.transposition = (steps, semitones + 12 * octaves)
            elif element.tag == "clef":
                drums = text_of(element, "sign") == "percussion" and not self.pitched
                self._addressed(element, "1")[0].muted["clef"] = drums
            elif element.tag == "staff-details":
                for staff in self._addressed(element, "1"):
                    if kind := text_of(element, "staff-type"):
                        staff.muted["type"] = kind in _EXTRA_STAVES
                    if lines := text_of(element, "staff-lines"):
                        staff.muted["lines"] = lines == "1" and not self.pitched
            elif element.tag == "measure-style" and (slash := element.find("slash")) is not None:
                for staff in self._addressed(element):
                    staff.muted["slash"] = slash.get("type") == "start"
                    staff.voices_beside_slashes = tuple(map(text_of, slash.iter("except-voice")))
        others = self._staves[""].transposition
        self._plain = not any(
            staff.transposition != others or any(staff.muted.values())
            for staff in self._staves.values()
        )


def read_parts(root: Element) -> tuple[list[Part], list[Bar]]:
    """Read a partwise or timewise score."""
    listed = {entry.get("id"): entry for entry in root.iterfind("part-list/score-part")}
    parts, channel_before = [], ""
    for name, measures in _measures_by_part(root):
        entry = listed.get(name)
        parts.append(Part(measures) if entry is None else _part(entry, measures, channel_before))
        channel_before = "" if entry is None else text_of(entry, "midi-instrument/midi-channel")
    bars = [Bar() for _ in range(max((len(part.measures) for part in parts), default=0))]
    for index, part in enumerate(parts):
        part.read(index, bars)
    return parts, bars


def _measures_by_part(root: Element) -> list[tuple[str | None, list[Element]]]:
    if root.tag == "score-partwise":
        return [(part.get("id"), part.findall("measure")) for part in root.iterchildren("part")]
    parts: dict[str | None, list[Element]] = defaultdict(list)
    for measure in root.iterchildren("measure"):
        for part in measure.iterchildren("part"):
            part.set("number", measure.get("number", ""))
            parts[part.get("id")].append(part)
    return list(parts.items())


def _part(entry: Element, measures: list[Element], channel_before: str) -> Part:
    """A part, muted if it is an ossia or plays drums that an exporter wrote as pitches."""
    label = text_of(entry, "part-name")
    instrument = text_of(entry, "score-instrument/instrument-name")
    sounds = [text_of(sound) for sound in entry.iterfind("score-instrument/instrument-sound")]
    devices = entry.findall("midi-instrument")
    # Some exporters count through the channels, and so give the tenth to whatever comes tenth.
    drum_channel = channel_before != "9" and not sounds
    kits = [
        device.find("midi-unpitched") is not None
        or (drum_channel and text_of(device, "midi-channel") == "10")
        for device in devices
    ]
    unpitched = [is_unpitched(sound, label or instrument) for sound in sounds or [""]]
    drums = all(unpitched) or (bool(kits) and all(kits))
    # Program 1 is what a part gets when nobody chose.
    chosen = text_of(entry, "midi-instrument/midi-program")
    stated = bool(sounds) or (chosen.isdecimal() and len(chosen) < 4 and 1 < int(chosen) < 113)
    pitched = stated and not any(unpitched) and not any(kits)
    # A part's name may be a role, and its instrument's that of a sound library.
    name = label if label and not label.lower().startswith(("part", "musicxml")) else instrument
    return Part(measures, name, drums or is_ossia(label), pitched)


def _signature(time: Element) -> tuple[int, int]:
    beat_type = text_of(time, "beat-type")
    counts = [count.strip() for count in text_of(time, "beats").split("+")]
    measured = all(text.isdecimal() and len(text) < 5 for text in (beat_type, *counts))
    return (sum(map(int, counts)), int(beat_type)) if measured else (0, 0)
