"""Notes from MIDI files, sequenced on a beat grid or recorded from a performance."""

import re
from bisect import bisect_right
from collections import defaultdict, deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heritage_data.scores.instruments import PROGRAM_NAMES
from heritage_data.scores.limits import UnreadableScore, check_note_count, decode
from heritage_data.scores.metre import metric_levels
from heritage_data.scores.midi_channels import Channels
from heritage_data.scores.midi_events import (
    CONTROLLER,
    PROGRAM,
    SILENCING,
    SUSTAIN_PEDAL,
    Message,
    Track,
    parse_midi,
)
from heritage_data.scores.score import Score, notes_from_arrays

# Of onsets at random times, 29% fall this near to a twelfth of a quarter note.
_GRID_TOLERANCE = 0.012
_MIN_SHARE_ON_GRID = 0.5
_TEXT, _COPYRIGHT, _NAME, _TEMPO, _SIGNATURE = 0x01, 0x02, 0x03, 0x51, 0x58
_NEVER = 2**62
_NO_TITLE = re.compile(r"untitled|(tempo|control|conductor|master)?[ _]?(track|map)?[ _]?\d*", re.I)


class _Notes(NamedTuple):
    """Times are in ticks. `guessed` counts the notes whose length had to be guessed."""

    start: np.ndarray
    end: np.ndarray
    pitch: np.ndarray
    guessed: int
    instruments: tuple[str, ...]


def read_midi(content: bytes, *, grid: bool = True, pedal: bool = False) -> Score:
    """Read the pitched notes: in quarter notes if they keep to a grid, else in seconds.

    A note ends when its key is released, as a written note does; with `pedal`, it rings on
    while the sustain pedal is down. `grid=False` reads any file in seconds. The sequences of
    a format 2 file follow one another, as its movements.
    """
    midi = parse_midi(content)
    smpte = midi.division >= 0x8000
    # Under SMPTE timing, half a second stands in for the quarter note.
    quarter = _ticks_per_second(midi.division) / 2 if smpte else midi.division
    if quarter <= 0:
        raise UnreadableScore("its header gives no ticks per quarter note. Export it again")
    tracks, openings = midi.tracks, [0]
    if midi.format == 2:
        tracks, openings = _in_turn(tracks, round(quarter))
    notes = _notes(tracks, quarter, pedal)
    start, end = notes.start / quarter, notes.end / quarter
    movement = np.searchsorted(openings, notes.start, side="right").clip(max=2**15 - 1)
    in_quarters = grid and not smpte and _on_grid(start)
    levels = None
    if in_quarters:
        levels = _levels(_signatures(tracks, openings, quarter), start, end, notes.pitch)
    else:
        tempos = _tempos([] if smpte else tracks, openings, quarter)
        start, end = _seconds(tempos, start), _seconds(tempos, end)
    remarks = []
    if notes.guessed:
        remarks.append(f"{notes.guessed:,} of its notes never end, so their lengths were guessed")
    if midi.missing_tracks:
        remarks.append(f"it lacks {midi.missing_tracks:,} of the tracks that its header counts")
    names = ["; ".join(_texts([track], _NAME)[:1]) for track in tracks]
    header = {
        "tracks": "; ".join(dict.fromkeys(filter(None, names))),
        "rights": "; ".join(_texts(tracks, _COPYRIGHT)),
    }
    return Score(
        notes_from_arrays(start, end, notes.pitch, levels, movement),
        "quarters" if in_quarters else "seconds",
        title=_title(tracks),
        header={key: text for key, text in header.items() if text},
        movement_titles=tuple(names) if midi.format == 2 else (),
        instruments=notes.instruments,
        remarks=tuple(remarks),
    )


def _ticks_per_second(division: int) -> float:
    frames = 256 - (division >> 8)
    return (30 / 1.001 if frames == 29 else frames) * (division & 0xFF)


