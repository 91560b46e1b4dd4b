"""The features that changed or that differ between groups, and which of them the page shows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from coevolve.report.study import Analysis
from coevolve.report.words import counted, group_name, number, span, work

EVERYONE = "All"
_SHOWN = 8  # of each of the three kinds


@dataclass(frozen=True)
class Change:
    feature: str
    group: str
    effect: float
    sentence: str
    high: list[str]  # works that show it
    low: list[str]


class Changes:
    """Empty if that part of the study was left out."""

    def __init__(self, results: Analysis) -> None:
        self.folder = results.within("changes")
        self.summary: dict[str, Any] = {}
        self.trends: list[Change] = []
        self.leads: list[Change] = []
        self.differences: list[Change] = []
        if self.folder.left_out:
            return
        self.summary = self.folder.summary("changes.json")
        self.tests = self.folder.table("changes.csv")
        self.supported = self.tests.filter(pl.col("supported").cast(pl.Boolean))
        self.ahead = self.supported.filter(pl.col("lead_years") > 0)
        others = self.supported.filter(pl.col("kind") != "trend")
        others = others.filter(pl.col("lead_years").fill_null(0) <= 0)
        facet = pl.col("feature").str.split(":").list.first()
        self.trends = self._varied(self.supported.filter(kind="trend"), facet)
        self.leads = self._varied(self.ahead, pl.col("group"))
        self.differences = self._varied(others, pl.col("group"))

    @property
    def shown(self) -> list[Change]:
        return [*self.trends, *self.leads, *self.differences]

    @cached_property
    def _works(self) -> pl.DataFrame:
        return self.folder.table("change_works.parquet")

    def _varied(self, rows: pl.DataFrame, by: pl.Expr) -> list[Change]:
        """The clearest row of each facet or group, then the next of each, and so on."""
        turns = rows.sort(pl.int_range(pl.len()).over(by), maintain_order=True)
        return [self._change(row) for row in turns.head(_SHOWN).to_dicts()]

    def _change(self, row: dict[str, Any]) -> Change:
        works = self._works.filter(**{name: row[name] for name in ("feature", "kind", "group")})
        high, low = (
            [work(*each) for each in works.filter(side=side)["composer", "title", "year"].rows()]
            for side in ("high", "low")
        )
        return Change(row["feature"], row["group"], row["effect"], self._sentence(row), high, low)

    def _sentence(self, row: dict[str, Any]) -> str:
        more, group, lead = row["effect"] > 0, row["group"], row["lead_years"]
        subject = group_name(group)
        limits = sorted([abs(row["low"]), abs(row["high"])])
        size = (
            f"{number(abs(row['effect']), 1)} standard deviations ({span(limits[0], limits[1], 1)})"
        )
        if row["kind"] == "trend":
            return f"It {'rose' if more else 'fell'} by {size}."
        if row["kind"] == "pace":
            way = "upward" if more else "downward"
            return f"Its course in {group} runs {way} from that of the other groups, by {size}."
        level = f"{size} {'above' if more else 'below'} the other groups"
        if not lead:
            return f"{subject} lies {level}."
        length = self.summary["window"]["end"] - self.summary["window"]["start"]
        gap = f"about {counted(abs(lead), 'year')}"
        if abs(lead) > length:
            gap = f"more than the window's {counted(length, 'year')}"
        trend = "rise" if more == (lead > 0) else "fall"
        return (
            f"{subject} is {'ahead' if lead > 0 else 'behind'} in its {trend}, by {gap} at the "
            f"common pace: it lies {level}."
        )
