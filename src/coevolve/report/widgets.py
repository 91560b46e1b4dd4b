"""The data behind the parts of the page that a reader can click and search."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from coevolve.report.study import Study
from coevolve.report.words import MODELS, WEIGHTINGS, counted, edge_name, number, span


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


def edge_cards(study: Study) -> list[dict[str, Any]]:
    """What a click on each weight shows, in the order of edges.csv."""
    keys = ("model", "weighting", "target", "source")
    movers = study.results.table("movers.csv").partition_by(keys, as_dict=True)
    level = f"{study.params['inference']['level']:.0%}"
    latent = {
        (row["model"], row["target"], row["source"]): row
        for row in study.results.table("edge_tests/latent.csv").to_dicts()
    }
    cards = []
    for edge in study.edges.to_dicts():
        weight = "not identified" if edge["weight"] is None else number(edge["weight"], 3)
        twin = latent[edge["model"], edge["target"], edge["source"]]
        facts = [
            ("Weight", weight),
            (f"Bootstrap interval ({level})", span(edge["interval_low"], edge["interval_high"], 3)),
            (f"Null range, no influence ({level})", span(edge["null_low"], edge["null_high"], 3)),
            ("Weight with the noise modelled", number(twin["weight"], 3)),
            (f"Its null range ({level})", span(twin["null_low"], twin["null_high"], 3)),
        ]
        if edge["p_value"] is not None:
            facts.append(("p-value", number(edge["p_value"], 4)))
            facts.append(("Adjusted p-value", number(edge["p_adjusted"], 4)))
        own = movers.get(tuple(edge[key] for key in keys))
        cards.append(
            {
                "title": edge_name(edge["target"], edge["source"]),
                "fit": f"{MODELS[edge['model']]}, {WEIGHTINGS[edge['weighting']]}",
                "verdict": _verdict(edge),
                "facts": facts,
                "movers": [] if own is None else [_mover(row) for row in own.to_dicts()],
            }
        )
    return cards


def _verdict(edge: dict[str, Any]) -> str:
    if edge["target"] == edge["source"]:
        return "How much of its own state the group keeps. Self-weights are not tested."
    if edge["significant"]:
        return "This dependency stands out from noise."
    return "This dependency cannot be told from noise."


def _mover(row: dict[str, Any]) -> list[str]:
    what = row["title"] if row["left_out"] == "work" else "all works"
    years = "–".join(dict.fromkeys((str(row["first_year"]), str(row["last_year"]))))
    name = ": ".join(part for part in (row["composer"], what) if part)
    return [
        f"{name} ({years}, {counted(row['pieces'], 'piece')})",
        number(row["change"], 3, signed=True),
    ]


def searchable_works(study: Study) -> list[list[str]]:
    """Composer, work, pieces, year, group and the year's source; a row for each dated part."""
    pieces = study.dated.join(
        study.observations.select("piece_id", "agent"), on="piece_id", how="left"
    ).with_columns(work=pl.coalesce("work_title", "title"))
    shown = ("composer", "work", "year_start", "year_end", "agent", "country", "left_out")
    source = ("year_source", "date_kind", "confidence")
    works = pieces.group_by("work_id", *shown, *source).agg(pl.col("title").drop_nulls().sort())
    rows = []
    for work in works.sort("composer", "year_end", "work_id", "title", nulls_last=True).to_dicts():
        years = dict.fromkeys(str(y) for y in (work["year_start"], work["year_end"]) if y)
        kind = (work["date_kind"] or "").replace("_", " ")
        confidence = work["confidence"] and f"{work['confidence']} confidence"
        rows.append(
            [
                work["composer"] or "",
                work["work"] or "",
                " · ".join(title for title in work["title"] if title != work["work"]),
                "–".join(years),
                work["agent"] or f"left out: {work['left_out'] or 'in no group'}",
                "; ".join(part for part in (work["year_source"], kind, confidence) if part),
            ]
        )
    return rows
