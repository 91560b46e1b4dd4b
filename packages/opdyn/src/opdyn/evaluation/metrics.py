"""Errors of trajectories, as in He, Smirnov and Li's model comparison.

Errors are (trajectory, time, agent, dimension), NaN where there is nothing to compare. `weights`
is (dimension,) and sums to one: `1 / D` each for equal evaluation, or shares of variance.
"""

import numpy as np

from opdyn.arrays import Floats
from opdyn.models.baselines import mean_of_observed


def mae(errors: Floats, weights: Floats) -> float:
    return _across_dimensions(np.abs(errors), weights)


def rmse(errors: Floats, weights: Floats) -> float:
    """One root over all entries."""
    return float(np.sqrt(_across_dimensions(errors**2, weights)))


def mean_trajectory_rmse(errors: Floats, weights: Floats) -> float:
    """The root is taken over time, for each agent and dimension, before averaging."""
    return _across_dimensions(np.sqrt(mean_of_observed(errors**2, 1)), weights)


def skill(error: float, reference: float) -> float:
    """`1 - error / reference`: positive where the model does better than the reference."""
    return 1 - error / reference if reference > 0 else np.nan


def _across_dimensions(values: Floats, weights: Floats) -> float:
    values = values.reshape(-1, len(weights))
    sums = values.sum(0)
    complete = len(values) and not np.isnan(sums).any()
    means = sums / len(values) if complete else mean_of_observed(values, 0)
    seen = ~np.isnan(means) & (weights > 0)
    return (
        float((means[seen] * weights[seen]).sum() / weights[seen].sum()) if seen.any() else np.nan
    )
