"""The notes and chord symbols of one staff of a MuseScore file.

Pitches are stored as they sound, but for octave lines. From version 3, a bar holds voices in
which `location` moves the time; in version 2, `tick` sets it.
"""

from bisect import bisect_right
from dataclasses import dataclass, field

from heritage_data.scores.bars import Bar, BarNote, Symbol
from heritage_data.scores.limits import UnreadableScore, check_note_count
from heritage_data.scores.xml import Element, text_of

_VALUES = ("long", "breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th")
_QUARTERS = {name: 16 / 2**n for n, name in enumerate((*_VALUES, "256th", "512th", "1024th"))}
_GRACES = ("acciaccatura", "appoggiatura", "grace")
_OCTAVE_LINES = {"8va": 12, "8vb": -12, "15ma": 24, "15mb": -24, "22ma": 36, "22mb": -36}
_OCTAVE_LINES |= {str(number): shift for number, shift in enumerate(_OCTAVE_LINES.values())}
_UNPITCHED_HEADS = ("slash", "cross", "xcircle", "1", "5", "6")  # Version 2 numbers them.

_Place = tuple[int, float]  # A bar, and the quarter notes into it.


def measures_of(staff: Element) -> list[Element]:
    """Without the stand-ins that show several empty bars as one."""
    return [bar for bar in staff.iterchildren("Measure") if bar.find("multiMeasureRest") is None]


