"""Reads what the pipeline wrote."""

import json
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from coevolve.core._shared.writing import FORMULA
from coevolve.core.errors import StudyError
from coevolve.core.settings import EMBEDDINGS, PROFILES, Settings, plain
from coevolve.core.workspace import LEFT_OUT, Workspace

# Read as text even where every value looks like a number: a group may be called 1848.
_TEXT = {
    *("agent", "group", "country", "target", "source", "composer", "title", "piece_id", "file"),
    *("dimension", "feature", "name", "horizon", "quality", "kind", "reference", "pupils"),
    *("held_fixed", "score", "left_out", "reason", "message"),
    *("replicate", "largest_change_replicate"),
}
_EMBEDDING, _PROFILE = "the embedding", "the style profile"
_VECTORS = {EMBEDDINGS: _EMBEDDING, PROFILES: _PROFILE}


@dataclass(frozen=True)
class Analysis:
    """The tables in one folder."""

    folder: Path
    own: frozenset[Path] = frozenset()  # if given, any other file is not the study's

    @property
    def left_out(self) -> str:
        """Why this folder has no results, if it has none."""
        return self.path(LEFT_OUT).read_text(encoding="utf-8").strip() if self.has(LEFT_OUT) else ""

    def has(self, name: str) -> bool:
        return (path := self.folder / name).is_file() and (path in self.own or not self.own)

    def path(self, name: str) -> Path:
        path = self.folder / name
        if not path.is_file():
            raise StudyError(f"{path} is missing. Run the study's earlier steps again.")
        return path

    def table(self, name: str) -> pl.DataFrame:
        path = self.path(name)
        if path.suffix == ".parquet":
            return pl.read_parquet(path, glob=False)
        content = path.read_bytes()
        text = dict.fromkeys(_TEXT, pl.String)
        frame = pl.read_csv(content, infer_schema_length=None, schema_overrides=text)
        if empty := [c.name for c in frame if c.name not in _TEXT and c.null_count() == len(c)]:
            frame = frame.cast(dict.fromkeys(empty, pl.Float64))
        if b"'" not in content:
            return frame
        frame = frame.with_columns(pl.col(pl.String).str.replace(f"^'({FORMULA})", "${1}"))
        return frame.rename(lambda name: re.sub(f"^'({FORMULA})", r"\1", name))

    def summary(self, name: str) -> dict[str, Any]:
        document: dict[str, Any] = json.loads(self.path(name).read_text(encoding="utf-8"))
        return document

    def within(self, name: str) -> "Analysis":
        return Analysis(self.folder / name, self.own)


class StudyFiles:
    """One run of the steps. Where `results.left_out`, it has no projection nor what follows."""

    def __init__(self, workspace: Workspace, settings: Settings) -> None:
        self.workspace = workspace
        self.build = Analysis(workspace / "build")
        self.results = Analysis(
            workspace.results, workspace.own if workspace.root == workspace.home else frozenset()
        )
        self.params = plain(settings)
        roles = self.params["roles"]
        self.among_others = roles["reference"] not in ("", roles["target"])
        self.dated = self.build.table("dated.parquet")
        self.all_dated = self.build.table("all_dated.parquet")
        # The pieces whose precedents are sought.
        self.own = self.dated if self.among_others else self.all_dated
        if not self.results.left_out:
            self.projection = self.results.summary("projection.json")
            self.window: dict[str, int] = self.projection["window"]
            self.train_end = self.window["train_end"]
            self.agents: list[str] = [group["agent"] for group in self.projection["groups"]]
            self.edges = self.results.table("edges.csv")
            self.coverage = self.results.table("coverage.csv")
            self.dimensions = self.results.table("dimensions.csv")

    @property
    def params_text(self) -> str:
        return (self.workspace / "params.yaml").read_text(encoding="utf-8")

    @property
    def corpora(self) -> list[str]:
        roles = self.params["roles"]
        names = [roles["target"], roles["reference"], *roles["pretrain"], *roles["adapt"]]
        return list(dict.fromkeys(filter(None, [*names, *roles["validate"]])))

    @cached_property
    def problems(self) -> pl.DataFrame:
        """The files and rows of the user's collections that gave trouble."""
        frames = [
            self.build.table(f"corpora/{name}.problems.csv").select(
                File="file",
                Row=pl.col("sheet_row").cast(pl.Int64),
                Kept=pl.col("kept").cast(pl.Boolean),
                Problem="message",
            )
            for name in self.corpora
            if name in self.params["collections"]
        ]
        return pl.concat(frames) if frames else pl.DataFrame()

    def tests_in(self, folder: str) -> pl.DataFrame:
        passed = pl.col("p_adjusted") <= self.params["inference"]["fdr"]
        tests = self.results.table(f"{folder}/tests.csv")
        return tests.with_columns(supported=passed.fill_null(False))

    @cached_property
    def edge_tests(self) -> dict[str, pl.DataFrame]:
        """The tested edges, by the study's vectors, and then by the profiles if those differ."""
        tested = {self.vectors: self.tests_in("edge_tests")}
        if self.results.has("profile/edge_tests/tests.csv"):
            tested[_PROFILE] = self.tests_in("profile/edge_tests")
        return tested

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
        """The paper's equal-weight DeGroot weights between different groups."""
        return self.edges.filter(
            pl.col("target") != pl.col("source"), model="degroot", weighting="equal"
        )

    @property
    def held_out_years(self) -> list[int]:
        times = self.coverage["time"].unique().sort()
        return times.filter(times > self.train_end).to_list()

    @property
    def vectors(self) -> str:
        """What the page calls the vectors behind the edges and matrices."""
        file = Path(self.params["embedding"]["vectors"])
        return _VECTORS.get(file.as_posix(), f"the vectors in {file.name}")

    @property
    def uses_encoder(self) -> bool:
        return self.vectors == _EMBEDDING

    @property
    def uses_profiles(self) -> bool:
        return self.vectors == _PROFILE
