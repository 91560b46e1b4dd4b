"""Least squares with non-negative coefficients: which to keep, and what each could be."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, nnls
from scipy.special import stdtr, stdtrit

from opdyn.arrays import Floats

# The errors are whitened, and the belief that their variance is 1 counts as this many of them.
_PRIOR_FREEDOM = 2


class Estimate(NamedTuple):
    weight: float
    low: float
    high: float
    p_value: float


class Regression(NamedTuple):
    """Coefficients w leave the sum of squares `squares - 2 score'w + w'gram w`."""

    gram: Floats
    score: Floats
    squares: float
    freedom: float

    @classmethod
    def beside(
        cls, gram: Floats, score: Floats, squares: float, freedom: float, size: int
    ) -> "Regression":
        """Of the first `size` columns. The rest have a prior of variance 1, already in `gram`."""
        inverse = np.linalg.inv(gram[size:, size:])
        through = gram[:size, size:] @ inverse
        return cls(
            gram[:size, :size] - through @ gram[size:, :size],
            score[:size] - through @ score[size:],
            squares - score[size:] @ inverse @ score[size:],
            freedom - len(inverse) + np.trace(inverse),
        )

    def select(self, bars: Floats) -> Floats:
        """The coefficients of a stepwise fit, in which each one's t statistic clears its bar."""
        kept: list[int] = []
        for _ in range(3 * len(bars)):
            t = self._t_statistics(kept)
            margins = t - bars
            if kept and margins[kept].min() < -1e-9:
                kept.pop(int(margins[kept].argmin()))
                continue
            margins[kept] = 0
            if margins.max() <= 0 or len(kept) >= self.freedom / 3:
                break
            kept.append(int(margins.argmax()))
        weights = np.zeros(len(bars))
        weights[kept] = np.linalg.solve(self.gram[kept][:, kept], self.score[kept])
        return weights.clip(0)

    def _t_statistics(self, kept: list[int]) -> Floats:
        across = self.gram[:, kept]
        inverse = np.linalg.inv(across[kept])
        fit = inverse @ self.score[kept]
        score = self.score - across @ fit
        information = self.gram.diagonal() - ((across @ inverse) * across).sum(1)
        information[kept] = 1 / inverse.diagonal()
        score[kept] = fit * information[kept]
        variance, _ = self._variance(self.squares - fit @ self.score[kept], len(kept))
        return np.asarray(score / np.sqrt(information.clip(1e-300) * variance))

    def _variance(self, squares: float, used: int) -> tuple[float, float]:
        freedom = max(self.freedom - used, 0) + _PRIOR_FREEDOM
        return (max(squares, 0) + _PRIOR_FREEDOM) / freedom, freedom

    def estimate(self, column: int, rivals: Sequence[int], level: float | None) -> Estimate:
        """One coefficient, by the least sum of squares that its `rivals` leave at each value."""
        order = [*rivals, column]
        root = np.linalg.cholesky(self.gram[order][:, order])
        response = np.linalg.solve(root, self.score[order])
        others, own = np.ascontiguousarray(root[:-1].T), root[-1]

        def loss(weight: float) -> float:
            return float(nnls(others, response - weight * own, maxiter=1000)[1] ** 2)

        fit, length = nnls(np.column_stack([others, own, -own]), response, maxiter=1000)
        best, least = fit[-2] - fit[-1], length**2
        left = self.squares - response @ response + least
        variance, freedom = self._variance(left, int(np.count_nonzero(fit)))
        gain = max(loss(0) - least, 0)
        t, weight = np.sign(best) * np.sqrt(gain / variance), min(max(best, 0.0), 1.0)
        if level is None:
            return Estimate(weight, 0.0, 1.0, float(stdtr(freedom, -t)))
        critical = stdtrit(freedom, (1 + level) / 2)
        # Measured from the best value that a weight can have, an interval is never empty.
        bar = np.sqrt(critical**2 * variance + gain * (best < 0))

        def excess(weight: float) -> float:
            return float(max(loss(weight) - least, 0) ** 0.5 - bar)

        low = brentq(excess, 0, best, rtol=1e-6) if t > critical else 0.0
        high = brentq(excess, weight, 1, rtol=1e-6) if best < 1 and excess(1) > 0 else 1.0
        return Estimate(weight, min(low, 1.0), high, float(stdtr(freedom, -t)))
