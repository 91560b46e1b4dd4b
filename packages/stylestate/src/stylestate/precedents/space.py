"""Coordinates in which composers differ much and one composer's works differ little."""

import numpy as np
from scipy import linalg

from stylestate.kalman import Floats, Ints
from stylestate.works import group_means, standardised

DIMENSIONS = 128
SHRINKAGE = 0.1
"""Of the covariance within composers, towards features that vary alike and independently."""


def style_space(values: Floats, composers: Ints) -> Floats:
    """(work, dimension) coordinates: regularised discriminant axes of the composers.

    Mode, tempo and genre vary among one composer's works, so they count for little here.
    """
    if len(values) < 2:
        return np.zeros((len(values), 1), np.float32)
    scaled = standardised(values).astype(np.float32)
    scaled = scaled[:, scaled.any(axis=0)]
    if not scaled.size:
        return np.zeros((len(values), 1), np.float32)
    sizes = np.bincount(composers)
    means = group_means(composers, scaled).astype(np.float32)
    # A composer weighs as the root of their works, so that the prolific do not decide alone.
    residuals = (scaled - means[composers]) * (sizes**-0.25).astype(np.float32)[composers, None]
    within = (residuals.T @ residuals).astype(np.float64)
    means *= (sizes**0.25).astype(np.float32)[:, None]
    total = within + means.T @ means

    count = len(total)
    # With few works to a feature, their covariance is mostly chance.
    freedom = len(values) - len(sizes)
    trusted = (1 - SHRINKAGE) * freedom / (freedom + count)
    metric = trusted * within / (np.trace(within) or 1) + (1 - trusted) * np.eye(count) / count
    axes = linalg.eigh(total, metric, subset_by_index=(max(count - DIMENSIONS, 0), count - 1))[1]
    coordinates = scaled @ axes.astype(np.float32)
    return coordinates / coordinates.std()
