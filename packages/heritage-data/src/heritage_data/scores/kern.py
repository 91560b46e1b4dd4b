"""Sounding notes from Humdrum **kern."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from heritage_data.scores.instruments import is_ossia, is_unpitched
from heritage_data.scores.limits import MAX_SPINES, UnreadableScore, check_note_count, decode
from heritage_data.scores.score import Score, WrittenNote, note_table

_SEMITONES = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
_RHYTHM = re.compile(r"(\d{1,6})(?:%(\d{1,6}))?")
_LETTERS = re.compile(r"([a-gA-G])\1*")
_SIGNATURE = re.compile(r"\*M(\d{1,4})/(\d{1,4})")
_REFERENCE = re.compile(r"!!!\s*([^:!]+):\s*(\S.*)")
# Humdrum's codes for percussion without a pitch.
_DRUMS = re.compile(
    r"\*I(?:[bst]drum|drset|drum|anvil|bongo|casts|clave|conga|cowbl|crshc|cymbl|fingc|gong|guiro"
    r"|hclap|hihat|marac|piatt|ratch|ratl|ridec|snare|spshc|tambn|tamtm|tom|trngl|wblock|whip)"
)
_EPSILON = 1e-6


@dataclass
class _Spine:
    is_kern: bool
    part: int
    busy_until: float = 0.0
    percussion_clef: bool = False
    drum: bool = False
    reading: str = ""  # Its label, where a passage has several readings.
    alternative: bool = False
    instrument: str = ""
    player: str = ""  # Its *part number, which the staves of one instrument share.


def read_kern(content: bytes) -> Score:
    """Read every **kern spine. Scores that follow one another in a file are its movements."""
    reader = _Reader()
    header: dict[str, str] = {}
    titles: dict[int, str] = {}
    text = decode(content).replace("\r\n", "\n").replace("\r", "\n")
    for number, line in enumerate(text.split("\n"), start=1):
        line = line.strip()
        if line and line[0] != "!":
            reader.read_record([token.strip() for token in line.split("\t") if token], number)
        elif reference := _REFERENCE.match(line):
            header.setdefault(reference[1].split("@")[0].strip(), reference[2])
            if reference[1].startswith("OTL"):
                titles.setdefault(reader.movement + (not reader.spines), reference[2])
    return Score(
        note_table(reader.notes),
        title=": ".join(dict.fromkeys(header[key] for key in ("OPR", "OTL") if key in header)),
        composer=header.get("COM", ""),
        date=header.get("ODT", ""),
        header=header,
        movement_titles=tuple(titles.get(n + 1, "") for n in range(reader.movement)),
        instruments=tuple(reader.instruments.values()),
    )


class _Reader:
    def __init__(self) -> None:
        self.notes: list[tuple[float, ...]] = []  # As WrittenNote, which is slower to make.
        self.spines: list[_Spine] = []
        self.now = self.bar_start = self.movement_start = 0.0
        self.signature = (0, 0)
        self.movement = 0
        self.first_note = 0
        self.instruments: dict[str | int, str] = {}

    def read_record(self, tokens: list[str], line: int) -> None:
        if not self.spines:
            self._begin(tokens, line)
        elif len(tokens) != len(self.spines):
            raise UnreadableScore(
                f"line {line} has {len(tokens)} fields for {len(self.spines)} spines. "
                "Give each spine one field, with tabs between them"
            )
        elif tokens[0].startswith("*"):
            self._interpret(tokens)
        elif tokens[0].startswith("="):
            self._close_bar()
        else:
            self._read_notes(tokens)
        if len(self.spines) > MAX_SPINES:
            raise UnreadableScore(
                f"line {line} opens more than {MAX_SPINES} spines. Join or remove some"
            )

    def _begin(self, tokens: list[str], line: int) -> None:
        if not all(token.startswith("**") for token in tokens):
            raise UnreadableScore(
                f"line {line} stands outside any spine. A kern score begins with **kern"
            )
        self.spines = [_Spine(token == "**kern", part) for part, token in enumerate(tokens)]
        self.movement += 1
        self.first_note = len(self.notes)
        self.bar_start = self.movement_start = self.now

    def _interpret(self, tokens: list[str]) -> None:
        spines: list[_Spine] = []
        exchanged = []
        for index, (token, spine) in enumerate(zip(tokens, self.spines, strict=True)):
            if token == "*v" and index and tokens[index - 1] == "*v":
                spines[-1].busy_until = min(spines[-1].busy_until, spine.busy_until)
                if spines[-1].reading != spine.reading:
                    spines[-1].reading = ""
            elif token != "*-":
                spines.append(spine)
            if token in ("*^", "*+"):
                spines.append(replace(spine))
            elif token == "*x":
                exchanged.append(len(spines) - 1)
            elif token.startswith("**"):
                spine.is_kern = token == "**kern"
                spine.percussion_clef, spine.drum, spine.reading = False, False, ""
            elif token.startswith("*clef"):
                spine.percussion_clef = token.startswith("*clefX")
            elif token.startswith("*I") and token[2:3].islower():
                spine.drum = bool(_DRUMS.fullmatch(token))
                spine.instrument = spine.instrument or token[2:]
            elif token.startswith('*I"'):
                spine.instrument = token[3:]
                spine.drum = spine.drum or is_unpitched("", spine.instrument)
                spine.reading = "ossia" if is_ossia(spine.instrument) else spine.reading
            elif token.startswith("*part"):
                spine.player = token
            elif token in ("*S/fin", "*S-", "*Xstrophe", "*Xossia"):
                spine.reading = ""
            elif token.startswith("*S/") or token == "*ossia":
                spine.reading = token.removeprefix("*S/").lstrip("*").lower()
            elif signature := _SIGNATURE.match(token):
                self.signature = (int(signature[1]), int(signature[2]))
        for left, right in zip(exchanged[::2], exchanged[1::2], strict=False):
            spines[left], spines[right] = spines[right], spines[left]
        self.spines = spines
        _choose_readings(spines)

    def _close_bar(self) -> None:
        beats, beat_type = self.signature
        missing = 4 * beats / beat_type - (self.now - self.bar_start) if beat_type else 0.0
        opening = self.bar_start == self.movement_start
        if opening and missing > _EPSILON:
            self.notes[self.first_note :] = [
                note._replace(bar_position=note.bar_position + missing)
                for note in map(WrittenNote._make, self.notes[self.first_note :])
            ]
        self.bar_start = self.now

    def _read_notes(self, tokens: list[str]) -> None:
        now = self.now
        start = round(now, 6)
        place = (now - self.bar_start, *self.signature, self.movement)
        steps = []
        for token, spine in zip(tokens, self.spines, strict=True):
            if token == "." or not spine.is_kern:
                continue
            step, heads = _parse_token(token)
            steps.append(step)
            spine.busy_until = now + step
            if spine.percussion_clef or spine.drum or spine.alternative:
                continue
            if spine.instrument:
                self.instruments.setdefault(spine.player or spine.part, spine.instrument)
            for length, pitch, tied in heads:
                self.notes.append((start, length, pitch, spine.part, tied, *place))
        check_note_count(len(self.notes))
        # A record lasts until the first of its sounding notes ends; grace notes take no time.
        if steps and all(steps):
            ends = [spine.busy_until for spine in self.spines if spine.busy_until > now + _EPSILON]
            self.now = min(ends) if ends else now


def _choose_readings(spines: list[_Spine]) -> None:
    """Of a part's readings, keep the one marked sic, or else the first that is no ossia."""
    chosen: dict[int, str] = {}
    for spine in spines:
        main = spine.is_kern and spine.reading and not spine.reading.startswith("ossia")
        if main and (spine.reading == "sic" or spine.part not in chosen):
            chosen[spine.part] = spine.reading
    for spine in spines:
        spine.alternative = spine.reading not in ("", chosen.get(spine.part))


