"""The edge test and the latent models, for any data that a model takes."""

from collections.abc import Sequence
from typing import Any, Self

import polars as pl
from numpy.typing import ArrayLike

from opdyn._shared.results import keeps_warnings
from opdyn.api.inputs import read_means
from opdyn.api.models import PublicNetwork
from opdyn.arrays import Floats
from opdyn.checks import as_floats
from opdyn.errors import OpdynError
from opdyn.inference import edge_estimates, latent
from opdyn.inference.analysis import Analysis, analyse
from opdyn.inference.inputs import Means, check_means, check_whole
from opdyn.inference.nesting import Observations
from opdyn.inference.power import power_table
from opdyn.timeline import Time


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
        >>> import numpy as np, opdyn
        >>> x = np.random.default_rng(0).normal(size=(12, 4, 50))
        >>> for t in range(1, 12):  # Agent 0 takes 0.4 of its next state from agent 1.
        ...     x[t] += x[t - 1]
        ...     x[t, 0] += 0.4 * (x[t - 1, 1] - x[t - 1, 0])
        >>> edge = opdyn.edge_table(x).sort("p_value").row(0, named=True)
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
    """The p-values of `edge_table` as a matrix.

    Args:
        means: the `data` of `edge_table`.
        counts, clusters, mask: as in `edge_table`.
        seed, draws: change nothing, since the method draws no random numbers.
        adjust: give its `p_adjusted` instead.
        allow_likeness: take two agents that were close from the start as no evidence, which costs
            power.

    Returns:
        (target, source), NaN where `edge_table` has no p-value.

    Example:
        >>> import numpy as np, opdyn
        >>> x = np.random.default_rng(0).normal(size=(12, 4, 50))
        >>> for t in range(1, 12):  # Agent 0 takes 0.4 of its next state from agent 1.
        ...     x[t] += x[t - 1]
        ...     x[t, 0] += 0.4 * (x[t - 1, 1] - x[t - 1, 0])
        >>> np.argwhere(opdyn.edge_pvalues(x, adjust=True) < 0.01).tolist()
        [[0, 1]]
    """
    check_whole(draws, "draws", 1)
    check_whole(seed, "seed", 0)
    checked = check_means(*read_means(means, counts), mask).with_clusters(clusters)
    field = edge_estimates.P_ALIKE if allow_likeness else edge_estimates.P_VALUE
    pvalues = edge_estimates.estimate_edges(checked, None)[field]
    return edge_estimates.adjust_pvalues(pvalues) if adjust else pvalues


@keeps_warnings
def analyse_edges(
    data: Any,
    counts: Any = None,
    *,
    observations: Any = None,
    cluster_by: Sequence[str] = (),
    train_end: Time | None = None,
    mask: Any = None,
    level: float = 0.9,
    latent: bool | None = None,
    null_fits: int = 59,
    seed: int = 0,
) -> Analysis:
    """Test every edge, and fit the latent models, as `opdyn test-edges` does.

    Args:
        data, counts, mask, level: as in `edge_table`.
        observations: a table of the rows behind the means: `time` or `year`, `agent`, the
            dimensions, and the columns of `cluster_by`.
        cluster_by: its columns whose rows are alike, the outermost first.
        train_end: the last time to use; by default, all.
        latent: whether to fit the latent models; by default, if that takes only seconds.
        null_fits: fits to draws without influence, behind each latent weight's null range.
        seed: of those draws.

    Returns:
        The frames `tests` (`edge_table`, and p-values that allow for likeness from the start),
        `latent` and `noise` (each level of clusters' variance), with `warnings` and `save(folder)`.

    Example:
        >>> import numpy as np, opdyn
        >>> x = np.random.default_rng(0).normal(size=(12, 4, 50))
        >>> for t in range(1, 12):  # Agent 0 takes 0.4 of its next state from agent 1.
        ...     x[t] += x[t - 1]
        ...     x[t, 0] += 0.4 * (x[t - 1, 1] - x[t - 1, 0])
        >>> tests = opdyn.analyse_edges(x, latent=False).tests
        >>> tests.filter(tests["p_adjusted"] < 0.01).select("target", "source").rows()
        [('0', '1')]
    """
    check_whole(seed, "seed", 0)
    check_whole(null_fits, "null_fits", 0)
    means, rows = _design(data, counts, observations, cluster_by, train_end, mask)
    return analyse(
        means, rows, cluster_by, level=level, latent=latent, null_fits=null_fits, seed=seed
    )


def power(
    data: Any,
    counts: Any = None,
    *,
    power: float = 0.8,
    seed: int = 0,
    observations: Any = None,
    cluster_by: Sequence[str] = (),
    train_end: Time | None = None,
    mask: Any = None,
) -> pl.DataFrame:
    """Say how large a weight the edge test could detect in a panel, and in larger ones like it.

    Args:
        data, counts, observations, cluster_by, train_end, mask: as in `analyse_edges`.
        power: how often the weight must be found, at p <= 0.05 before any adjustment.
        seed: of the simulated panels.

    Returns:
        `times, observations, detectable_weight, power_at_0.3`, averaged over the edges. The first
        row is the panel as it is; the others have more times, or a multiple of the observations.
        The weight is null where not even 1 would be found.

    Raises:
        TooLittleData: if no edge can be tested.

    Example:
        >>> import numpy as np, opdyn
        >>> walks = np.random.default_rng(0).normal(size=(8, 3, 10)).cumsum(axis=0)
        >>> weights = opdyn.power(walks).sort("times")["detectable_weight"]
        >>> weights[-1] < weights[0]  # A longer panel would show smaller weights.
        True
    """
    check_whole(seed, "seed", 0)
    if not 0 < power < 1:
        raise OpdynError(f"power must lie between 0 and 1, such as 0.8, not {power!r}.")
    means, _ = _design(data, counts, observations, cluster_by, train_end, mask)
    return power_table(means, power, seed)


def _design(
    data: Any,
    counts: Any,
    observations: Any,
    cluster_by: Sequence[str],
    end: Time | None,
    mask: Any,
) -> tuple[Means, Observations | None]:
    if isinstance(cluster_by, str) or bool(cluster_by) == (observations is None):
        raise OpdynError(
            "Give both observations and a list of its columns as cluster_by, or neither."
        )
    panel, counts = read_means(data, counts)
    if end is not None:
        panel = panel.select(end=end)
        if counts is not None and (counts := as_floats(counts, "counts")).ndim > 1:
            counts = counts[..., : len(panel.times), :]
    means = check_means(panel, counts, mask)
    if observations is None:
        return means, None
    from opdyn.tables.inference import read_observations
    from opdyn.tables.sources import read_table

    rows = read_observations(read_table(observations), means, cluster_by)
    return means.with_clusters(rows.members()), rows


class _PublicLatent(latent._LatentModel, PublicNetwork):
    def fit(self, X: Any, y: None = None, *, counts: Any = None) -> Self:
        panel, counts = read_means(X, counts)
        return super().fit(panel, y, counts=counts)

    fit.__doc__ = latent._LatentModel.fit.__doc__


class LatentDeGroot(latent.LatentDeGroot, _PublicLatent):
    __doc__ = latent.LatentDeGroot.__doc__


class LatentFriedkinJohnsen(latent.LatentFriedkinJohnsen, _PublicLatent):
    __doc__ = latent.LatentFriedkinJohnsen.__doc__