@dataclass
class Staff:
    """`read` adds its notes to the bars, and fills `symbols` and `sounds`."""

    part: int
    number: int
    muted: bool
    percussion: bool
    symbols: list[Symbol] = field(default_factory=list)
    sounds: bool = False
    _notes: list[list[BarNote]] = field(default_factory=list)
    _full_bar: float = 4.0
    _stretch: float = 1.0  # Of a time signature that this staff has for itself.
    _start: float = 0.0
    _ticks: float = 480.0
    _transposition: tuple[int, int] = (0, 0)
    _octaves: list[tuple[_Place, int]] = field(default_factory=list)  # Changes of the shift.
    _open_lines: dict[str | None, int] = field(default_factory=dict)
    _tuplets: dict[str | None, float] = field(default_factory=dict)
    _repeats: dict[int, int] = field(default_factory=dict)  # How far back a bar finds its notes.

    def read(
        self, measures: list[Element], bars: list[Bar], ticks: str, instrument: Element | None
    ) -> None:
        """`instrument` transposes the chord symbols; a score in concert pitch has none."""
        for measure, bar in zip(measures, bars, strict=False):
            try:
                if not self._notes:
                    self._ticks = float(ticks)
                    self._transpose(instrument)
                self._read_measure(measure, bar, instrument is None)
            except (ValueError, KeyError, TypeError, ArithmeticError) as error:
                raise UnreadableScore(
                    f"the measure at line {measure.sourceline} has an invalid pitch, duration "
                    "or time signature. Open it in MuseScore and save it again"
                ) from error
        changes = sorted(self._octaves)
        places, shifts = [place for place, _ in changes], [0]
        for _, change in changes:
            shifts.append(shifts[-1] + change)
        count = sum(len(bar.notes) for bar in bars)
        for index, (notes, bar) in enumerate(zip(self._notes, bars, strict=False)):
            if 0 < self._repeats.get(index, 0) <= index:
                notes += self._notes[index - self._repeats[index]]
            check_note_count(count := count + len(notes))
            for offset, duration, pitch, part, tied in notes:
                shift = shifts[bisect_right(places, (index, offset + 1e-6))]
                bar.notes.append((offset, duration, pitch + shift, part, tied))
        self.sounds = any(self._notes)

    def _transpose(self, instrument: Element | None) -> None:
        if instrument is not None:
            steps = int(text_of(instrument, "transposeDiatonic") or 0)
            self._transposition = (steps, int(text_of(instrument, "transposeChromatic") or 0))

    def _read_measure(self, measure: Element, bar: Bar, concert: bool) -> None:
        index = len(self._notes)
        self._notes.append([])
        if (kind := measure.find("StaffTypeChange/StaffType")) is not None:
            self.percussion = kind.get("group") == "percussion"
        for voice, elements in enumerate(measure.findall("voice") or [measure]):
            cursor, ratios = 0.0, [1.0]
            for element in elements:
                tag = element.tag
                if tag == "Chord" or tag == "Rest":
                    cursor += self._read_chord(element, cursor, ratios[-1])
                elif tag == "location":
                    cursor += _quarters(text_of(element, "fractions"))
                elif tag == "tick":
                    cursor = float(text_of(element)) / self._ticks - self._start
                elif tag == "Tuplet":
                    self._open_tuplet(element, ratios)
                elif tag == "endTuplet":
                    ratios = ratios[:-1] or ratios
                elif tag == "TimeSig":
                    self._read_signature(element, bar)
                elif tag in ("Spanner", "Ottava", "endSpanner"):
                    self._read_line(element, index, cursor)
                elif tag in ("RepeatMeasure", "MeasureRepeat"):
                    size = min(int(text_of(element, "subtype") or 1), 4)
                    first = index + 1 - int(text_of(measure, "measureRepeatCount") or 1)
                    self._repeats |= dict.fromkeys(range(first, first + size), size)
                elif tag == "InstrumentChange" and not concert:
                    self._transpose(element.find("Instrument"))
                elif tag in ("Harmony", "FretDiagram"):
                    self.symbols += [
                        Symbol(
                            index, round(cursor, 4), 4 * self.number + voice, e, self._transposition
                        )
                        for e in element.iter("Harmony")
                        if text_of(e, "harmonyType") in ("", "0")  # The others are analyses.
                    ]
        length = _quarters(measure.get("len", "")) or self._full_bar
        bar.length = bar.length or length
        self._start += length

    def _read_chord(self, chord: Element, cursor: float, ratio: float) -> float:
        """Add the notes of a chord or rest, and return its length."""
        value, dots, stated, grace, small = "", 0, "", False, False
        heads = []
        for child in chord:
            tag = child.tag
            if tag == "Note":
                heads.append(child)
            elif tag == "durationType":
                value = text_of(child)
            elif tag == "dots":
                dots = int(text_of(child))
            elif tag == "duration":  # Of a bar's rest, or of each chord of a tremolo.
                stated = text_of(child)
            elif tag == "Tuplet":
                ratio = self._tuplets.get(text_of(child), 1.0)
            elif tag == "small":
                small = True
            elif isinstance(tag, str) and tag.startswith(_GRACES):
                grace = True
        if value == "measure":
            return self._full_bar
        written = _quarters(stated) or _QUARTERS[value] * (2 - 0.5**dots)
        length = 0.0 if grace else written * ratio / self._stretch
        for head in [] if self.muted or self.percussion else heads:
            pitch, tied, played, cue = "", False, True, small
            for child in head:
                tag = child.tag
                if tag == "pitch":
                    pitch = child.text or ""
                elif tag == "Spanner":
                    tied = tied or (child.get("type") == "Tie" and child.find("prev") is not None)
                elif tag == "endSpanner":
                    tied = True
                elif tag == "play":
                    played = text_of(child) != "0"
                elif tag == "small":
                    cue = True
                elif (tag == "head" and text_of(child) in _UNPITCHED_HEADS) or tag == "dead":
                    break
            else:
                if played or not cue:
                    self._notes[-1].append((cursor, length, _pitch(pitch), self.part, tied))
        return length

    def _open_tuplet(self, tuplet: Element, ratios: list[float]) -> None:
        ratio = int(text_of(tuplet, "normalNotes")) / int(text_of(tuplet, "actualNotes"))
        if tuplet.get("id") is None:
            ratios.append(ratios[-1] * ratio)
        else:
            self._tuplets[tuplet.get("id")] = ratio * self._tuplets.get(
                text_of(tuplet, "Tuplet"), 1
            )

    def _read_signature(self, signature: Element, bar: Bar) -> None:
        beats, beat_type = int(text_of(signature, "sigN")), int(text_of(signature, "sigD"))
        over, under = (int(text_of(signature, tag) or 1) for tag in ("stretchN", "stretchD"))
        if not 0 < min(beats, beat_type, over, under) <= max(beats, beat_type) < 10_000:
            raise ValueError("no such time signature")
        self._stretch = over / under
        self._full_bar = 4 * beats / beat_type / self._stretch
        if over == under:
            bar.signature = bar.signature or (beats, beat_type)

    def _read_line(self, line: Element, bar: int, cursor: float) -> None:
        if line.tag == "endSpanner":
            self._octaves.append(((bar, cursor), -self._open_lines.pop(line.get("id"), 0)))
        elif line.tag == "Ottava":
            shift = _OCTAVE_LINES.get(text_of(line, "subtype"), 12)
            self._open_lines[line.get("id")] = shift
            self._octaves.append(((bar, cursor), shift))
        elif line.get("type") == "Ottava" and (end := line.find("next/location")) is not None:
            shift = _OCTAVE_LINES.get(text_of(line, "Ottava/subtype"), 12)
            bars, quarters = int(text_of(end, "measures") or 0), text_of(end, "fractions")
            stop = (bar + bars, cursor + _quarters(quarters))
            self._octaves += [((bar, cursor), shift), (stop, -shift)]


def _quarters(fraction: str) -> float:
    """A fraction of a whole note, in quarter notes; 0 if it is not stated."""
    over, _, under = fraction.partition("/")
    return 4 * int(over or 0) / int(under or 1)


def _pitch(text: str) -> int:
    if not 0 <= (pitch := int(text)) < 128:
        raise ValueError("no such pitch")
    return pitch
