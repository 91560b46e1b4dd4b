"""Chooses the window, groups and number of components that a collection can bear.

It looks at years and groups alone, never at the music, so no choice can favour a finding.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from coevolve.core.errors import StudyError

_STEPS = (1, 2, 5, 10, 20, 25, 50, 100)
_MOST_GROUPS, _FEWEST_PIECES, _FEWEST_YEARS = 5, 8, 3
_MOST_STATES, _FEWEST_STATES = 16, 5
_PIECES_A_STATE, _PIECES_A_COMPONENT, _MOST_COMPONENTS = 2, 10, 23
_HELD_OUT = 0.2
_STRAYS = 0.02  # A few stray years at either end must not stretch the window.


@dataclass(frozen=True)
class Design:
    settings: dict[str, Any]
    no_matrices: str = ""  # why the collection can give no influence matrices, if it cannot


def choose(dated: pl.DataFrame, features: int, given: Mapping[str, Any]) -> Design:
    """Choose what is not `given`, for the pieces in a table with a `year` column."""
    by = given.get("groups.by", "country")
    if by not in dated.columns:
        raise StudyError(f"The setting groups.by is {by!r}. Write country or composer.")
    pieces = dated.select("year", group=pl.col(by)).drop_nulls("year")
    if pieces.is_empty():
        return Design({}, "No piece has a year. Fill in the sheet's column `year`.")
    placed = pieces.drop_nulls("group")
    start, groups, rest = _start_and_groups(placed if len(placed) else pieces, given)
    end = given.get("window.end") or _end(placed, groups, start, pieces)
    agents = len(groups) + bool(rest)
    inside = len(placed.filter(pl.col("year").is_between(start, end)))
    step = given.get("window.step") or _step(end - start, inside / max(agents, 1))
    if "window.start" not in given and math.ceil(start / step) * step < end:
        start = math.ceil(start / step) * step
    if "window.end" not in given:
        end = start + math.ceil((end - start) / step) * step
    states = (end - start) // step + 1
    held_out = max(1, round(_HELD_OUT * states)) if states > 1 else 0
    train_end = given.get("window.train_end") or start + (states - 1 - held_out) * step
    middle = (train_end - start) // step // 2
    settings = {
        "window.start": start,
        "window.end": end,
        "window.step": step,
        "window.train_end": train_end,
        "groups.group": groups,
        "groups.rest": rest,
        "pca.components": min(features, _MOST_COMPONENTS, max(2, inside // _PIECES_A_COMPONENT)),
        "sensitivity.split": start + middle * step if middle >= 2 else "",
    }
    if agents < 2:
        return Design(settings, _too_few_groups(placed, by))
    if states < _FEWEST_STATES and not {"window.start", "window.end", "window.step"} <= set(given):
        return Design(
            settings,
            f"The groups can be followed together from {start} to {end}, which gives fewer than "
            f"the {_FEWEST_STATES} states that a forecast needs. Add pieces of other years.",
        )
    return Design(settings)


def _start_and_groups(pieces: pl.DataFrame, given: Mapping[str, Any]) -> tuple[int, list[str], str]:
    """A group needs a piece by the first year, so a later start admits more groups, but fewer
    pieces. Take the start with the largest sum of the roots of the groups' sizes."""
    years = pieces["year"].to_numpy()
    earliest = int(np.quantile(years, _STRAYS, method="lower"))
    firsts = pieces.group_by("group").agg(pl.col("year").min())["year"].to_list()
    starts = sorted({max(first, earliest) for first in firsts})
    if named := _named(pieces, given):
        starts = [max(earliest, *(members["year"].to_numpy().min() for members in named))]
    candidates = []
    for start in [given["window.start"]] if "window.start" in given else starts:
        sizes = _sizes(pieces, start, given.get("window.end", years.max()))
        groups = list(sizes)[: given.get("groups.top") or _MOST_GROUPS]
        candidates.append((sum(math.sqrt(sizes[name]) for name in groups), -start, groups))
    _, negated, groups = max(candidates)
    start = int(-negated)
    others = pieces.filter(~pl.col("group").is_in(groups))
    if named:
        groups = given["groups.group"]
        others = pieces.join(pl.concat(named), on="group", how="anti")
    pooled = others.drop_nulls("group").with_columns(group=pl.lit("Others"))
    has_rest = _sizes(pooled, start, given.get("window.end", years.max())) or not groups
    return start, groups, given.get("groups.rest", "Others" if has_rest else "")


def _named(pieces: pl.DataFrame, given: Mapping[str, Any]) -> list[pl.DataFrame]:
    """The pieces of each group that the user named, as "France" or "Nordic=Norway;Finland"."""
    lists = (str(group).rpartition("=")[2].split(";") for group in given.get("groups.group", ()))
    keys = pl.col("group").str.to_lowercase()
    found = (pieces.filter(keys.is_in([name.strip().lower() for name in names])) for names in lists)
    return [members for members in found if len(members)]


def _sizes(pieces: pl.DataFrame, start: int, end: int) -> dict[str, int]:
    """The groups that can be followed from `start`, largest first, with their numbers of pieces."""
    inside = pl.col("year").filter(pl.col("year").is_between(start, end))
    groups = (
        pieces.drop_nulls("group")
        .group_by("group")
        .agg(first=pl.col("year").min(), size=inside.len(), years=inside.n_unique())
        .filter(pl.col("first") <= start, pl.col("size") >= _FEWEST_PIECES)
        .filter(pl.col("years") >= _FEWEST_YEARS)
        .sort("size", "group", descending=[True, False])
    )
    return dict(groups.select("group", "size").rows())


def _end(placed: pl.DataFrame, groups: list[str], start: int, pieces: pl.DataFrame) -> int:
    """Stop where only one group goes on."""
    end = int(np.quantile(pieces["year"].to_numpy(), 1 - _STRAYS, method="higher"))
    lasts = placed.filter(pl.col("group").is_in(groups)).group_by("group").max()["year"].sort()
    return max(start, min(end, lasts[-2]) if len(lasts) > 1 else end)


def _step(years: int, pieces_a_group: float) -> int:
    """The finest step whose states are few enough and well enough filled."""
    most = max(_FEWEST_STATES, min(_MOST_STATES, pieces_a_group / _PIECES_A_STATE))
    enough = [step for step in _STEPS if years // step + 1 >= _FEWEST_STATES] or [1]
    return next((step for step in enough if years / step + 1 <= most), enough[-1])


def _too_few_groups(placed: pl.DataFrame, by: str) -> str:
    sizes = placed["group"].value_counts().sort("count", "group", descending=[True, False])
    found = ", ".join(f"{name} ({count})" for name, count in sizes.head(6).rows())
    advice = " `--by composer` makes a group of each composer." if by == "country" else ""
    return (
        f"Influence matrices need two groups that overlap in time, each with {_FEWEST_PIECES} "
        f"pieces from {_FEWEST_YEARS} different years. "
        + (f"The dated pieces belong to: {found}." if found else f"No dated piece has a {by}.")
        + advice
    )
