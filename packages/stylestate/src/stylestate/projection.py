"""From vectors and dates to observations, with an account of every piece."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import polars as pl

from stylestate._shared.results import Result, keeps_warnings
from stylestate._shared.writing import StrPath, write_table
from stylestate.collapse import diagnose
from stylestate.errors import StylestateError, TooLittleData, warn
from stylestate.exclusions import REASONS, match_vectors, tally
from stylestate.groups import (
    country_key,
    most_frequent,
    named_groups,
    require_early_pieces,
)
from stylestate.means import grid_means
from stylestate.observations import METADATA, Observations, piece_weight, value_frame
from stylestate.settings import Groups, Pca, Space
from stylestate.space import SpaceSettings, fit_space
from stylestate.tables.inputs import Source, as_table
from stylestate.tables.pieces import clean_dated, clean_vectors
from stylestate.tables.stored import write_observations
from stylestate.tables.write import write_summary
from stylestate.window import Window


@dataclass(frozen=True)
class Projection(Result):
    observations: Observations
    dimensions: pl.DataFrame
    """`dimension, weight`: each dimension's share of the vectors' variance."""
    excluded: pl.DataFrame
    """Every piece that takes no part, with the reason."""
    summary: dict[str, Any]

    @property
    def means(self) -> pl.DataFrame:
        """`time, agent, count`, then the unfiltered mean of each dimension."""
        return grid_means(self.observations)

    def save(
        self,
        observations: StrPath,
        dimensions: StrPath | None = None,
        means: StrPath | None = None,
        excluded: StrPath | None = None,
        summary: StrPath | None = None,
    ) -> None:
        write_observations(self.observations, Path(observations))
        if dimensions:
            write_table(self.dimensions, dimensions)
        if means:
            write_table(self.means, means)
        if excluded:
            write_table(self.excluded, excluded)
        if summary:
            write_summary(self.summary, summary)

    def __str__(self) -> str:
        facts = self.summary
        inside, space = facts["in_window"], facts["space"]
        groups = ", ".join(f"{group['agent']} {group['pieces']}" for group in facts["groups"])
        return (
            f"{inside['pieces']} pieces of {inside['works']} works in the window ({groups}), "
            f"{facts['before_window']} before it and {facts['after_window']} after. "
            f"{space['dimensions']} dimensions hold {space['explained_variance']:.1%} of the "
            "variance."
        )


@keeps_warnings
def project(
    vectors: Source,
    dated: Source,
    *,
    window: Window | None = None,
    groups: Sequence[str] = Groups.group,
    rest: str = Groups.rest,
    top: int = Groups.top,
    by: str = Groups.by,
    components: float = Pca.components,
    pca: bool = Space.pca,
    scale: bool = Space.scale,
    strict: bool = Space.strict,
    unit: str = Space.unit,
) -> Projection:
    """Put dated pieces into groups, and into scaled principal components of their vectors.

    Args:
        vectors: `piece_id`, and a numeric column a dimension. Each table is a frame or a path.
        dated: `piece_id`, `year` and the column `by`.
        window: the years of the states; by default the paper's, 1875 to 1940.
        groups: for each group, a country or "Name=Country;Country".
        rest: the name of the group of all other countries; "" for none.
        top: above 0, take that many of the most frequent countries as the groups.
        by: the column that groups are made from, such as `composer`.
        components: how many principal components, or below 1 the share of variance to keep.
        pca: project on principal components. Without it, the vectors' own columns are kept.
        scale: min-max scale each dimension, and clip it to 0..1.
        strict: fit the components and the scaling on the training years alone.
        unit: what counts as one observation, "piece" or "work".

    Returns:
        The `observations` for `filter_states`, and the frames `means` (unfiltered, on the grid),
        `dimensions` (each one's share of the variance) and `excluded`, with a `summary` and
        `warnings`. Its `save` writes what `stylestate project` does.

    Raises:
        TooLittleData: if a group has no piece by the first grid year, or the vectors vary in fewer
            directions than `components`.

    Example:
        >>> import polars as pl, stylestate
        >>> vectors = pl.DataFrame({"piece_id": list("abc"), "x": [0, 1, 4], "y": [0, 2, 8]})
        >>> dated = vectors.select("piece_id", year=1875, country=pl.Series(["A", "A", "B"]))
        >>> found = stylestate.project(vectors, dated, groups=["A"], components=1)
        >>> found.observations.agents, found.dimensions["weight"].round(3).to_list()
        (('A', 'Others'), [1.0])
    """
    if unit not in ("piece", "work"):
        raise StylestateError(f"unit is {unit!r}; give 'piece' or 'work'.")
    window = window or Window()
    components = int(components) if float(components).is_integer() else components
    settings = SpaceSettings(components, pca, scale, strict)
    if window.grid[-1] != window.end:
        warn(f"Steps of {window.step} years end in {window.grid[-1]}, short of {window.end}.")
    ids, matrix, columns = clean_vectors(as_table(vectors, "vectors", "piece_id"), by)
    dated = as_table(dated, "dated", "piece_id", "year", by)
    pieces = match_vectors(clean_dated(dated, by), ids)

    usable = pieces.filter(pl.col("reason").is_null()).with_columns(piece_weight(unit))
    if usable.is_empty():
        raise TooLittleData(
            f"No piece has a vector, a year and a {by} ({tally(pieces)}). Check that both "
            "tables use the same piece_id."
        )
    passed_over: list[str] = []
    if top > 0:
        last_year = window.train_end if strict else window.end
        groups, passed_over = most_frequent(usable, top, window, last_year)
    if passed_over:
        warn(
            f"Frequent, but with no piece by {window.start} and so no group of their own: "
            f"{', '.join(passed_over)}."
        )
    usable, agents = _assign(usable, groups, rest.strip())
    pieces = pieces.join(usable.select("piece_id", "agent", "weight"), "piece_id", how="left")
    pieces = pieces.with_columns(
        reason=pl.coalesce("reason", pl.when(pl.col("agent").is_null()).then(pl.lit("no_group")))
    ).sort("piece_id")
    kept = pieces.filter(pl.col("reason").is_null())
    excluded = pieces.filter(pl.col("reason").is_not_null())
    if excluded.height:
        warn(f"{excluded.height} of {pieces.height} pieces take no part: {tally(excluded)}.")
    require_early_pieces(kept, agents, window)

    matrix = matrix[kept["vector"].to_numpy()]
    sample = settings.fitting_sample(kept["year"].to_numpy(), window)
    space = fit_space(matrix[sample], kept["weight"].to_numpy()[sample], settings)
    names = [f"pc{n + 1}" for n in range(len(space.variance_shares))] if pca else columns
    table = kept.select(METADATA).hstack(value_frame(space.transform(matrix), names))
    observations = Observations(table, agents, window, settings, unit)

    representation = diagnose(matrix[sample], columns)
    if representation["collapsed"]:
        warn(
            f"The representation has collapsed: {'; '.join(representation['reasons'])}. "
            "Weights fitted to these states say little about style."
        )
    summary = _account(observations, pieces) | {
        "passed_over": passed_over,
        "space": asdict(settings)
        | {
            "input_dimensions": len(columns),
            "dimensions": len(names),
            "explained_variance": float(space.variance_shares.sum()),
            "fitted_on_pieces": int(sample.sum()),
        },
        "representation": representation,
    }
    return Projection(
        observations,
        pl.DataFrame({"dimension": names, "weight": space.variance_shares}),
        excluded.select(
            "piece_id", "work_id", "composer", "title", "year", "country", "reason", note="left_out"
        ),
        summary,
    )


def _assign(
    pieces: pl.DataFrame, groups: Sequence[str], rest: str
) -> tuple[pl.DataFrame, tuple[str, ...]]:
    members = named_groups(groups, pieces["country"].unique().to_list())
    labels = [members.get(country_key(country), rest or None) for country in pieces["country"]]
    agents = list(dict.fromkeys(members.values()))
    if rest and rest not in agents:
        if rest in labels:
            agents.append(rest)
        else:
            warn(f"Every piece is in a named group, so there is no group {rest!r}.")
    if not agents:
        raise StylestateError("There is no group. Give --group, --top or --rest.")
    return pieces.with_columns(agent=pl.Series(labels, dtype=pl.String)), tuple(agents)


def _account(observations: Observations, pieces: pl.DataFrame) -> dict[str, Any]:
    window, table = observations.window, observations.table
    in_window = pl.col("year").is_between(window.start, window.end)
    inside = table.filter(in_window)

    def sizes(rows: pl.DataFrame) -> dict[str, int]:
        return {
            "pieces": rows.height,
            "works": rows["work_id"].n_unique(),
            "composers": rows["composer"].drop_nulls().n_unique(),
        }

    def group(agent: str) -> dict[str, Any]:
        own = pl.col("agent") == agent
        countries = inside.filter(own)["country"].value_counts().sort("country")
        return (
            {"agent": agent}
            | sizes(inside.filter(own))
            | {"first_year": table.filter(own)["year"].min(), "countries": dict(countries.rows())}
        )

    return {
        "window": asdict(window),
        "unit": observations.unit,
        "pieces": pieces.height,
        "in_window": sizes(inside),
        "before_window": int((table["year"] < window.start).sum()),
        "after_window": int((table["year"] > window.end).sum()),
        "excluded": {reason: int((pieces["reason"] == reason).sum()) for reason in REASONS},
        "unknown_country_in_window": pieces.filter(in_window, reason="no_country").height,
        "groups": [group(agent) for agent in observations.agents],
    }
