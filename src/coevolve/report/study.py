"""Reads what the pipeline wrote."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import click
import polars as pl

from coevolve.settings import Settings
from coevolve.workspace import Workspace

# Read as text even where every value looks like a number: a group may be called 1848.
_TEXT: tuple[str, ...] = (
    "agent",
    "target",
    "source",
    "dimension",
    "name",
    "composer",
    "title",
    "horizon",
)
_TEXT += ("piece_id", "file", "quality", "replicate", "largest_change_replicate")
# The packages put an apostrophe before text that a spreadsheet would run as a formula.
FORMULA = r"'*[=+\-@\t\r]"


@dataclass(frozen=True)
class Analysis:
    """The tables in one folder."""

    folder: Path

    def path(self, name: str) -> Path:
        path = self.folder / name
        if not path.is_file():
            raise click.ClickException(f"{path} is missing. Run `dvc repro` to make it.")
        return path

    def table(self, name: str) -> pl.DataFrame:
        path = self.path(name)
        if path.suffix == ".parquet":
            return pl.read_parquet(path)
        text = pl.read_csv(path, infer_schema=False)
        frame = pl.DataFrame([_typed(column) for column in text])
        return frame.rename(
            dict(zip(frame.columns, _unguard(pl.Series(frame.columns)), strict=True))
        )

    def summary(self, name: str) -> dict[str, Any]:
        document: dict[str, Any] = json.loads(self.path(name).read_text(encoding="utf-8"))
        return document

    def within(self, name: str) -> "Analysis":
        return Analysis(self.folder / name)


def _unguard(column: pl.Series) -> pl.Series:
    return column.str.replace(f"^'({FORMULA})", "${1}")


def _typed(column: pl.Series) -> pl.Series:
    if column.name not in _TEXT:
        filled = column.drop_nulls()
        if filled.is_empty():
            return column.cast(pl.Float64)
        if filled.is_in(["true", "false"]).all():
            return column == "true"
        for dtype in (pl.Int64, pl.Float64):
            if not filled.cast(dtype, strict=False).has_nulls():
                return column.cast(dtype)
    return _unguard(column)


class Study:
    """One run of the steps."""

    def __init__(self, workspace: Workspace, settings: Settings) -> None:
        self.workspace = workspace
        self.build = Analysis(workspace / "build")
        self.results = Analysis(workspace.results)
        self.params_text = (workspace / "params.yaml").read_text(encoding="utf-8")
        self.params = settings.tree
        self.projection = self.results.summary("projection.json")
        self.window: dict[str, int] = self.projection["window"]
        self.agents: list[str] = [group["agent"] for group in self.projection["groups"]]
        self.edges = self.results.table("edges.csv")
        self.coverage = self.results.table("coverage.csv")
        self.dimensions = self.results.table("dimensions.csv")

    @cached_property
    def dated(self) -> pl.DataFrame:
        return self.build.table("dated.parquet")

    @cached_property
    def observations(self) -> pl.DataFrame:
        return self.build.table("observations.parquet")

    @cached_property
    def in_window(self) -> pl.DataFrame:
        return self.observations.filter(
            pl.col("year").is_between(self.window["start"], self.window["end"])
        )

    @cached_property
    def cross_edges(self) -> pl.DataFrame:
        """The equal-weight DeGroot edges between different groups, which the page leads with."""
        return self.edges.filter(
            pl.col("target") != pl.col("source"), model="degroot", weighting="equal"
        )

    @property
    def held_out_years(self) -> list[int]:
        times = self.coverage["time"].unique().sort()
        return times.filter(times > self.window["train_end"]).to_list()

    @property
    def uses_encoder(self) -> bool:
        """False where the user's own vectors stand in for the embeddings."""
        return Path(self.params["embedding"]["vectors"]) == Path("build/embeddings.parquet")
