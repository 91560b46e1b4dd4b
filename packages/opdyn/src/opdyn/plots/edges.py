"""A picture of an edge table: each weight with its interval."""

import polars as pl
from matplotlib.figure import Figure

from opdyn.plots.style import colour, short, styled

_MOST_EDGES = 40


@styled
def intervals(table: pl.DataFrame, level: float, fdr: float) -> Figure:
    """The edges with the most evidence first. Those that pass at `fdr` are coloured."""
    tested = table.drop_nulls("p_value").sort("p_value", maintain_order=True)
    shown = tested.head(_MOST_EDGES).with_row_index()
    figure = Figure((6.5, 1.3 + 0.2 * shown.height), layout="constrained")
    axes = figure.add_subplot()
    passes = pl.col("p_adjusted") <= fdr
    for part, ink, face, label in (
        (
            shown.filter(passes),
            colour(0),
            colour(0),
            f"passes at a false-discovery rate of {fdr:.0%}",
        ),
        (shown.filter(~passes), "0.5", "white", "does not pass"),
    ):
        axes.hlines(part["index"], part["low"], part["high"], color=ink)
        axes.plot(
            part["weight"], part["index"], "o", color=ink, mfc=face, label=label, clip_on=False
        )
    pairs = shown.select("source", "target").rows()
    axes.set_yticks(shown["index"], [" → ".join(map(short, pair)) for pair in pairs])
    axes.set(xlim=(-0.02, 1), ylim=(max(shown.height, 1) - 0.4, -0.6), ylabel="source → target")
    axes.set_xlabel(f"weight, with its {100 * level:g}% interval")
    if tested.height > shown.height:
        axes.set_title(f"The {shown.height} of {tested.height} edges with the most evidence")
    figure.legend(loc="outside lower center", ncols=2)
    return figure