def _in_turn(tracks: list[Track], quarter: int) -> tuple[list[Track], list[int]]:
    """The tracks, each moved to the first beat after the one before, and where they begin."""
    moved, openings, at = [], [], 0
    for track in tracks:
        openings.append(at)
        moved.append(
            replace(
                track,
                keys={
                    key: [tick + at if tick >= 0 else tick - at for tick in events]
                    for key, events in track.keys.items()
                },
                messages=[message._replace(tick=message.tick + at) for message in track.messages],
                meta=[(tick + at, kind, data) for tick, kind, data in track.meta],
                end=track.end + at,
            )
        )
        at += track.end + -track.end % max(quarter, 1)
    return moved, openings or [0]


def _notes(tracks: list[Track], quarter: float, pedal: bool) -> _Notes:
    messages = sorted((m for track in tracks for m in track.messages), key=lambda m: m.tick)
    controls: dict[int, list[Message]] = defaultdict(list)
    for message in messages:
        if message.kind == CONTROLLER:
            controls[message.channel].append(message)
    channels = Channels(messages)
    columns = [np.empty((4, 0), np.int64)]
    programs = {m.channel: m.data[0] for m in reversed(messages) if m.kind == PROGRAM}
    names: list[str] = []
    for channel, rows in sorted(_presses(tracks, controls).items()):
        start, end, pitch, released = np.array(rows, np.int64).T
        pitched, shift = channels.at(channel, start)
        if pitched.any() and channel in programs:
            names += PROGRAM_NAMES[programs[channel] :][:1]
        if pedal:
            end = _sustained(end, controls[channel])
        columns.append(np.stack([start, end, (pitch + shift).clip(0, 127), released])[:, pitched])
    start, end, pitch, released = np.concatenate(columns, axis=1)
    check_note_count(len(start))
    # A stuck key must not colour the rest of the piece, nor a last chord have no length.
    longest = (end - start)[released > 0].max(initial=0) or 4 * quarter
    guessed = (released == 0) & ((end == start) | (end - start > longest + quarter / 8))
    end = np.where(guessed, start + longest, end)
    # A pianist's hands often have a channel each.
    instruments = tuple(names[:1] if set(names) == {"Piano"} else names)
    return _Notes(start, end, pitch, int(guessed.sum()), instruments)


def _presses(
    tracks: list[Track], controls: dict[int, list[Message]]
) -> dict[int, list[tuple[int, int, int, bool]]]:
    """For each channel, its notes: start, end, pitch, and whether the file ends the note."""
    silences = {
        channel: [message.tick for message in messages if message.data[0] in SILENCING]
        for channel, messages in controls.items()
    }
    rows: dict[int, list[tuple[int, int, int, bool]]] = defaultdict(list)
    unmatched: dict[int, list[tuple[int, int]]] = defaultdict(list)
    releases: dict[int, list[int]] = defaultdict(list)
    for track in tracks:
        for key, events in track.keys.items():
            channel, pitch = divmod(key, 128)
            down: deque[int] = deque()
            paired = []
            for event in events:
                if event >= 0:
                    down.append(event)
                elif down:
                    paired.append((down.popleft(), ~event, pitch, True))
                else:
                    releases[key].append(~event)
            if down:
                # Pairing in order would stretch every note after the one that lacks its release.
                unmatched[key] += [(event, track.end) for event in events if event >= 0]
                releases[key] += [end for _, end, _, _ in paired]
            elif paired:
                rows[channel] += paired
    for key, struck in unmatched.items():
        channel, pitch = divmod(key, 128)
        starts, stops = sorted(start for start, _ in struck), sorted(releases[key])
        for start, track_end in struck:
            stop = min(_after(stops, start), _after(silences.get(channel, []), start))
            again = _after(starts, start)
            end = min(stop, again)
            rows[channel].append(
                (start, track_end if end == _NEVER else end, pitch, end == stop < _NEVER)
            )
    return rows


def _after(ticks: list[int], tick: int) -> int:
    index = bisect_right(ticks, tick)
    return ticks[index] if index < len(ticks) else _NEVER


