"""Measure how much of DCML and When in Rome converts, and how far their two readers agree.

Usage: python packages/heritage-data/benchmarks/conversion.py
Needs HERITAGE_DATA_MIRROR or a network. Exits 1 below 99% converted or 97% agreement.
"""

import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import polars as pl

from heritage_data.corpora.chord_files import load_chords
from heritage_data.corpora.ingest import ingest_corpus
from heritage_data.notation.chord import Chord
from heritage_data.notation.reading import Reading
from heritage_data.notation.romantext import CONVERTED_FROM_DCML
from heritage_data.notation.tokens import chord_to_token, token_pitch_classes
from heritage_data.sources.fetch import fetch, fetch_group


def converted_share(name: str) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        found = ingest_corpus(name, Path(scratch, "pieces.parquet"))
        pieces, problems = found.pieces, found.problems
    failed = len(problems.filter(pl.col("outcome") == "failed"))
    print(f"{name}: {pieces:,} of {pieces + failed:,} pieces convert")
    for piece_id, _, outcome, reason in problems.filter(pl.col("outcome") != "duplicate").rows():
        print(f"  {outcome}: {piece_id}: {reason}")
    return pieces / (pieces + failed)


def by_measure(reading: Reading) -> dict[str, list[tuple[float, Chord | None]]]:
    measures = defaultdict(list)
    for (measure, beat), chord in zip(reading.places, reading.chords, strict=True):
        measures[measure].append((beat, chord))
    return measures


def compare(analysis: Reading, table: Reading) -> Counter[str]:
    """Pair the chords by their place alone, so that the pairing cannot favour agreement.

    Measures with equally many chords are paired in order, since the two formats count the beats
    of some metres differently. Other measures are paired by beat.
    """
    counts = Counter(chords=len(analysis.chords))
    others = by_measure(table)
    for measure, ours in by_measure(analysis).items():
        theirs = others.get(measure, [])
        if len(ours) == len(theirs):
            pairs = [(a, b) for (_, a), (_, b) in zip(ours, theirs, strict=True)]
        else:
            at = {round(beat, 1): chord for beat, chord in reversed(theirs)}
            pairs = [(a, at.pop(round(beat, 1))) for beat, a in ours if round(beat, 1) in at]
        counts["paired"] += len(pairs)
        for a, b in pairs:
            if a and b:
                counts["agree"] += a.pitch_classes == b.pitch_classes
                counts["same token"] += chord_to_token(a) == chord_to_token(b)
    return counts


def agreement() -> float:
    dcml = fetch_group("dcml")
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    seen = set()
    for file in sorted(fetch("when-in-rome").rglob("analysis*")):
        origin = CONVERTED_FROM_DCML.search(file.read_text(encoding="utf-8", errors="replace"))
        if not origin or origin.groups() in seen:
            continue
        seen.add(origin.groups())
        table = dcml[f"DCMLab/{origin[1]}"] / "harmonies" / f"{origin[2]}.harmonies.tsv"
        if table.is_file():
            totals[origin[1]] += compare(load_chords(file), load_chords(table)) + Counter(pieces=1)
        else:
            print(f"  DCML has no table for {origin[1]}/{origin[2]}")
    totals["all"] = sum(totals.values(), Counter())
    print(f"{'collection':<28}pieces   chords   paired  same notes  same token")
    for name, c in totals.items():
        print(
            f"{name:<28}{c['pieces']:>6}{c['chords']:>9,}{c['paired']:>9,}"
            f"{c['agree'] / c['paired']:>12.1%}{c['same token'] / c['paired']:>12.1%}"
        )
    total = totals["all"]
    print(f"With unpaired chords counted as disagreements: {total['agree'] / total['chords']:.1%}")
    return total["agree"] / total["paired"]


def exact_tokens() -> None:
    """How often one of the 56 suffixes spells an analyst's chord note for note."""
    counts: Counter[bool] = Counter()
    for folder in fetch_group("dcml").values():
        for file in folder.glob("harmonies/*.harmonies.tsv"):
            if "chord_tones" in file.read_text(encoding="utf-8").partition("\n")[0]:
                for chord in filter(None, load_chords(file).chords):
                    counts[
                        set(token_pitch_classes(chord_to_token(chord))) == chord.pitch_classes
                    ] += 1
    print(f"DCML: {counts[True] / counts.total():.1%} of {counts.total():,} tokens are exact")


if __name__ == "__main__":
    shares = [converted_share(name) for name in ("dcml", "when-in-rome")]
    exact_tokens()
    sys.exit(agreement() < 0.97 or min(shares) < 0.99)
