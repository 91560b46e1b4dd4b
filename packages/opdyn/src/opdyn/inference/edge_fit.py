"""Fit the edge test's model: its variances, and the pulls that the data ask for."""

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from opdyn.arrays import Flags, Floats, Indices
from opdyn.inference.dynamics import Parameters
from opdyn.inference.paths import Paths, follow
from opdyn.inference.regression import Regression
from opdyn.inference.rows import Rows
from opdyn.inference.series import Series
from opdyn.inference.variances import refit_variances
from opdyn.progress import progress

# A step for the variances (v) or the pulls (p). Each estimate takes one further step of its own.
STEPS = "vvpvpvpv"
# How many absent ties a row may keep by chance. Leaving out a true one does the greater harm.
_CHANCE_TIES = 0.4
_CHANCE_OF_LEADER = 0.1


class EdgeModel:
    """The fit of one panel. `allowed` (target, source) are the ties that may exist."""

    def __init__(self, series: Series, allowed: Flags) -> None:
        self.series = series
        agents = len(allowed)
        self.targets = np.flatnonzero(~series.still & series.seen.any((0, 2))).tolist()
        self._open = np.column_stack([allowed | np.eye(agents, dtype=bool), np.ones(agents, bool)])
        # The pulls that need no evidence: to the middle, to one's anchor, and to a leader.
        self._usual = np.eye(agents, agents + 1, dtype=bool)
        self._usual[:, -1] = True
        parameters = Parameters.first_guess(series)
        leader, weight = _leader(series, parameters.scales)
        if weight:
            self._usual[:, leader] = True
            followers = [i for i in self.targets if i != leader and allowed[i, leader]]
            parameters.pulls[followers, leader] = weight
        for step in progress(STEPS, "Fitting the edge test"):
            paths = follow(series, parameters)
            parameters = refit_variances(paths) if step == "v" else self._refit_pulls(paths)
        self.parameters = parameters

    def columns(self, target: int) -> Indices:
        return np.flatnonzero(self._open[target])

    def bars(self, target: int, regression: Regression) -> Floats:
        """The t statistic that each column needs to be kept."""
        usual = self._usual[target, self.columns(target)]
        bar = stdtrit(max(regression.freedom, 1), 1 - _CHANCE_TIES / len(usual))
        return np.where(usual, 0.0, bar)

    def _refit_pulls(self, paths: Paths) -> Parameters:
        rows, pulls = Rows(paths), np.zeros_like(paths.parameters.pulls)
        for target in self.targets:
            regression = rows.regression(target, self.columns(target))
            pulls[target, self.columns(target)] = regression.select(self.bars(target, regression))
        return paths.parameters._replace(pulls=pulls / pulls.sum(1, keepdims=True).clip(1))


def _leader(series: Series, scales: Floats) -> tuple[int, float]:
    """The agent towards whom the crowd moves, and by how much; 0 if that could be chance.

    No single row shows a leader whom all follow: it takes the others' moves for a common trend.
    """
    values, seen = series.values / scales[:, None, None], series.observed
    stepped = seen[:, :, 1:] & seen[:, :, :-1]
    moves = (np.diff(values, axis=2) * stepped).sum(1) / stepped.sum(1).clip(1)
    crowd = values.sum(1) / seen.sum(1).clip(1)
    leads = (values - crowd[:, None])[:, :, :-1]
    counted = seen[:, :, :-1] & stepped.any(1, keepdims=True)
    steps = counted.sum(2, keepdims=True)
    pairs = np.array([leads * counted, moves[:, None] * counted])
    averages = pairs.sum(3, keepdims=True) / steps.clip(1) * counted
    lines = (steps > 0).sum((0, 2, 3))
    # A common drift would pass for many like steps, so a series' average counts as one.
    freedom = np.array([counted.sum((0, 2, 3)) - lines - 1, lines - 1]).clip(0)
    within = _normal_scores(pairs - averages, freedom[0])
    between = _normal_scores(averages, freedom[1])
    shares = np.sqrt(freedom / freedom.sum(0).clip(1))
    scores = shares[0] * within + shares[1] * between
    best = int(scores.argmax())
    if ndtr(-scores[best]) > _CHANCE_OF_LEADER / len(scores):
        return best, 0.0
    lead, move = pairs[:, :, best]
    return best, float(np.clip((lead * move).sum() / (lead**2).sum(), 0, 1))


def _normal_scores(pairs: Floats, freedom: Indices) -> Floats:
    """For each agent, the evidence that the crowd's moves rise with its lead."""
    leads, moves = pairs
    products, squares, total = (
        (a * b).sum((0, 2, 3)) for a, b in ((leads, moves), (leads, leads), (moves, moves))
    )
    t = products * np.sqrt(freedom / (squares * total - products**2).clip(1e-200))
    return np.asarray(-ndtri(stdtr(freedom.clip(1), -t).clip(1e-300, 1 - 1e-12)))
