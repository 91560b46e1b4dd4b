"""Does a score find its own copy among the corpus's MIDI files and note slices?

Run from the root. Only composers alive in or after 1875 are asked for, as the scale never saw them.
"""

import numpy as np
import polars as pl

from heritage_data import read_profiles
from heritage_data.bundle.identify import read_rules
from heritage_data.bundle.reading import find_entries, measure_pieces
from heritage_data.profile.measure import profile_score
from heritage_data.profile.scale import FEATURES
from heritage_data.sources.fetch import fetch

COPIES = 150  # At most so many of each encoding.


def corpus_profiles() -> pl.DataFrame:
    corpus = pl.read_parquet("data/corpus.parquet").select(
        "piece_id", "composer", "encoding", "source", "path"
    )
    lives = pl.read_csv("annotations/composers.csv").select("composer", early=pl.col("died") < 1875)
    corpus = corpus.join(lives, "composer").join(read_profiles("data/profiles.parquet"), "piece_id")
    return corpus.sort("piece_id")


def copy_profiles(scores: pl.DataFrame) -> pl.DataFrame:
    """A random sample of the files that were merged into `scores`: one a score and encoding."""
    merged = pl.read_csv("data/corpus-omitted.csv", infer_schema=False).filter(
        pl.col("kept_as").is_in(scores["piece_id"].implode()),
        ~pl.col("detail").str.contains("movements|separately"),
    )
    kept_as = {(row["source"], row["path"]): row["kept_as"] for row in merged.to_dicts()}
    folders = {source: fetch(source) for source in sorted(set(merged["source"]))}
    entries = [
        entry
        for entry in find_entries(folders, read_rules())
        if entry.encoding != "score" and (entry.source, entry.path) in kept_as
    ]
    rows = [(kept_as[entry.source, entry.path], entry.encoding) for entry in entries]
    sample = (
        pl.DataFrame(rows, ["piece_id", "encoding"], orient="row")
        .with_row_index()
        .sample(fraction=1, shuffle=True, seed=0)
        .unique(["piece_id", "encoding"], keep="first", maintain_order=True)
        .filter(pl.int_range(pl.len()).over("encoding") < COPIES)
    )
    measured = measure_pieces([entries[n] for n in sample["index"]], folders, profile_score)
    return sample.drop("index").hstack(pl.DataFrame([profile for _, profile in measured]))


def main() -> None:
    corpus = corpus_profiles()
    copies = copy_profiles(corpus.filter(~pl.col("early"), encoding="score"))
    centre = corpus.select(FEATURES).to_numpy().mean(axis=0)

    def directions(table: pl.DataFrame) -> np.ndarray:
        centred = table.select(FEATURES).to_numpy() - centre
        return centred / np.linalg.norm(centred, axis=1, keepdims=True)

    others = directions(corpus.filter(pl.col("encoding") != "score"))
    found = []
    for (encoding,), own in copies.group_by("encoding", maintain_order=True):
        scores = directions(own.select("piece_id").join(corpus, "piece_id", maintain_order="left"))
        to_copies, to_others = scores @ directions(own).T, scores @ others.T
        first = (to_copies.diagonal() >= to_copies.max(axis=1)) & (
            to_copies.diagonal() > to_others.max(axis=1)
        )
        found += first.tolist()
        print(f"{encoding}: first in {first.sum()} of {len(own)}")
    print(f"All: {sum(found) / len(found):.1%}, against {len(others):,} other pieces.")


if __name__ == "__main__":
    main()
