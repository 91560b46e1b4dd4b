"""Explains each leading component by the pieces, and the features or chords, at its two ends."""

from dataclasses import dataclass

import polars as pl

from coevolve.report.study import StudyFiles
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


def explain_components(study: StudyFiles) -> list[Component]:
    leading = dict(study.dimensions.head(_LEADING).select("dimension", "weight").rows())
    pieces = study.in_window.with_row_index("piece")
    leanings = _leanings(pieces, _traits(study, pieces), list(leading))
    components = []
    for column, share in leading.items():
        ends = []
        for sign in (-1, 1):
            along = sign * pl.col(column)
            extreme = pieces.sort(along, descending=True, maintain_order=True)
            works = extreme.unique("work_id", keep="first", maintain_order=True).head(_PIECES)
            traits = leanings.filter(along > 0).sort(-along, "trait").head(_TRAITS)["trait"]
            shown = works.select("composer", "work_title", "title", "year").to_dicts()
            ends.append(End(shown, traits.to_list()))
        components.append(Component(dimension_name(column), share, *ends))
    return components


def _leanings(pieces: pl.DataFrame, traits: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    """Proportional to each trait's correlation with each component. An absent trait is 0."""
    value, count = pl.col("value").cast(pl.Float64), len(pieces)
    variance = (value**2).sum() / count - (value.sum() / count) ** 2
    centred = pieces.select(pl.col(name) - pl.col(name).mean() for name in columns)
    return (
        traits.hstack(centred[traits["piece"]])
        .group_by("trait")
        .agg(*((pl.col(name) * value).sum() for name in columns), _variance=variance)
        .filter(pl.col("_variance") > 1e-12)
        .select(
            pl.col("trait").cast(pl.String),
            *((pl.col(name) / pl.col("_variance").sqrt()).round(6) for name in columns),
        )
    )


def _traits(study: StudyFiles, pieces: pl.DataFrame) -> pl.DataFrame:
    """`piece, trait, value`: the features of a profile, or else each chord's share of the piece."""
    ids = pieces.select("piece", "piece_id")
    if study.uses_profiles:
        profiles = ids.join(study.build.table("profiles.parquet"), "piece_id").drop("piece_id")
        return profiles.unpivot(index="piece", variable_name="trait")
    if not study.build.has("sequences/chord_table.csv"):
        return pl.DataFrame(schema={"piece": pl.UInt32, "trait": pl.String, "value": pl.Float64})
    table = study.build.table("sequences/chord_table.csv")
    names = [_spell(*row) for row in table.select("root", "quality", "bass").rows()]
    return (
        ids.join(study.build.table("sequences/target.parquet"), "piece_id")
        .select("piece", token=pl.col("chords").str.split(" "))
        .explode("token")
        .group_by("piece", "token")
        .len()
        .join(table.select("token", trait=pl.Series(names)), "token")
        .select("piece", "trait", value=pl.col("len") / pl.col("len").sum().over("piece"))
    )


def _spell(root: int, quality: str | None, bass: int) -> str:
    name = _NOTES[root] + _QUALITIES.get(quality or "", quality or "")
    return name if bass == root else f"{name}/{_NOTES[bass]}"
