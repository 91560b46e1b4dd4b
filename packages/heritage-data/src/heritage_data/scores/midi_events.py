"""The events of a Standard MIDI File, read as leniently as players read them."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from heritage_data.scores.limits import UnreadableScore, check_note_count

SYSTEM_EXCLUSIVE, CONTROLLER, PROGRAM = 0xF0, 0xB0, 0xC0
SUSTAIN_PEDAL = 64
# All sound off, all notes off, and the four changes of mode, which imply it.
SILENCING = frozenset({120, 123, 124, 125, 126, 127})
_KEPT_CONTROLLERS = SILENCING | {0, 6, SUSTAIN_PEDAL, 98, 99, 100, 101}
_PORT, _END_OF_TRACK = 0x21, 0x2F
# Messages that belong on a cable and not in a file, by the number of their data bytes.
_STRAY_DATA = {0xF1: 1, 0xF2: 2, 0xF3: 1}
_CHUNK_NAME = re.compile(rb"[ -~]{4}")


class Message(NamedTuple):
    """A controller, program or system-exclusive message. `channel` is 16 * port + channel."""

    tick: int
    kind: int
    channel: int
    data: bytes


@dataclass
class Track:
    """`keys` maps 128 * channel + pitch to its events: a tick if struck, ~tick if released."""

    keys: dict[int, list[int]] = field(default_factory=dict)
    messages: list[Message] = field(default_factory=list)
    meta: list[tuple[int, int, bytes]] = field(default_factory=list)  # Tick, type and data.
    end: int = 0


class MidiFile(NamedTuple):
    """`division` is the header's: ticks a quarter note, or SMPTE timing if its top bit is set."""

    format: int
    division: int
    tracks: list[Track]
    missing_tracks: int


def parse_midi(content: bytes) -> MidiFile:
    # RIFF and MacBinary files wrap a standard one in a short header.
    at = content.find(b"MThd", 0, 256)
    if at < 0:
        raise UnreadableScore("it is not a MIDI file (no MThd header). Export it again as MIDI")
    if len(content) < at + 14:
        raise _damaged("its header is cut short")
    form, declared, division = (int.from_bytes(content[at + i : at + i + 2]) for i in (8, 10, 12))
    tracks: list[Track] = []
    presses = 0
    at = _chunk_end(content, at)
    while at + 8 <= len(content):
        end = _chunk_end(content, at)
        if content.startswith(b"MTrk", at):
            lacking = at + 8 + int.from_bytes(content[at + 4 : at + 8]) - len(content)
            tracks.append(_read_track(content[at + 8 : end], len(tracks) + 1, lacking))
            presses += sum(map(len, tracks[-1].keys.values())) // 2
            check_note_count(presses)
            if len(tracks) == 0xFFFF:
                break
        at = end
    return MidiFile(form, division, tracks, max(declared - len(tracks), 0))


def _chunk_end(content: bytes, at: int) -> int:
    """Where the chunk's length says, unless that is wrong; then where the next track begins."""
    end = at + 8 + int.from_bytes(content[at + 4 : at + 8])
    if end == len(content) or content.startswith(b"MTrk", end):
        return end
    if content.endswith(b"\xff\x2f\0", at, end) and _CHUNK_NAME.match(content, end):
        return end
    following = content.find(b"MTrk", at + 8)
    return following if following > 0 else len(content)


def _read_track(data: bytes, number: int, lacking: int) -> Track:
    track = Track()
    keys = track.keys
    at = tick = status = port = 0
    try:
        while True:
            if (delta := data[at]) < 0x80:
                at += 1
            else:
                delta, at = _quantity(data, at)
            byte = data[at]
            tick += delta
            if byte >= 0xF0:
                # Running status outlives these, against the standard, as it does in players.
                at += 1
                if byte not in (0xF0, 0xF7, 0xFF):
                    at += _STRAY_DATA.get(byte, 0)
                    continue
                kind = data[at]
                if byte == 0xFF and kind == _END_OF_TRACK:
                    break
                size, at = _quantity(data, at + (byte == 0xFF))
                body, at = data[at : at + size], at + size
                if byte != 0xFF:
                    track.messages.append(Message(tick, SYSTEM_EXCLUSIVE, port, body))
                elif kind == _PORT and body:
                    port = 16 * body[0]
                else:
                    track.meta.append((tick, kind, body))
                continue
            if byte >= 0x80:
                status = byte
                at += 1
            kind = status & 0xF0
            if kind == 0x90 or kind == 0x80:
                key = (port + (status & 15)) << 7 | data[at] & 127
                event = tick if data[at + 1] and kind == 0x90 else ~tick
                if key in keys:
                    keys[key].append(event)
                else:
                    keys[key] = [event]
            elif kind == PROGRAM or (kind == CONTROLLER and data[at] in _KEPT_CONTROLLERS):
                values = bytes((data[at], data[at + 1] if kind == CONTROLLER else 0))
                track.messages.append(Message(tick, kind, port + (status & 15), values))
            elif not status:
                raise _damaged(f"track {number} begins with data that belongs to no message")
            at += 1 if kind == PROGRAM or kind == 0xD0 else 2
    except IndexError:
        # Many files lack only the mark that ends the track.
        if lacking > 4:
            raise _damaged(f"track {number} is cut short by {lacking:,} bytes") from None
    track.end = tick
    return track


def _quantity(data: bytes, at: int) -> tuple[int, int]:
    """A number of variable length, and where it ends."""
    value = 0
    for index in range(at, at + 5):
        value = value << 7 | data[index] & 127
        if data[index] < 0x80:
            return value, index + 1
    raise _damaged("a time or length never ends")


def _damaged(reason: str) -> UnreadableScore:
    return UnreadableScore(f"the MIDI data is damaged ({reason}). Copy or export it again")
