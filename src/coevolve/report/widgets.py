"""The data behind the parts of the page that a reader can click and search."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from coevolve.report.study import StudyFiles
from coevolve.report.words import MODELS, WEIGHTINGS, counted, edge_name, number, span, years


@dataclass(frozen=True)
class Matrix:
    title: str
    agents: list[str]
    rows: list[list[dict[str, Any]]]  # a row a target, a cell a source


def matrix(title: str, weights: pl.DataFrame) -> Matrix:
    # From the table itself: with `groups.top`, a variant may have other groups than the study.
    agents = weights["target"].unique(maintain_order=True).to_list()
    cells = {(row["target"], row["source"]): row for row in weights.to_dicts()}
    return Matrix(
        title, agents, [[cells[target, source] for source in agents] for target in agents]
    )


def matrices(weights: pl.DataFrame) -> list[Matrix]:
    """One matrix for each model and weighting in a table like influence.csv."""
    fits = weights.partition_by("model", "weighting", as_dict=True)
    return [
        matrix(f"{MODELS[model]}, {WEIGHTINGS[weighting]}", fit)
        for (model, weighting), fit in fits.items()
    ]


def edge_cards(study: StudyFiles) -> list[dict[str, Any]]:
    """What a click on each weight shows, in the order of edges.csv."""
    keys = ("model", "weighting", "target", "source")
    movers = study.results.table("movers.csv").partition_by(keys, as_dict=True)
    level = f"{study.params['inference']['level']:.0%}"
    cards = []
    for edge in study.edges.to_dicts():
        weight = "not identified" if edge["weight"] is None else number(edge["weight"], 3)
        facts = [
            ("Weight", weight),
            (f"Bootstrap range ({level})", span(edge["interval_low"], edge["interval_high"], 3)),
            (f"Null range, no influence ({level})", span(edge["null_low"], edge["null_high"], 3)),
        ]
        own = movers.get(tuple(edge[key] for key in keys))
        cards.append(
            {
                "title": edge_name(edge["target"], edge["source"]),
                "fit": f"{MODELS[edge['model']]}, {WEIGHTINGS[edge['weighting']]}",
                "facts": facts,
                "movers": [] if own is None else [_mover(row) for row in own.to_dicts()],
            }
        )
    return cards


def _mover(row: dict[str, Any]) -> list[str]:
    what = row["title"] if row["left_out"] == "work" else "all works"
    when = years(row["first_year"], row["last_year"])
    name = ": ".join(part for part in (row["composer"], what) if part)
    return [
        f"{name} ({when}, {counted(row['pieces'], 'piece')})",
        number(row["change"], 3, signed=True),
    ]


def searchable_works(study: StudyFiles) -> dict[str, list[Any]]:
    """A column a fact, and a row for each dated part of a work."""
    pieces = study.all_dated.with_columns(work=pl.coalesce("work_title", "title"), agent=None)
    if not study.results.left_out:
        groups = study.observations.select("piece_id", "agent")
        pieces = pieces.drop("agent").join(groups, on="piece_id", how="left")
    start, end = pl.col("year_start").cast(pl.String), pl.col("year_end").cast(pl.String)
    facts = {
        "year": pl.concat_str(
            pl.when(start != end).then(start), end, separator="–", ignore_nulls=True
        ),
        "group": pl.coalesce("left out: " + pl.col("left_out"), "agent", "country"),
        "source": pl.concat_str(
            "year_source",
            pl.col("date_kind").str.replace_all("_", " "),
            pl.col("confidence") + " confidence",
            separator="; ",
            ignore_nulls=True,
        ),
    }
    titles = pl.col("title").filter(pl.col("title") != pl.col("work")).sort().str.join(" · ")
    named = (fact.alias(name) for name, fact in facts.items())
    works = pieces.group_by("composer", "year_end", "work_id", "work", *named).agg(pieces=titles)
    works = works.sort(pl.all(), nulls_last=True).drop("year_end", "work_id").fill_null("")
    return works.to_dict(as_series=False)
