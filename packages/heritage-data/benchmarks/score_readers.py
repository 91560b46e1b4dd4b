"""The score readers beside music21: speed, and agreement on each note's onset and pitch.

Given a folder of MuseScore files from OpenScore's Lieder or DCML's Suite bergamasque, it also
compares their chords with those of the same pieces as MusicXML or note tables.
"""

import random
import statistics
import sys
import time
import warnings
from pathlib import Path

from music21 import converter
from rapidfuzz.distance import LCSseq

from heritage_data import estimate_chords
from heritage_data.scores.read import read_notes
from heritage_data.sources.fetch import fetch

SAMPLES = {"OpenScore/Lieder": "*.mxl", "craigsapp/joplin": "*.krn", "craigsapp/scriabin": "*.krn"}


def beside_copies(folder: Path) -> None:
    copies = [
        *fetch("OpenScore/Lieder").rglob("*.mxl"),
        *fetch("DCMLab/debussy_suite_bergamasque").glob("notes/*.tsv"),
    ]
    by_name = {path.name.partition(".")[0]: path for path in copies}
    counts = []
    for path in sorted(folder.rglob("*.msc[zx]")):
        ours, theirs = (estimate_chords(p)["chord"].to_list() for p in (path, by_name[path.stem]))
        counts.append((LCSseq.similarity(ours, theirs), len(theirs)))
    common, total = map(sum, zip(*counts, strict=True))
    least = min(shared / chords for shared, chords in counts)
    print(
        f"{len(counts)} MuseScore files: {common / total:.1%} of {total} chords, least {least:.1%}"
    )


def beside_music21() -> None:
    for source, pattern in SAMPLES.items():
        ours = theirs = 0.0
        agreements = []
        for path in random.Random(0).sample(sorted(fetch(source).rglob(pattern)), 8):
            began = time.process_time()
            notes = read_notes(path)
            between = time.process_time()
            score = converter.parse(path, forceSource=True, storePickle=False)
            ours, theirs = ours + between - began, theirs + time.process_time() - between
            found = {
                (round(start, 2), pitch) for start, end, pitch, *_ in notes.rows() if end > start
            }
            expected = {
                (round(float(chord.offset), 2), head.pitch.midi)
                for chord in score.toSoundingPitch().flatten().notes
                if chord.quarterLength
                for head in getattr(chord, "notes", [chord])
                if head.tie is None or head.tie.type == "start"
            }
            agreements.append(len(found & expected) / len(found | expected))
        print(
            f"{source}: {theirs / ours:.0f} times as fast; notes in common: "
            f"median {statistics.median(agreements):.1%}, least {min(agreements):.1%}"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    beside_music21()
    for folder in sys.argv[1:]:
        beside_copies(Path(folder))
