"""A fitted influence model as text, as a table of agents and as a graph."""

import math
import warnings
from typing import TYPE_CHECKING

import numpy as np

from opdyn.arrays import Floats
from opdyn.checks import listing
from opdyn.errors import IdentificationWarning, OpdynError
from opdyn.models.baselines import VAR
from opdyn.models.influence import InfluenceModel
from opdyn.panel import is_numbering

if TYPE_CHECKING:
    import networkx as nx

_WIDEST_MATRIX = 10
_STRONGEST = 15


def agent_measures(model: InfluenceModel) -> dict[str, Floats]:
    """Self-weight, susceptibility and social power; NaN where they are not identified."""
    return {
        "self_weight": np.where(model.identified_.diagonal(), model.influence_.diagonal(), np.nan),
        "susceptibility": np.where(model.susceptibility_identified_, model.susceptibility_, np.nan),
        "social_power": np.broadcast_to(_if_known(model, "social_power"), len(model.agents_)),
    }


def _if_known(model: InfluenceModel, measure: str) -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("error", IdentificationWarning)
        try:
            return np.asarray(getattr(model, measure)())
        except (IdentificationWarning, OpdynError):
            return np.asarray(np.nan)


def to_networkx(model: InfluenceModel, threshold: float) -> "nx.DiGraph":
    import networkx as nx

    graph = nx.DiGraph(model=type(model).__name__)
    measures = agent_measures(model)
    for at, agent in enumerate(model.agents_):
        known = {name: float(v[at]) for name, v in measures.items() if not np.isnan(v[at])}
        graph.add_node(agent, **known)
    for target, source in np.argwhere(model.identified_ & (model.influence_ > threshold)):
        weight = float(model.influence_[target, source])
        graph.add_edge(model.agents_[source], model.agents_[target], weight=weight)
    return graph


def summary(model: InfluenceModel) -> str:
    agents = model.agents_
    weights = np.where(model.identified_, model.influence_, np.nan)
    lines = [_heading(model)]
    if len(agents) <= _WIDEST_MATRIX:
        measures = agent_measures(model)
        shown = ["susceptibility"] * model._anchored + ["social_power"]
        rows = [["target \\ source", *agents, *(name.replace("_", " ") for name in shown)]]
        for at, agent in enumerate(agents):
            numbers = [*weights[at], *(measures[name][at] for name in shown)]
            rows.append([agent, *map(_number, numbers)])
    else:
        lines.append(f"Median self-weight: {_number(np.median(weights.diagonal()))}")
        ties = np.nan_to_num(weights) * ~np.eye(len(agents), dtype=bool)
        rows = [["strongest ties: target", "source", "weight"]]
        for flat in np.argsort(-ties, axis=None, kind="stable")[:_STRONGEST]:
            target, source = divmod(flat, len(agents))
            if ties[target, source] > 0:
                rows.append([agents[target], agents[source], _number(ties[target, source])])
    lines += align(rows)
    if hasattr(model, "beta_"):
        lines.append(f"beta: {model.beta_:.4g}")
    rate = float(_if_known(model, "convergence_rate"))
    if not math.isnan(rate):
        note = " (never settles)" if rate else ""
        if 0 < rate < 1 - 1e-12:
            note = f" (half-life {math.log(0.5, rate):.1f} steps)"
        lines.append(f"Convergence rate: {rate:.3f}{note}")
    if unknown := np.isnan(weights).sum():
        lines.append(f"?: {unknown} of {weights.size} weights are not identified by the data.")
    return "\n".join(lines)


def _heading(model: InfluenceModel | VAR) -> str:
    named = not is_numbering(model.dimensions_) and model.dimensions_ != ("value",)
    fitted_to = f", on {listing(model.dimensions_)}" if named else ""
    return f"{model!r}, {len(model.agents_)} agents{fitted_to}"


def coefficients(model: VAR) -> str:
    agents = model.agents_
    lines = [_heading(model)]
    if len(agents) <= _WIDEST_MATRIX:
        rows = zip(agents, model.coef_, strict=True)
        body = [[agent, *(f"{value:.3f}" for value in row)] for agent, row in rows]
        lines += align([["target \\ source", *agents], *body])
    return "\n".join(lines)


def align(rows: list[list[str]]) -> list[str]:
    """Lines with the first column flush left and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]


def _number(value: float) -> str:
    return "?" if math.isnan(value) else f"{abs(value):.3f}"
