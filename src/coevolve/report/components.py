"""Explains each leading component by the pieces, and the features or chords, at its two ends."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from coevolve.report.study import Study
from coevolve.report.words import dimension_name

_LEADING, _PIECES, _TRAITS = 5, 4, 6
_NOTES = ("C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B")
# As a musician writes them: in the tokens, `dim7` is the half-diminished chord.
_QUALITIES = {"min": "m", "min7": "m7", "dim": "°", "dim7": "ø7", "dimb7": "°7", "aug": "+"}


@dataclass(frozen=True)
class End:
    pieces: list[dict[str, object]]
    traits: list[str]


@dataclass(frozen=True)
class Component:
    name: str
    share: float
    low: End
    high: End


def explain_components(study: Study) -> list[Component]:
    pieces = study.in_window
    names, traits = _features(study) if study.uses_profiles else _chord_shares(study)
    spread = traits.std(axis=0)
    components = []
    for column, share in study.dimensions.head(_LEADING).select("dimension", "weight").rows():
        scores = pieces[column].to_numpy()
        # Proportional to the correlation of each trait with the score.
        leaning = (scores - scores.mean()) @ traits / np.where(spread > 0, spread, np.inf)
        ends = []
        for sign in (-1, 1):
            extreme = pieces.sort(sign * pl.col(column), descending=True, maintain_order=True)
            order = np.argsort(-sign * leaning, kind="stable")[:_TRAITS]
            ends.append(
                End(
                    extreme.unique("work_id", keep="first", maintain_order=True)
                    .head(_PIECES)
                    .select("composer", "work_title", "title", "year")
                    .to_dicts(),
                    [names[index] for index in order if sign * leaning[index] > 0],
                )
            )
        components.append(Component(dimension_name(column), share, *ends))
    return components


def _features(study: Study) -> tuple[list[str], np.ndarray]:
    profiles = study.build.table("profiles.parquet")
    rows = study.in_window.select("piece_id").join(profiles, "piece_id", maintain_order="left")
    return rows.columns[1:], rows.drop("piece_id").to_numpy()


def _chord_shares(study: Study) -> tuple[list[str], np.ndarray]:
    """Chord names, and each chord's share of each piece in the window."""
    if not study.build.has("sequences/chord_table.csv"):
        return [], np.zeros((len(study.in_window), 0))
    table = study.build.table("sequences/chord_table.csv").with_row_index("chord")
    uses = (
        study.in_window.select("piece_id")
        .with_row_index("piece")
        .join(study.build.table("sequences/target.parquet"), on="piece_id")
        .select("piece", token=pl.col("chords").str.split(" "))
        .explode("token")
        .join(table, on="token")
        .group_by("piece", "chord")
        .len()
    )
    counts = np.zeros((len(study.in_window), len(table)))
    counts[uses["piece"].to_numpy(), uses["chord"].to_numpy()] = uses["len"].to_numpy()
    names = [_spell(*row) for row in table.select("root", "quality", "bass").rows()]
    return names, counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)


def _spell(root: int, quality: str | None, bass: int) -> str:
    name = _NOTES[root] + _QUALITIES.get(quality or "", quality or "")
    return name if bass == root else f"{name}/{_NOTES[bass]}"
