"""The edge test and the latent models, for any data that a model takes."""

from collections.abc import Sequence
from typing import Any, Self

import polars as pl
from numpy.typing import ArrayLike

from opdyn.api.inputs import read_means
from opdyn.api.models import PublicNetwork
from opdyn.arrays import Floats
from opdyn.inference import edge_estimates, latent
from opdyn.inference.inputs import check_means, check_whole


def edge_table(
    data: Any,
    counts: Any = None,
    level: float = 0.9,
    seed: int = 0,
    *,
    mask: Any = None,
    clusters: Sequence[ArrayLike] = (),
) -> pl.DataFrame:
    """For each edge, how much the target takes from the source, and how sure that is.

    An edge is tested against a model that keeps the other edges, noise in the measurements, a
    trend common to all agents, and each agent's drift and pulls to the middle and to its start.

    Args:
        data: (time, agent, dimension) unfiltered values, NaN where nothing was observed; several
            such trajectories that share a network; or a table, or its path.
        counts: (time, agent) observations behind each value. By default, a table's column
            `count`, or else one each.
        level: of the intervals.
        seed: changes nothing, since the method draws no random numbers.
        mask: the ties that may exist, as in `DeGroot`. Only these are tested.
        clusters: for each level of clustering (say schools, then classes), an array (time, agent,
            cluster) of how many of a cell's observations belong to each cluster.

    Returns:
        `target, source, weight, low, high, p_value, p_adjusted`. The p-value is that of "the
        weight is 0", and `low` is above 0 just where it is below `(1 - level) / 2`. `p_adjusted`
        controls the false-discovery rate (Benjamini-Hochberg). Null, with a warning, where the
        data cannot answer.

    Example:
        >>> import numpy as np
        >>> x = np.random.default_rng(0).normal(size=(12, 4, 50))
        >>> for t in range(1, 12):
        ...     x[t] += x[t - 1]
        ...     x[t, 0] += 0.4 * (x[t - 1, 1] - x[t - 1, 0])
        >>> edge = edge_table(x).sort("p_value").row(0, named=True)
        >>> edge["target"], edge["source"], edge["low"] < 0.4 < edge["high"]
        ('0', '1', True)
    """
    check_whole(seed, "seed", 0)
    means = check_means(*read_means(data, counts), mask).with_clusters(clusters)
    return edge_estimates.edge_table(means, edge_estimates.estimate_edges(means, level))


def edge_pvalues(
    means: Any,
    counts: ArrayLike | None = None,
    seed: int = 0,
    *,
    clusters: Sequence[ArrayLike] = (),
    draws: int = 1999,
    adjust: bool = False,
    allow_likeness: bool = False,
    mask: Any = None,
) -> Floats:
    """The p-values of `edge_table` as a matrix (target, source), NaN where it has none.

    With `adjust` they are its `p_adjusted`. With `allow_likeness`, two agents that were close from
    the start are no evidence, which costs power. Like `seed`, `draws` changes nothing.
    """
    check_whole(draws, "draws", 1)
    check_whole(seed, "seed", 0)
    checked = check_means(*read_means(means, counts), mask).with_clusters(clusters)
    field = edge_estimates.P_ALIKE if allow_likeness else edge_estimates.P_VALUE
    pvalues = edge_estimates.estimate_edges(checked, None)[field]
    return edge_estimates.adjust_pvalues(pvalues) if adjust else pvalues


class _PublicLatent(latent._LatentModel, PublicNetwork):
    def fit(self, X: Any, y: None = None, *, counts: Any = None) -> Self:
        panel, counts = read_means(X, counts)
        return super().fit(panel, y, counts=counts)

    fit.__doc__ = latent._LatentModel.fit.__doc__


class LatentDeGroot(latent.LatentDeGroot, _PublicLatent):
    __doc__ = latent.LatentDeGroot.__doc__


class LatentFriedkinJohnsen(latent.LatentFriedkinJohnsen, _PublicLatent):
    __doc__ = latent.LatentFriedkinJohnsen.__doc__
