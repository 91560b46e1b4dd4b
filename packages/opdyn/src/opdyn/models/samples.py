"""From trajectories to regression samples, saying aloud what is missing."""

import warnings

import numpy as np

from opdyn.arrays import Flags, Floats, Indices
from opdyn.checks import listing
from opdyn.errors import OpdynError, OpdynWarning, TooLittleData
from opdyn.panel import Panel


def check_trainable(panel: Panel, missing: str) -> None:
    _, times, agents, _ = panel.values.shape
    if missing not in ("warn", "ignore", "raise"):
        raise OpdynError(f"missing must be 'warn', 'ignore' or 'raise', not {missing!r}.")
    if times < 2:
        raise TooLittleData(
            f"Too few steps: there is only one time ({panel.timeline.label(0)}), and a fit needs "
            "at least two in a row."
        )
    if agents < 2:
        raise TooLittleData(
            f"There is only one agent ({panel.agents[0]}), and influence needs at least two."
        )


def by_agent(values: Floats, dimension_weights: Floats | None = None) -> Floats:
    """(trajectory, time, agent, dimension) as (agent, sample), scaled for a weighted loss."""
    if dimension_weights is not None:
        # Weights with a mean of one keep `shrinkage` on the scale that it has without them.
        values = values * np.sqrt(dimension_weights * len(dimension_weights))
    return values.transpose(2, 0, 1, 3).reshape(values.shape[2], -1)


def report_missing(panel: Panel, usable: Flags, missing: str) -> Indices:
    """Warn of, or refuse, the samples that are lost. Return how many each agent has left."""
    runs, times, agents, dimensions = panel.values.shape
    first, last = panel.spans()
    inside = (np.arange(times) >= first[:, None]) & (np.arange(times) <= last[:, None])
    empty = np.asarray(np.isnan(panel.values).all((1, 2, 3)))
    # Only in company may a trajectory be shorter than the grid without that being a loss.
    inside = inside & ~empty[:, None] | (runs == 1)
    possible = int((inside[:, 1:] & inside[:, :-1]).sum()) * agents * dimensions
    counts = np.asarray(usable.sum(1))
    if possible and counts.sum() == possible:
        return counts

    absent = np.isnan(panel.values) & inside[:, :, None, None]
    gaps = absent.all((2, 3))
    holes = (absent & ~gaps[:, :, None, None]).any(3).sum((0, 1))
    causes = []
    if gaps.any():
        where = listing(map(panel.timeline.label, np.flatnonzero(gaps.any(0)).tolist()), 6)
        causes.append(f"there is a gap in time at {where}")
    if holes.any():
        worst = np.argsort(-holes, kind="stable")[: np.count_nonzero(holes)]
        named = listing((f"{panel.agents[agent]} ({holes[agent]})" for agent in worst), 6)
        causes.append(f"values are missing for {named}")
    cause = " and ".join(causes) or "some anchors are missing, or no trajectory has two times"
    if not counts.any():
        raise TooLittleData(
            f"Too few steps: none has an agent and all its sources observed, since {cause}. Leave "
            "out the agents that are rarely observed (--min-observed), or give a mask."
        )
    if missing == "raise":
        raise OpdynError(f"The data are not complete: {cause}.")
    if missing == "warn":
        warnings.warn(
            f"The fit uses {counts.sum():,} of {possible:,} transitions, since {cause}. Nothing "
            "was filled in or bridged.",
            OpdynWarning,
            stacklevel=4,
        )
    return counts