@lru_cache(maxsize=20_000)
def _parse_token(token: str) -> tuple[float, tuple[tuple[float, int, bool], ...]]:
    """How long a note, chord or rest lasts, and its pitched heads with their durations."""
    heads = [_parse_head(head) for head in token.split()]
    step = next((length for length, _, _ in heads if length is not None), 0.0)
    return step, tuple(
        (step if length is None else length, pitch, tied)
        for length, pitch, tied in heads
        if pitch is not None
    )


@lru_cache(maxsize=20_000)
def _parse_head(head: str) -> tuple[float | None, int | None, bool]:
    """Duration (None if unstated), pitch (None for a rest), and whether it continues a tie."""
    duration = None
    if "q" in head.lower():
        duration = 0.0
    elif rhythm := _RHYTHM.search(head):
        # 0 is a breve and 00 a longa; 3%2 is two thirds of a whole note.
        digits = rhythm[1]
        wholes = int(rhythm[2] or 1) / int(digits) if int(digits) else 2 ** len(digits)
        duration = 4 * wholes * (2 - 0.5 ** head.count("."))
    letters = _LETTERS.search(head)
    if letters is None or "r" in head.lower():  # R marks a note without a pitch.
        return duration, None, False
    name = letters[0]
    octave = 3 + len(name) if name.islower() else 4 - len(name)
    pitch = 12 * (octave + 1) + _SEMITONES[name[0].lower()] + head.count("#") - head.count("-")
    return duration, pitch, "]" in head or "_" in head
