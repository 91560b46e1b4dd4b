"""What each token sounds like. The grammar of chord names lives elsewhere; this is a look-up."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from chordrep._shared.writing import write_table
from chordrep.errors import ChordrepError
from chordrep.tables import read_table

FILE_NAME = "chord_table.csv"
_REQUIRED = ("token", "root", "quality", "bass", "pitch_classes")


@dataclass(frozen=True, order=True)
class Chord:
    """Pitch classes run from 0 (C) to 11 (B)."""

    root: int
    quality: str
    bass: int
    pitch_classes: tuple[int, ...]

    def transposed(self, semitones: int) -> "Chord":
        moved = sorted((pitch + semitones) % 12 for pitch in self.pitch_classes)
        root, bass = (self.root + semitones) % 12, (self.bass + semitones) % 12
        return Chord(root, self.quality, bass, tuple(moved))


@dataclass(frozen=True)
class ChordTable:
    """`canonical` holds the preferred spelling of each chord."""

    chords: dict[str, Chord]
    canonical: frozenset[str]

    @classmethod
    def read(cls, path: Path) -> "ChordTable":
        chords, canonical = {}, set()
        for record in read_table(path, _REQUIRED).iter_rows(named=True):
            token = record["token"]
            cells = [record["root"], record["bass"], *str(record["pitch_classes"]).split()]
            numbers = [int(cell) if str(cell).isdecimal() else -1 for cell in cells]
            if not token or len(numbers) < 3 or not all(0 <= number < 12 for number in numbers):
                raise ChordrepError(
                    f"{path}, row {record['row']}: cannot read the chord {token!r}. Give root and "
                    "bass as numbers from 0 to 11, and pitch_classes like '0 4 7'."
                )
            root, bass, *pitches = numbers
            chords[token] = Chord(root, record["quality"] or "", bass, tuple(sorted(set(pitches))))
            if str(record.get("canonical", True)).lower() in ("true", "1", "yes"):
                canonical.add(token)
        if not chords:
            raise ChordrepError(f"{path} lists no chords. Write it with `heritage-data export`.")
        return cls(chords, frozenset(canonical))

    def write(self, path: Path) -> None:
        rows = [
            {
                "token": token,
                "root": chord.root,
                "quality": chord.quality,
                "bass": chord.bass,
                "pitch_classes": " ".join(map(str, chord.pitch_classes)),
                "canonical": token in self.canonical,
            }
            for token, chord in sorted(self.chords.items())
        ]
        write_table(pl.DataFrame(rows), path)
