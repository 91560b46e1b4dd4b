"""The edge test and the latent models, for any data that a model takes."""

from collections.abc import Sequence
from typing import Any, Self

from numpy.typing import ArrayLike

from opdyn.api.inputs import read_means
from opdyn.api.models import PublicNetwork
from opdyn.arrays import Floats
from opdyn.inference import edge_test, latent


def edge_pvalues(
    means: Any,
    counts: ArrayLike | None = None,
    seed: int = 0,
    *,
    clusters: Sequence[ArrayLike] = (),
    draws: int = 1999,
    adjust: bool = False,
    allow_likeness: bool = False,
) -> Floats:
    """P-values (agent, agent) of "the column's agent does not influence the row's".

    The null allows any trend common to all agents; an offset, a drift and a random walk for each;
    empty cells; and observations that are alike in clusters, listed or not.

    Args:
        means: (time, agent, dimension) unfiltered means at evenly spaced times, NaN where nothing
            was observed; or a table of time, agent, count and the dimensions.
        counts: (time, agent) observations behind each mean. By default, one where it is not NaN.
        seed: fixes the null draws.
        clusters: for each level of clustering (say schools, then classes), an array (time, agent,
            cluster) of how many of a cell's observations belong to each cluster.
        draws: null draws. No p-value is below 1 / (draws + 1).
        adjust: return Benjamini-Hochberg adjusted p-values, for false-discovery control.
        allow_likeness: let the null hold agents that were alike from the start. Otherwise two
            agents that stay unusually close count as evidence. This costs much of the power.

    Returns:
        Rows are targets. NaN on the diagonal and, with a warning, where an edge cannot be tested.

    Example:
        >>> import numpy as np
        >>> rng = np.random.default_rng(0)
        >>> x = rng.normal(size=(12, 4, 50))
        >>> for t in range(1, 12):
        ...     x[t] += x[t - 1]
        ...     x[t, 0] += 0.4 * (x[t - 1, 1] - x[t - 1, 0])
        >>> bool(edge_pvalues(x, adjust=True)[0, 1] < 0.05)
        True
    """
    panel, counts = read_means(means, counts)
    return edge_test.edge_pvalues(
        panel,
        counts,
        seed,
        clusters=clusters,
        draws=draws,
        adjust=adjust,
        allow_likeness=allow_likeness,
    )


class _PublicLatent(latent._LatentModel, PublicNetwork):
    def fit(self, X: Any, y: None = None, *, counts: Any = None) -> Self:
        panel, counts = read_means(X, counts)
        return super().fit(panel, y, counts=counts)

    fit.__doc__ = latent._LatentModel.fit.__doc__


class LatentDeGroot(latent.LatentDeGroot, _PublicLatent):
    __doc__ = latent.LatentDeGroot.__doc__


class LatentFriedkinJohnsen(latent.LatentFriedkinJohnsen, _PublicLatent):
    __doc__ = latent.LatentFriedkinJohnsen.__doc__
