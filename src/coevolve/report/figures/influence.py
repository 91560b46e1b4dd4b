"""The influence weights: as a network, beside their null ranges, and as heat maps."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from coevolve.report.figures.canvas import FAINT, INK, Canvas, Palette, Plot
from coevolve.report.study import Study
from coevolve.report.widgets import Matrix, matrices
from coevolve.report.words import edge_name, number

_SMALLEST_DRAWN = 0.05


def influence_figures(study: Study, palette: Palette) -> Iterator[Plot]:
    yield _network(study, palette)
    yield _against_null(study)
    yield heat_maps("heat-maps", matrices(study.edges))


def _network(study: Study, palette: Palette) -> Plot:
    canvas = Canvas(panel_height=3.7, width=5.2, left=0.2, legend=["Supported", "Not supported"])
    (axes,) = canvas.axes
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(study.agents)) / len(study.agents)
    places = {a: (np.cos(t), np.sin(t)) for a, t in zip(study.agents, angles, strict=True)}
    for edge in study.cross_edges.to_dicts():
        weight, solid = edge["weight"] or 0.0, edge["significant"]
        if solid or weight >= _SMALLEST_DRAWN:
            arrow = FancyArrowPatch(
                places[edge["source"]],
                places[edge["target"]],
                connectionstyle="arc3,rad=0.13",
                arrowstyle="-|>",
                mutation_scale=13,
                shrinkA=15,
                shrinkB=15,
                lw=0.5 + 7 * weight,
                ls="-" if solid else (0, (2, 2.5)),
                color=palette.colour(edge["source"]),
                alpha=1 if solid else 0.5,
                gid=f"{'solid' if solid else 'dashed'}-edge-{len(axes.patches)}",
            )
            axes.add_patch(arrow)
    for agent, (x, y) in places.items():
        axes.plot(x, y, "o", ms=20, color=palette.colour(agent))
        axes.text(1.08 * x, y + np.copysign(0.2, y), agent, ha="center", va="center", fontsize=11)
    axes.set(xlim=(-1.45, 1.45), ylim=(-1.2, 1.3))
    axes.set_axis_off()
    canvas.legend([Line2D([], [], color=INK), Line2D([], [], color=INK, ls=":", alpha=0.6)])
    return canvas.finish(
        "network",
        "Arrows run from source to target, thicker for a larger DeGroot weight. Only edges that "
        f"pass the test are solid. Other weights below {_SMALLEST_DRAWN} are not drawn.",
    )


def _against_null(study: Study) -> Plot:
    edges = study.cross_edges.sort("weight", maintain_order=True)
    names = [edge_name(*pair) for pair in edges.select("target", "source").rows()]
    canvas = Canvas(
        panel_height=max(0.2 * len(edges), 1),
        width=5.6,
        left=min(0.3 + 0.075 * max(map(len, names)), 3.2),
        legend=["No influence", "Interval", "Weight"],
    )
    (axes,) = canvas.axes
    rows = np.arange(len(edges))
    value = edges.select(pl.selectors.float()).fill_null(np.nan)
    fills = [INK if passed else "white" for passed in edges["significant"]]
    canvas.legend(
        [
            axes.hlines(rows, value["null_low"], value["null_high"], color=FAINT, lw=8),
            axes.hlines(rows, value["interval_low"], value["interval_high"], color=INK, lw=1.1),
            Line2D([], [], ls="", marker="o", ms=5, color=INK, mfc="white"),
        ]
    )
    axes.scatter(value["weight"], rows, s=24, c=fills, edgecolors=INK, zorder=3)
    axes.set_yticks(rows, names)
    axes.set(xlabel="DeGroot weight", ylim=(-0.8, len(edges) - 0.2))
    return canvas.finish(
        "weights-against-null",
        "Each weight and its bootstrap interval, over the range that the same method gives when "
        "no group influences another. A filled point passes the test. An interval shows how "
        "steady the estimate is, not where the true weight lies: the method is biased.",
    )


def heat_maps(name: str, fits: Sequence[Matrix]) -> Plot:
    margin = 0.3 + 0.075 * max(len(agent) for fit in fits for agent in fit.agents)
    side = max(2.3, 0.4 * max(len(fit.agents) for fit in fits))
    canvas = Canvas(len(fits), 2, side, left=margin, gap=margin, width=2 * (side + margin) + 0.8)
    for axes, fit in zip(canvas.axes, fits, strict=True):
        weights = np.array([[cell["weight"] for cell in row] for row in fit.rows], dtype=float)
        axes.pcolormesh(weights, cmap="Blues", vmin=0, vmax=1)
        for (row, column), weight in np.ndenumerate(weights):
            label = number(None if np.isnan(weight) else weight)
            colour = "white" if weight > 0.55 else INK
            axes.text(column + 0.5, row + 0.5, label, ha="center", va="center", color=colour)
        centres = np.arange(len(fit.agents)) + 0.5
        axes.set_xticks(centres, fit.agents, rotation=20, ha="right", fontsize=8)
        axes.set_yticks(centres, fit.agents)
        axes.set(title=fit.title, ylim=(len(fit.agents), 0))
    return canvas.finish(name, "Influence weights. Rows are targets, columns are sources.")
