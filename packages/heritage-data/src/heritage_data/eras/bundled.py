"""The notes of the bundled corpus's pieces, from its score sources."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from heritage_data.bundle import ids
from heritage_data.bundle.entries import Entry
from heritage_data.bundle.identify import read_rules
from heritage_data.bundle.reading import find_entries, measure_pieces
from heritage_data.eras.notes import NoteCorpus, Problem, assemble, note_row

COLUMNS = ("piece_id", "work_id", "composer", "title", "work_title", "source", "path", "encoding")
_GONE = "its source holds no such piece. Rebuild the corpus with `heritage-data bundle`."


def read_bundled_notes(
    corpus: pl.DataFrame, folders: Mapping[str, Path], jobs: int = 1
) -> NoteCorpus:
    """Read each piece from the file that `corpus` names, and the MIDI copies of its scores."""
    entries = [entry for entry in find_entries(folders, read_rules()) if not entry.left_out]
    wanted = set(corpus.select("source", "path", "piece_id").rows())
    files = {(source, path) for source, path, _ in wanted}
    originals = [entry for entry in entries if (entry.source, entry.path) in files]
    tasks = [*originals, *_midi_copies(entries, corpus)]

    rows, failures = [], {}
    problems: list[Problem] = []
    for entry, score in measure_pieces(tasks, folders, lambda score: score, jobs):
        key, is_copy = ids.piece_id(entry), (entry.source, entry.path) not in files
        about = {"composer": entry.composer, "encoding": entry.encoding}
        if score is None:
            failures[entry.source, entry.path] = why = entry.left_out.partition(": ")[2]
            if is_copy:
                problems.append((None, entry.path, why))
        elif is_copy:
            rows.append(note_row(score, piece_id=f"{key}@{entry.encoding}", copy_of=key, **about))
        elif (entry.source, entry.path, key) in wanted:
            wanted.remove((entry.source, entry.path, key))
            rows.append(note_row(score, piece_id=key, **about))
    problems += [
        (key, path, failures.get((source, path), _GONE)) for source, path, key in sorted(wanted)
    ]
    return assemble(rows, corpus, problems)


def _midi_copies(entries: list[Entry], corpus: pl.DataFrame) -> list[Entry]:
    """For each piece that is kept as a score, its best sequenced and best performed copy."""
    scores = set(corpus.filter(encoding="score")["piece_id"])
    best: dict[tuple[str, str], Entry] = {}
    for entry in sorted(entries, key=lambda entry: entry.rank):
        if entry.encoding != "score" and (key := ids.piece_id(entry)) in scores:
            best.setdefault((key, entry.encoding), entry)
    return list(best.values())
