"""The weights between groups: the tested edges, and the paper's matrices."""

import cmath
from collections.abc import Iterator, Sequence

from coevolve.report.figures.canvas import (
    FAINT,
    INK,
    Palette,
    Panel,
    Plot,
    arrow,
    extent,
    key,
    shortened,
    text_width,
)
from coevolve.report.figures.forest import Estimate, forest
from coevolve.report.study import StudyFiles
from coevolve.report.widgets import Matrix, matrices
from coevolve.report.words import edge_name, number

_SMALLEST_DRAWN = 0.05


def influence_figures(study: StudyFiles, palette: Palette) -> Iterator[Plot]:
    yield _edges(study)
    yield _network(study, palette)
    yield _against_null(study)
    yield heat_maps("heat-maps", matrices(study.edges))


def _edges(study: StudyFiles) -> Plot:
    tested = study.edge_tests
    ends = (tests[end] for tests in tested.values() for end in ("low", "weight", "high"))
    limits, panels = extent([0], *ends, margin=0.03), []
    for name, tests in tested.items():
        rows = [
            Estimate(edge_name(e["target"], e["source"]), e["weight"], [e["low"], e["high"]], ok)
            for e, ok in zip(tests.to_dicts(), tests["supported"], strict=True)
        ]
        panels.append(forest(f"By {name}", rows, limits, rule=0))
    return Plot(
        "edges",
        f"Each edge's weight and its {study.params['inference']['level']:.0%} interval. A filled "
        "point is a supported edge. An interval can miss zero while its edge is not supported, "
        "because the verdict allows for the number of edges tried.",
        panels,
    )


def _network(study: StudyFiles, palette: Palette) -> Plot:
    panels = []
    for name, tests in study.edge_tests.items():
        panel, agents = Panel(410, 320, f"By {name}"), tests["target"].unique(maintain_order=True)
        places = {
            agent: 205 + 175j - 115j * cmath.rect(1, cmath.tau * place / len(agents))
            for place, agent in enumerate(agents)
        }
        for target, source, weight, solid in tests[
            "target", "source", "weight", "supported"
        ].rows():
            if solid or (weight or 0) >= _SMALLEST_DRAWN:
                style = {} if solid else {"stroke_dasharray": "3 3", "opacity": 0.55}
                path = arrow(places[source], places[target], gap=16, head=9)
                panel.stroke(path, palette.colour(source), 0.7 + 5 * min(weight or 0, 1), **style)
        for agent, at in places.items():
            panel.add("circle", cx=at.real, cy=at.imag, r=11, fill=palette.colour(agent))
            y = at.imag + (25 if at.imag > 175 else -16)
            panel.text(at.real, y, shortened(agent, 150), "middle")
        panels.append(panel)
    return Plot(
        "network",
        "Arrows run from source to target, thicker for a larger weight. Only supported edges are "
        f"solid. Other weights below {_SMALLEST_DRAWN} are not drawn.",
        panels,
        [key("Supported", INK), key("Not supported", INK, stroke_dasharray="3 3")],
    )


def _against_null(study: StudyFiles) -> Plot:
    edges = study.cross_edges.sort("weight", descending=True, nulls_last=True, maintain_order=True)
    rows = [
        Estimate(
            edge_name(edge["target"], edge["source"]),
            edge["weight"],
            [edge["interval_low"], edge["interval_high"]],
            null_range=[edge["null_low"], edge["null_high"]],
        )
        for edge in edges.to_dicts()
    ]
    limits = extent([0], *edges["weight", "interval_high", "null_high"], margin=0.03)
    return Plot(
        "weights-against-null",
        "Each of the paper's weights and its bootstrap range, over the range that the same method "
        "gives when no group influences another. The bootstrap shows how steady the estimate is, "
        "not where the true weight lies: the method is biased.",
        [forest("DeGroot weight", rows, limits, rule=0)],
        [key("No influence", FAINT, 10), key("Bootstrap", INK)],
    )


def heat_maps(name: str, fits: Sequence[Matrix]) -> Plot:
    side, panels = 44, []
    margin = 12 + round(min(max(text_width(a) for fit in fits for a in fit.agents), 180))
    for fit in fits:
        size = side * len(fit.agents)
        panel = Panel(max(margin + size + 20, 300), 50 + size + margin // 2, fit.title)
        for place, (agent, row) in enumerate(zip(fit.agents, fit.rows, strict=True)):
            label, y = shortened(agent, margin - 12), 24 + side * place
            panel.text(margin - 6, y + 26, label, "end")
            slanted = f"translate({margin + side * place + 26} {size + 38}) rotate(-30)"
            panel.text(0, 0, label, "end", transform=slanted)
            for column, cell in enumerate(row):
                x, weight = margin + side * column, float(cell["weight"] or 0)
                panel.add("path", d=f"M{x} {y}h43v43h-43z", fill="#084594", opacity=weight)
                ink = "white" if weight > 0.65 else INK
                panel.text(x + 22, y + 26, number(cell["weight"]), "middle", fill=ink)
        panels.append(panel)
    return Plot(name, "The paper's weights. Rows are targets, columns sources.", panels, columns=2)
