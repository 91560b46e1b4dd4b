"""How the precedents, and baselines that hear no music, rank the documented links."""

import polars as pl

from coevolve.report.figures.canvas import Plot
from coevolve.report.figures.forest import Estimate, forest
from coevolve.report.precedents import Precedents
from coevolve.report.words import counted


def history_plot(precedents: Precedents) -> Plot:
    check = precedents.check.filter(
        pl.col("score") != "weight",
        ~pl.col("held_fixed").is_in(["time", "works"]),
        pupils=precedents.pupils,
    )
    panels = []
    for (fixed, links), rows in check.group_by("held_fixed", "links", maintain_order=True):
        estimates = [
            Estimate("the music" if music else score, auc, interval, music)
            for score, auc, *interval in rows["score", "auc", "low", "high"].rows()
            for music in [score == "similarity"]
        ]
        title = f"With {fixed} held fixed ({counted(links, 'link')})"
        panels.append(forest(title, estimates, (0, 1), rule=0.5))
    born = f", for those born from {precedents.summary['held_out_from']} on"
    return Plot(
        "history",
        "The AUC: the share of a composer's other predecessors that a documented one outranks"
        f"{born * (precedents.pupils == 'held out')}. Chance is 0.5, and lines are "
        f"{precedents.summary['level']:.0%} intervals.",
        panels,
        columns=2,
    )
