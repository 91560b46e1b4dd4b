"""Rough forecasts of how long a fit takes, so that a long one can say so before it starts."""

import warnings

import numpy as np

from opdyn.errors import OpdynError, OpdynWarning
from opdyn.inference.series import Series

_OPERATIONS_A_SECOND = 2e10
_LONG = 60  # seconds
_MOST_BYTES = 8e9


def announce_test(series: Series, edges: int, longer: int = 1, passes: int = 21) -> None:
    """For so many passes of the filter, over series that are `longer` times as long."""
    blocks, agents, times, width = series.values.shape
    times *= longer
    recurring = sum((np.count_nonzero(own, (1, 2)) > 1).any(0).sum() for own in series.shares)
    state = 4 * agents + min(recurring, agents * times)
    memory = 8 * blocks * (4 * state**2 + agents * times * (40 * times + 30 * width))
    if memory > _MOST_BYTES:
        raise OpdynError(
            f"The edge test would need about {memory / 1e9:.0f} GB for {agents} agents and "
            f"{blocks} patterns of missing values. Test fewer agents or trajectories at once."
        )
    a_pass = blocks * agents * times * (4 * state * (state + width) + 50 * times**2)
    announce("The edge test", passes * a_pass / _OPERATIONS_A_SECOND + 6e-4 * edges)


def latent_seconds(series: Series, anchored: bool = True, fits: int = 1) -> float:
    """A fit takes some 100 steps of EM, and a rough one for a null range a third as many."""
    blocks, agents, times, width = series.values.shape
    state = agents * (1 + anchored)
    a_step = blocks * times * 50 * state**2 * (state + width) + 20 * agents**4
    return float((100 + anchored * agents) * a_step * (2 + fits) / 3 / _OPERATIONS_A_SECOND)


def in_words(seconds: float) -> str:
    if seconds >= 7200:
        return f"{seconds / 3600:.0f} hours"
    return f"{seconds:.0f} seconds" if seconds < 120 else f"{seconds / 60:.0f} minutes"


def announce(what: str, seconds: float) -> None:
    if seconds > _LONG:
        warnings.warn(
            f"{what} may take about {in_words(seconds)}. The time grows with the cube of "
            "the number of agents, so fewer of them (--min-observed, --where) are much quicker.",
            OpdynWarning,
            stacklevel=4,
        )
