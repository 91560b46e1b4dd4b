"""What each MIDI channel plays over time, under General MIDI 1 and 2, Roland GS and Yamaha XG."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from heritage_data.scores.midi_events import CONTROLLER, PROGRAM, Message

# Agogo, then from the wood block on: drums and sound effects. Programs count from 0.
UNPITCHED_PROGRAMS = frozenset({113, *range(115, 128)})
_DRUM_CHANNEL = 9
_GM2_DRUMS, _GM2_MELODY, _XG_EFFECTS, _XG_KITS = 120, 121, 64, (126, 127)
# Where a file names no standard, other programs in those banks are the sounds of Roland's MT-32.
_XG_KIT_PROGRAMS = frozenset({*range(5), 8, 9, 16, 17, *range(24, 34), 40, 41, 48, 49})
_COARSE_TUNING = (0, 2)

_RESETS = {
    "GM": re.compile(rb"\x7e.\x09[\x01\x03]", re.DOTALL),
    "GS": re.compile(rb"\x41.\x42\x12[\x40\x00]\x00\x7f", re.DOTALL),
    "XG": re.compile(rb"\x43.\x4c\x00\x00[\x7e\x7f]", re.DOTALL),
}
_GS_PART = re.compile(rb"\x41.\x42\x12\x40([\x10-\x1f])([\x15\x16])(.)", re.DOTALL)
_XG_PART = re.compile(rb"\x43.\x4c\x08([\x00-\x0f])([\x07\x08])(.)", re.DOTALL)
_MASTER_SHIFT = re.compile(
    rb"(?:\x7f.\x04\x04.|\x41.\x42\x12\x40\x00\x05|\x43.\x4c\x00\x00\x06)(.)", re.DOTALL
)
_GS_CHANNELS = (9, *range(9), *range(10, 16))  # GS numbers the drum part first.


@dataclass
class _Channel:
    drums: bool | None = None  # None leaves it to the channel's number.
    kit_by_bank: bool = False
    effects: bool = False
    bank: int | None = None
    parameter: list[int] = field(default_factory=lambda: [127, 127])
    tuning: int = 0
    key_shift: int = 0


class Channels:
    """Follows a file's messages, to tell which notes have a pitch and how far it is shifted."""

    def __init__(self, messages: Iterable[Message]) -> None:
        self._standards: set[str] = set()
        self._states: dict[int, _Channel] = defaultdict(_Channel)
        self._history: dict[int, list[tuple[int, bool, int]]] = defaultdict(list)
        self._master_history = [(0, 0)]
        for tick, kind, channel, data in messages:
            if kind == CONTROLLER:
                changed = [channel] if self._control(self._states[channel], *data) else []
            elif kind == PROGRAM:
                self._choose_sound(self._states[channel], data[0])
                changed = [channel]
            else:
                changed = self._configure(tick, channel, data.removeprefix(b"\xf0"))
            for number in changed:
                self._history[number].append((tick, *self._sound(number)))

    def at(self, channel: int, ticks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For notes struck at `ticks`: whether they are pitched, and their shift in semitones."""
        history = np.array([(0, channel % 16 != _DRUM_CHANNEL, 0), *self._history[channel]])
        master = np.array(self._master_history)
        _, pitched, shift = history[np.searchsorted(history[:, 0], ticks, side="right") - 1].T
        shift = shift + master[np.searchsorted(master[:, 0], ticks, side="right") - 1, 1]
        return pitched > 0, shift

    def _sound(self, number: int) -> tuple[bool, int]:
        state = self._states[number]
        drums = number % 16 == _DRUM_CHANNEL if state.drums is None else state.drums
        return not (drums or state.effects), state.tuning + state.key_shift

    @staticmethod
    def _control(state: _Channel, controller: int, value: int) -> bool:
        if controller == 0:
            state.bank = value
        elif controller in (100, 101):
            state.parameter[101 - controller] = value
        elif controller in (98, 99):
            state.parameter = [127, 127]
        elif controller == 6 and tuple(state.parameter) == _COARSE_TUNING:
            state.tuning = _semitones(value)
            return True
        return False

    def _choose_sound(self, state: _Channel, program: int) -> None:
        """A bank takes effect at the next program. In GS, the top banks hold ordinary sounds."""
        xg = "XG" in self._standards
        gs = "GS" in self._standards and not xg
        xg_kit = state.bank in _XG_KITS and (xg or (not gs and program in _XG_KIT_PROGRAMS))
        if state.bank == _GM2_DRUMS or xg_kit:
            state.drums = state.kit_by_bank = True
        elif state.bank == _GM2_MELODY:
            state.drums = state.kit_by_bank = False
        elif state.kit_by_bank:
            # Bank 0 does not free channel 10: many files send it to every channel.
            state.drums, state.kit_by_bank = None, False
        general = not (gs and state.bank in _XG_KITS)
        state.effects = (general and program in UNPITCHED_PROGRAMS) or (
            state.bank == _XG_EFFECTS and not gs
        )

    def _configure(self, tick: int, port: int, data: bytes) -> list[int]:
        """Apply a system-exclusive message, and return the channels that it changes."""
        if part := _GS_PART.match(data) or _XG_PART.match(data):
            block, address, value = b"".join(part.groups())
            number = port + (_GS_CHANNELS[block - 16] if block >= 16 else block)
            state = self._states[number]
            if address in (0x15, 0x07):
                state.drums, state.kit_by_bank = value > 0, False
            else:
                state.key_shift = _semitones(value)
            return [number]
        if master := _MASTER_SHIFT.match(data):
            self._master_history.append((tick, _semitones(master[1][0])))
        for standard, reset in _RESETS.items():
            if reset.match(data):
                self._standards.add(standard)
                # The order of tracks at the very start is chance, so a reset there undoes nothing.
                if tick:
                    self._master_history.append((tick, 0))
                    used = [n for n in range(port, port + 16) if n in self._states]
                    self._states.update({number: _Channel() for number in used})
                    return used
        return []


def _semitones(value: int) -> int:
    """Synthesizers shift by up to two octaves, and 64 is no shift."""
    return value - 64 if abs(value - 64) <= 24 else 0
