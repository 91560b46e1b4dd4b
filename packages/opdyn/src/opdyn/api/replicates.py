"""Intervals and null ranges of fitted weights, from replicates of the trajectories."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from opdyn.api.inputs import any_weights
from opdyn.errors import OpdynError
from opdyn.inference import replicates as fits
from opdyn.panel import Panel
from opdyn.tables.inference import read_keyed
from opdyn.tables.read import read_panel
from opdyn.tables.sources import read_table
from opdyn.timeline import Time


@dataclass(frozen=True)
class EdgeRanges:
    edges: pl.DataFrame
    weights: pl.DataFrame
    sensitivity: pl.DataFrame


def edge_ranges(
    replicates: Any,
    influence: Any,
    *,
    tests: Any = None,
    latent: Any = None,
    dimension_weights: Any = None,
    train_end: Time | None = None,
    level: float = 0.9,
    fdr: float = 0.05,
    jobs: int = 1,
) -> EdgeRanges:
    """Fit DeGroot and Friedkin-Johnsen to replicates, and set the results beside the estimates.

    Args:
        replicates: a table of `kind, replicate, time, agent` and a column a dimension, or a list
            of such tables. The kind `bootstrap` gives the intervals, `null` the ranges with no
            influence, and any other a summary of sensitivity.
        influence: the estimates, like `Comparison.influence`.
        tests, latent: the tables of `analyse_edges`, to set beside them.
        dimension_weights: needed for estimates of the weighting `variance`.
        train_end: the last time behind the estimates; by default, all.
        level: of the interval and the null range.
        fdr: the false-discovery rate for the column `significant`.
        jobs: fits at once; -1 for one a core.

    Returns:
        The frames `edges` (a row an estimate), `weights` (every replicate's) and `sensitivity`.

    Example:
        >>> import numpy as np, opdyn, polars as pl
        >>> truth = opdyn.DeGroot.from_weights([[0.9, 0.1], [0.4, 0.6]])
        >>> X, rng = truth.simulate([0.0, 1.0], steps=5), np.random.default_rng(0)
        >>> replicates = pl.DataFrame(
        ...     [("bootstrap", n, time, str(agent), X[time, agent] + rng.normal(0, 0.01))
        ...      for n, time, agent in np.ndindex(20, 6, 2)],
        ...     ["kind", "replicate", "time", "agent", "x"], orient="row",
        ... )
        >>> influence = opdyn.compare(X, models=["degroot"]).influence
        >>> edges = opdyn.edge_ranges(replicates, influence).edges
        >>> edge = edges.filter(target="1", source="0").row(0, named=True)
        >>> 0.3 < edge["interval_low"] < 0.4 < edge["interval_high"] < 0.5
        True
    """
    given = read_table(influence)
    estimates = read_keyed(given, fits.EDGE, ["weight"]).filter(pl.col("model").is_in(fits.MODELS))
    if estimates.is_empty():
        raise OpdynError(f"{given.name} has no weights of degroot or fj. Fit one of these first.")
    names = estimates["weighting"].unique(maintain_order=True).to_list()
    if set(names) - {"equal", "variance"} or ("variance" in names and dimension_weights is None):
        raise OpdynError(
            f"{given.name} has the weightings {', '.join(names)}. The replicates can be fitted "
            "under `equal`, and with --dimension-weights under `variance`."
        )

    def require_same_agents(agents: set[str], name: str) -> None:
        if odd := sorted(agents ^ set(estimates["target"])):
            raise OpdynError(
                f"{name} and {given.name} differ in the agents {', '.join(odd)}. "
                "Make both from the same study."
            )

    parts = []
    for drawn in replicates if isinstance(replicates, list) else [replicates]:
        if not isinstance(drawn, Panel):
            drawn = read_panel(drawn, run=("kind", "replicate"), values="*")
        name = drawn.origin.partition(": runs from")[0] or "The replicates"
        require_same_agents(set(drawn.agents), name)
        shares = any_weights(dimension_weights, drawn.dimensions)
        weightings = {each: None if each == "equal" else shares for each in names}
        try:
            parts.append(fits.fit_replicates(drawn.select(end=train_end), weightings, jobs))
        except OpdynError as error:
            raise type(error)(f"{name}: {error}") from error
    weights = pl.concat(parts)
    if len(parts) > 1 and weights.select("kind", "replicate", *fits.EDGE).is_duplicated().any():
        raise OpdynError("Two REPLICATES tables share a kind and replicate. Give each one once.")

    edges = fits.summarise_edges(estimates, weights, level)
    if tests is not None:
        tested = read_table(tests)
        pvalues = read_keyed(tested, ["target", "source"], ["p_value", "p_adjusted"])
        require_same_agents({*pvalues["target"], *pvalues["source"]}, tested.name)
        twins = estimates.drop("weighting").clear()
        if latent is not None and not (isinstance(latent, pl.DataFrame) and latent.is_empty()):
            twins = read_keyed(read_table(latent), ["model", "target", "source"], ["weight"])
        edges = fits.add_tests(edges, pvalues, twins, fdr)
    return EdgeRanges(edges, weights, fits.summarise_sensitivity(estimates, weights))
