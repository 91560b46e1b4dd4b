"""Each target's errors of prediction, regressed on its gaps to the others.

What a change in the variances or in the other agents' pulls could explain is taken out first.
"""

import numpy as np

from opdyn.arrays import Floats, Indices
from opdyn.inference.dynamics import START
from opdyn.inference.paths import Paths
from opdyn.inference.regression import Regression

_NOBODY = np.empty(0, dtype=np.intp)


def gaps(paths: Paths, target: int, columns: Indices) -> Floats:
    """(block, column, time, series): from the target to each source, the middle or its anchor."""
    ends = paths.states[:, columns.clip(max=len(paths.carry) - 1)]
    ends[:, columns == target] = 0
    ends[:, columns == len(paths.carry)] = paths.starts[:, target, None]
    return ends - paths.states[:, target, None]


def effects(paths: Paths, target: int, columns: Indices) -> Floats:
    """How the whitened predictions change with each pull, and then with each variance."""
    pulled = paths.whitener[:, target, None] @ paths.carry[target] @ gaps(paths, target, columns)
    varied = np.tril(paths.kernels[:, target], -1) @ paths.surprises[:, target, None]
    varied *= np.sqrt(paths.parameters.doubt[target])[:, None, None]
    return np.concatenate([pulled, varied], axis=1)


def echoes(paths: Paths, target: int, columns: Indices) -> Floats:
    """What errors shaped like each pull's effect would take from the effects at later times."""
    carry = paths.carry[target]
    onward = paths.whitener[:, target] @ carry @ paths.gain[:, target] @ carry
    return np.asarray(onward[:, None] @ gaps(paths, target, columns))


def likeness(paths: Paths, target: int, sources: Indices) -> Floats:
    """How the whitened predictions change if the target starts where each source does."""
    apart = paths.starts[:, sources] - paths.starts[:, target, None]
    before = np.pad(apart[:, :, :-1], [(0, 0), (0, 0), (1, 0), (0, 0)])
    trace = paths.whitener[:, target] @ paths.start[target]
    learnt = paths.parameters.variances[target, START] * ((trace**2).cumsum(1) - trace**2)
    return np.asarray(before * (trace / (1 - learnt).clip(1e-9))[:, None, :, None])


def saturation(paths: Paths, target: int, columns: Indices) -> Floats:
    """For each column m, such that d more weight moves the predictions as d / (1 + m d) would.

    A follower closes the gap that pulls it, and noise hides for a while that it has.
    """
    gap, carry = gaps(paths, target, columns), paths.carry[target]
    push = paths.whitener[:, target, None] @ carry
    first, second = push @ gap, push @ (carry - paths.gain[:, target, None] @ carry) @ gap
    share = (first * second).sum((0, 2, 3)) / (first**2).sum((0, 2, 3)).clip(1e-300)
    return np.asarray(share.clip(0))


class Rows:
    """The regressions of one fit. Rows meet only in the common level, which has few directions."""

    def __init__(self, paths: Paths) -> None:
        self.paths = paths
        self._freedom = paths.series.real.sum(1) @ paths.freedom
        self._redundancy = redundancy(paths)
        loads, moves = [], []
        for agent, pulls in enumerate(paths.parameters.pulls):
            own, common, gram = self._design(agent, np.flatnonzero(pulls))
            root = np.linalg.inv(np.linalg.cholesky(gram))
            loads.append(root @ common)
            moves.append(root @ (own @ paths.residuals[:, agent].ravel()))
        self._owner = np.repeat(np.arange(len(moves)), [len(move) for move in moves])
        self._move = np.concatenate(moves)
        self._basis, self._load = np.linalg.qr(np.concatenate(loads).T)
        self._left = np.eye(len(self._load)) - self._load @ self._load.T

    def _design(
        self, target: int, columns: Indices, alike: Indices = _NOBODY
    ) -> tuple[Floats, Floats, Floats]:
        """The regressors, their part in the common level, and their Gram matrix with priors."""
        pulled, varied = np.split(effects(self.paths, target, columns), [len(columns)], axis=1)
        own = np.concatenate([pulled, likeness(self.paths, target, alike), varied], axis=1)
        common = self.paths.shared[:, target, None].mT @ own
        own, common = (part.swapaxes(0, 1).reshape(part.shape[1], -1) for part in (own, common))
        gram = own @ own.T
        prior = np.arange(len(gram)) >= len(columns) + len(alike)
        return own, common, gram + np.diag(prior + 1e-6 * gram.diagonal() + 1e-12)

    def regression(self, target: int, columns: Indices, alike: Indices = _NOBODY) -> Regression:
        """On the pulls of `columns`, and then on the likeness to each of `alike`."""
        own, common, gram = self._design(target, columns, alike)
        mine, load = self._owner == target, self._load
        residuals = self.paths.residuals[:, target].ravel()
        inside = common @ self._basis
        widened = np.linalg.solve(self._left + load[:, mine] @ load[:, mine].T, inside.T).T
        gram += (inside - widened) @ inside.T - common @ common.T
        score = own @ residuals + widened @ (load[:, ~mine] @ self._move[~mine])

        squares = float(residuals @ residuals)
        gram, score, squares, freedom, _ = Regression.beside(
            gram, score, squares, self._freedom[target], len(columns) + len(alike)
        )
        # So far the coefficients are changes from the fit.
        pulls = np.append(self.paths.parameters.pulls[target, columns], np.zeros(len(alike)))
        echo = echoes(self.paths, target, columns).swapaxes(0, 1).reshape(len(columns), -1)
        return Regression(
            gram / self._redundancy,
            (score + gram @ pulls) / self._redundancy,
            (squares + 2 * pulls @ score + pulls @ gram @ pulls) / self._redundancy,
            freedom / self._redundancy,
            own[: len(columns)] @ echo.T / self._redundancy,
        )


def redundancy(paths: Paths) -> float:
    """The factor by which correlation between dimensions raises a score's variance."""
    series = paths.series
    residuals = np.moveaxis(paths.residuals, 3, 1)[series.real].reshape(series.real.sum(), -1)
    residuals = residuals / np.linalg.norm(residuals, axis=1, keepdims=True).clip(1e-300)
    freedom = np.broadcast_to(paths.freedom.sum(1)[:, None], series.run.shape)[series.real]
    runs, excess = series.run[series.real], 0.0
    for run in np.flatnonzero(np.bincount(runs) > 1):
        own, size = residuals[runs == run], max(freedom[runs == run].mean(), 2)
        products = own @ own.T if len(own) < own.shape[1] else own.T @ own
        squares, pairs = (products**2).sum() - len(own), len(own) * (len(own) - 1)
        excess += (squares * size - pairs) / (size - 1)
    return 1 + max(excess, 0.0) / len(runs)
