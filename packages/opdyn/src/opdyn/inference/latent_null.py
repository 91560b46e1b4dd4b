"""The weights that a latent model finds where there is no influence.

Agents that differ by little more than noise are fitted well by almost any matrix that keeps them
together, so the likeliest one can be extreme and still mean nothing.
"""

from dataclasses import replace

import numpy as np

from opdyn.arrays import Floats
from opdyn.inference.dynamics import draw
from opdyn.inference.edge_fit import EdgeModel
from opdyn.inference.em import fit_latent
from opdyn.inference.inputs import Means
from opdyn.inference.series import Series
from opdyn.solver.batch import split_effective

LEVEL = 0.9
# In log-likelihood. The ends of a range are far less certain than this leaves a weight.
_TOLERANCE = 0.02


def null_ranges(means: Means, counts: Floats, fits: int, seed: int) -> Floats:
    """(model, end, target, source): the central 90% of the weights of DeGroot, then FJ.

    They are fitted, with `counts`, to draws from the edge test's fit, less its ties.
    """
    distinct, same = means.distinct()
    series, agents = Series.for_test(distinct), same.shape[1]
    ends = np.full((2, 2, agents, agents), np.nan)
    if fits and series.seen.any():
        parameters = EdgeModel(series, distinct.allowed).parameters
        parameters = parameters.without(*np.nonzero(parameters.ties))
        drawn = draw(series, parameters, fits * series.run.shape[1], np.random.default_rng(seed))
        drawn = (
            np.array(np.split(drawn, fits, 3)) * (parameters.scales * series.real)[:, None, None]
        )
        layout = Series.for_test(replace(means, counts=counts).distinct()[0])
        for anchored in (False, True):
            fit = fit_latent(layout, drawn, distinct.allowed, anchored=anchored, tol=_TOLERANCE)
            influence = split_effective(fit.effective)[0]
            for target in np.flatnonzero(2 * fit.listening.sum(0) > fits):
                # By this rule a further draw passes each end as often as stated, however few.
                ends[int(anchored), :, target] = np.quantile(
                    influence[fit.listening[:, target], target],
                    [(1 - LEVEL) / 2, (1 + LEVEL) / 2],
                    axis=0,
                    method="weibull",
                )
    place, alone = same.argmax(1), same @ same.sum(0) == 1
    return np.where(alone, ends[:, :, place][..., place], np.nan)
