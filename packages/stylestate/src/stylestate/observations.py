"""Dated pieces, each in a group and at a point of the shared space."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from stylestate.kalman import Floats, Ints
from stylestate.space import SpaceSettings
from stylestate.window import Window

METADATA = (
    "piece_id",
    "work_id",
    "composer",
    "year",
    "agent",
    "title",
    "work_title",
    "country",
    "year_start",
    "year_end",
    "confidence",
    "model_labelled",
    "weight",
)
# Movements dated to different years stay apart: joining them would let a later year change
# the weight of an earlier one.
WORK_IN_A_YEAR = ("work_id", "year", "country")


@dataclass(frozen=True)
class Observations:
    """One row a piece: the `METADATA` columns, then a column a dimension."""

    table: pl.DataFrame
    agents: tuple[str, ...]
    window: Window
    space: SpaceSettings
    unit: str

    @property
    def dimensions(self) -> list[str]:
        return self.table.columns[len(METADATA) :]

    @property
    def values(self) -> Floats:
        return self.table[:, len(METADATA) :].to_numpy(order="c")

    @property
    def years(self) -> Ints:
        return self.table["year"].to_numpy()

    @property
    def weights(self) -> Floats:
        return self.table["weight"].to_numpy()

    @cached_property
    def agent_numbers(self) -> Ints:
        numbers = {agent: number for number, agent in enumerate(self.agents)}
        return np.array([numbers[agent] for agent in self.table["agent"]], dtype=np.int64)


def piece_weight(unit: str) -> pl.Expr:
    """How much of one observation each piece is."""
    if unit == "work":
        return (1.0 / pl.len().over(WORK_IN_A_YEAR)).alias("weight")
    return pl.lit(1.0, pl.Float64).alias("weight")


def grid_frame(observations: Observations, copies: int = 1) -> pl.DataFrame:
    """The `time` and `agent` columns that match a flattened (copy, time, agent) array."""
    grid, agents = observations.window.grid, pl.Series(observations.agents, dtype=pl.String)
    return pl.DataFrame(
        {
            "time": np.tile(np.repeat(grid, len(agents)), copies),
            "agent": agents.gather(np.tile(np.arange(len(agents)), len(grid) * copies)),
        }
    )


def value_frame(values: Floats, names: list[str]) -> pl.DataFrame:
    return pl.from_numpy(values.reshape(-1, len(names)), schema=names, orient="row")