def _sustained(end: np.ndarray, controls: list[Message]) -> np.ndarray:
    moves = [(tick, data[1]) for tick, _, _, data in controls if data[0] == SUSTAIN_PEDAL]
    times, values = np.array(moves, np.int64).reshape(-1, 2).T
    down = values >= 64
    held = np.append(False, down)[np.searchsorted(times, end, side="left")]
    releases = np.append(times[~down], max(end.max(), times.max(initial=0)))
    return np.where(held, releases[np.searchsorted(releases, end)], end)


def _meta(tracks: list[Track], wanted: int) -> list[tuple[int, bytes]]:
    return [(tick, data) for track in tracks for tick, kind, data in track.meta if kind == wanted]


def _texts(tracks: list[Track], kind: int) -> list[str]:
    texts = (" ".join(decode(data).replace("\0", " ").split()) for _, data in _meta(tracks, kind))
    return list(dict.fromkeys(filter(None, texts)))


def _title(tracks: list[Track]) -> str:
    """A karaoke file's title, or the name of an opening track that has no notes."""
    titles = [text[2:].strip() for text in _texts(tracks[:3], _TEXT) if text.startswith("@T")]
    if tracks and not tracks[0].keys:
        titles += _texts(tracks[:1], _NAME)
    return next((title for title in titles if not _NO_TITLE.fullmatch(title)), "")


def _tempos(tracks: list[Track], openings: list[int], quarter: float) -> np.ndarray:
    """Rows of a time in quarter notes, and the seconds that a quarter note takes from then on."""
    stated = [
        (tick, int.from_bytes(data[:3])) for tick, data in _meta(tracks, _TEMPO) if any(data[:3])
    ]
    rows = sorted([*((tick, 500_000) for tick in openings), *stated], key=lambda row: row[0])
    return np.array(rows) / (quarter, 1e6)


def _signatures(tracks: list[Track], openings: list[int], quarter: float) -> np.ndarray:
    """Rows of a time in quarter notes, and the beats and beat type from then on."""
    stated = sorted(
        (tick, data[0], 2 ** min(data[1], 8))
        for tick, data in _meta(tracks, _SIGNATURE)
        if data[1:]
    )
    rows = sorted([*((tick, 4, 4) for tick in openings), *stated], key=lambda row: row[0])
    return np.array(rows) / (quarter, 1, 1)


def _seconds(tempos: np.ndarray, quarters: np.ndarray) -> np.ndarray:
    changes, pace = tempos.T
    elapsed = np.append(0, np.cumsum(np.diff(changes) * pace[:-1]))
    index = np.searchsorted(changes, quarters, side="right") - 1
    return elapsed[index] + (quarters - changes[index]) * pace[index]


def _on_grid(start: np.ndarray) -> bool:
    """Whether most notes start on a twelfth of a quarter note, as 16ths and triplets do."""
    miss = np.abs(start - np.round(start * 12) / 12)
    return len(start) > 0 and bool(np.mean(miss < _GRID_TOLERANCE) >= _MIN_SHARE_ON_GRID)


def _levels(
    signatures: np.ndarray, start: np.ndarray, end: np.ndarray, pitch: np.ndarray
) -> np.ndarray | None:
    """Metric levels, or None if the stated barlines do not fit the music.

    Sequencers often keep the default 4/4 or ignore an upbeat. The barlines are trusted when
    their downbeats carry a tenth more long and low notes than those of any shifted barlines.
    """
    times, beats, beat_type = signatures.T
    index = np.searchsorted(times, start + _GRID_TOLERANCE) - 1
    position, beats, beat_type = start - times[index], beats[index], beat_type[index]
    levels = metric_levels(position, beats, beat_type)
    weight = np.minimum(end - start, 4) * np.where(pitch < np.median(pitch), 2, 1)
    rivals = []
    for shift in (0.5, 1, 1.5, 2, 3):
        moved = (metric_levels(position - shift, beats, beat_type) == 4) & (levels != 4)
        rivals.append(weight[moved].sum())
    return levels if weight[levels == 4].sum() > 1.1 * max(rivals) else None
