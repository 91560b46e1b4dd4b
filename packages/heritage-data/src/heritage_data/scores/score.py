"""What every reader returns: a table of notes and the file's header."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from heritage_data.scores.limits import UnreadableScore, check_note_count
from heritage_data.scores.metre import metric_levels

Unit = Literal["quarters", "seconds"]

NOTE_SCHEMA = pl.Schema(
    {
        "start": pl.Float64(),
        "end": pl.Float64(),
        "pitch": pl.Int16(),
        "level": pl.Int8(),
        "movement": pl.Int16(),
    }
)
# Exporters round tuplets, so a tied note may start slightly off its predecessor's end.
_TIE_TOLERANCE = 0.05


@dataclass(frozen=True)
class Score:
    """The sounding notes of one file, with repeats not unfolded.

    `notes` has a row a note, sorted by `start` and `pitch` (a MIDI number). Tied notes are one
    row, and grace notes have `end == start`. `level` is the metric level of the onset (see
    `metric_levels`), null without a metre. `movement` counts from 1.
    """

    notes: pl.DataFrame
    unit: Unit = "quarters"
    title: str = ""
    composer: str = ""
    date: str = ""
    header: dict[str, str] = field(default_factory=dict)
    movement_titles: tuple[str, ...] = ()
    instruments: tuple[str, ...] = ()  # A name for each pitched part that has one.
    remarks: tuple[str, ...] = ()  # What the reader had to guess. `read_score` warns of each.


class WrittenNote(NamedTuple):
    """A note head, before ties are joined. Times are in quarter notes."""

    start: float
    duration: float
    pitch: int
    part: int
    continues_tie: bool
    bar_position: float
    beats: int  # The time signature; 0 where there is none.
    beat_type: int
    movement: int


def joined_header(entries: Iterable[tuple[str, str | None]]) -> dict[str, str]:
    """Each key's different texts in one line, without the keys that have none."""
    texts: dict[str, list[str]] = {}
    for key, text in entries:
        if text and text.strip():
            texts.setdefault(key, []).append(" ".join(text.split()))
    return {key: "; ".join(dict.fromkeys(values)) for key, values in texts.items()}


def float_rows(rows: Iterable[Iterable[float]], width: int) -> np.ndarray:
    """What `np.array` makes of the rows, in half the time."""
    return np.fromiter(chain.from_iterable(rows), float).reshape(-1, width)


def note_table(written: Sequence[tuple[float, ...]] | np.ndarray) -> pl.DataFrame:
    """Join the ties of written notes, or of rows like them, and give each onset its level."""
    check_note_count(len(written))
    width = len(WrittenNote._fields)
    rows = written if isinstance(written, np.ndarray) else float_rows(written, width)
    if not np.isfinite(rows).all():
        raise UnreadableScore("a note has a negative or endless duration. Correct it")
    rows = rows[np.lexsort(rows.T[[4, 1, 0, 2, 3]])]  # By part and pitch, and then in time.
    start, duration, pitch, part, continues, position, beats, beat_type, movement = rows.T
    starts, ends = start.tolist(), (start + duration).tolist()
    lines = (128 * part + pitch).tolist()
    joined: dict[int, int] = {}  # From a head that was tied on, to the last that was kept.
    for index in np.flatnonzero(continues).tolist():
        earlier = last = joined.get(index - 1, index - 1)
        for _ in range(4):  # Several voices of one part may hold the same pitch.
            if earlier < 0 or lines[earlier] != lines[index]:
                break
            if abs(ends[earlier] - starts[index]) < _TIE_TOLERANCE:
                ends[earlier], joined[index] = ends[index], last
                break
            earlier = joined.get(earlier - 1, earlier - 1)
    columns = (start, np.array(ends), pitch, metric_levels(position, beats, beat_type), movement)
    return notes_from_arrays(*(np.delete(column, list(joined)) for column in columns))


def notes_from_arrays(
    start: np.ndarray,
    end: np.ndarray,
    pitch: np.ndarray,
    level: np.ndarray | None = None,
    movement: np.ndarray | None = None,
) -> pl.DataFrame:
    """Check and sort notes. A negative level stands for none."""
    check_note_count(len(start))
    if not (np.isfinite(start).all() and np.isfinite(end).all() and (end >= start).all()):
        raise UnreadableScore("a note has a negative or endless duration. Correct it")
    if ((pitch < 0) | (pitch > 127)).any():
        raise UnreadableScore("a pitch lies outside MIDI's range of 0 to 127. Correct its octave")
    start, end = np.round(start, 6), np.round(end, 6)
    level = np.full(len(start), -1) if level is None else level
    movement = np.ones(len(start), int) if movement is None else movement
    columns = (start, end, pitch, np.where(level >= 0, level, np.nan), movement)
    # In numpy, since a query costs polars more to plan and share out than this does to run.
    order = np.lexsort((end, pitch, start))
    return pl.DataFrame(
        [
            pl.Series(name, column[order], dtype, nan_to_null=True)
            for (name, dtype), column in zip(NOTE_SCHEMA.items(), columns, strict=True)
        ]
    )


def join_movements(scores: Sequence[Score]) -> Score:
    """Scores one after another, as movements with their titles for headings."""
    if len(scores) == 1:
        return scores[0]
    check_note_count(sum(len(score.notes) for score in scores))
    tables, start = [pl.DataFrame(schema=NOTE_SCHEMA)], 0.0
    for number, score in enumerate(scores, start=1):
        moved = (pl.col("start", "end") + start).round(6)
        tables.append(
            score.notes.with_columns(moved, movement=pl.lit(min(number, 2**15 - 1), pl.Int16))
        )
        start += np.ceil(score.notes["end"].to_numpy().max(initial=0))
    titles = {score.title for score in scores}
    composers = {score.composer for score in scores} - {""}
    return Score(
        pl.concat(tables),
        title=titles.pop() if len(titles) == 1 else "",
        composer=composers.pop() if len(composers) == 1 else "",
        header=joined_header(entry for score in scores for entry in score.header.items()),
        movement_titles=tuple(score.title for score in scores),
        instruments=max((score.instruments for score in scores), key=len, default=()),
    )


def split_movements(score: Score) -> list[Score]:
    """One score for each movement, its first note at 0 and its heading in `movement_titles`.

    A file that marks no movements comes back whole.
    """
    movements = score.notes.partition_by("movement", maintain_order=True)
    if len(movements) < 2:
        return [score]
    return [
        replace(
            score,
            notes=notes.with_columns(
                (pl.col("start", "end") - pl.col("start").min()).round(6),
                movement=pl.lit(1, pl.Int16),
            ),
            movement_titles=score.movement_titles[notes["movement"][0] - 1 :][:1],
        )
        for notes in movements
    ]
