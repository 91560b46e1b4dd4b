"""Fit the profile's weights on composers who died before 1875, and print them as scale.csv.

Run from the root. Other weights make another version of the profile: see profile/scale.py.
"""

import sys

import numpy as np
import polars as pl
from profile_copies import copy_profiles, corpus_profiles

from heritage_data.bundle.identify import read_rules
from heritage_data.bundle.reading import find_entries, measure_pieces
from heritage_data.estimator.decode import Timeline
from heritage_data.estimator.performance import perform
from heritage_data.profile.measure import profile_score
from heritage_data.profile.scale import FEATURES, WEIGHTS
from heritage_data.scores.score import Score
from heritage_data.sources.fetch import fetch

PERFORMANCES = 200
CURRENT = np.array(list(WEIGHTS.values()))


def fit_weights(roots: np.ndarray, composer: np.ndarray, changes: list[np.ndarray]) -> np.ndarray:
    """`changes` holds, for each kind of copy, how the roots differ from those of the scores."""
    pieces = np.bincount(composer)[composer]
    weight, several = pieces**-0.5, pieces > 1
    total = np.average((roots - np.average(roots, 0, weight)) ** 2, 0, weight)
    means = np.array([roots[composer == n].mean(axis=0) for n in range(composer.max() + 1)])
    squares = (roots - means[composer]) ** 2 * (pieces / np.maximum(pieces - 1, 1))[:, None]
    within = np.average(squares[several], 0, weight[several])
    between_share = np.maximum(1 - within / (total + 1e-9), 0)
    encoding = sum((d**2).mean(axis=0) / 2 + 3 * d.mean(axis=0) ** 2 for d in changes)
    redundancy = np.maximum((np.nan_to_num(np.corrcoef(roots.T)) ** 2).sum(axis=1), 1)
    # The two constants keep what is rare in early music from being ignored, or from dominating.
    weights = np.sqrt((between_share + 0.1) / (within + encoding + 0.003)) / np.cbrt(redundancy)
    return weights / np.sqrt((roots * weights).var(axis=0).mean())


def change_in_performance(score: Score) -> np.ndarray:
    played = perform(
        score, Timeline(np.arange(2.0), np.zeros(1, int)), np.random.default_rng(len(score.notes))
    )[0]
    after, before = (np.array(list(profile_score(s).values())) for s in (played, score))
    return (after - before) / CURRENT


def roots_of(table: pl.DataFrame) -> np.ndarray:
    return table.select(FEATURES).to_numpy() / CURRENT


def main() -> None:
    early = corpus_profiles().filter("early").sample(fraction=1, shuffle=True, seed=0)
    is_score = pl.col("encoding") == "score"
    most = pl.when(is_score).then(100).otherwise(25)
    sample = early.filter(pl.int_range(pl.len()).over("composer", is_score) < most)
    copies = copy_profiles(early.filter(is_score))
    originals = copies.select("piece_id").join(early, "piece_id", maintain_order="left")

    chosen = set(sample.filter(is_score).select("source", "path").head(PERFORMANCES).rows())
    folders = {source: fetch(source) for source, _ in sorted(chosen)}
    entries = [e for e in find_entries(folders, read_rules()) if (e.source, e.path) in chosen]
    played = [change for _, change in measure_pieces(entries, folders, change_in_performance)]

    composer = sample["composer"].rank("dense").to_numpy().astype(int) - 1
    changes = [roots_of(copies) - roots_of(originals), np.array(played)]
    weights = fit_weights(roots_of(sample), composer, changes)
    table = pl.DataFrame({"feature": FEATURES, "weight": weights})
    print(table.with_columns(pl.col("weight").round_sig_figs(3)).write_csv(), end="")
    agreement = np.corrcoef(np.log(weights), np.log(CURRENT))[0, 1]
    print(f"The logarithms correlate with those in use by {agreement:.3f}.", file=sys.stderr)


if __name__ == "__main__":
    main()
