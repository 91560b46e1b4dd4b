"""Least squares with non-negative coefficients: which to keep, and what each could be."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, nnls
from scipy.special import stdtr, stdtrit

from opdyn.arrays import Floats

# The errors are whitened, and the belief that their variance is 1 counts as this many of them.
_PRIOR_FREEDOM = 2
# The share of the bias that is taken off. The rivals' bounds at 0 already offset the rest.
_CORRECTION = 0.5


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
    # Among the first columns, the pulls: each one's product with the others' echoes.
    echo: Floats = np.zeros((0, 0))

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
            squares - float(score[size:] @ inverse @ score[size:]),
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
        variance, _ = self._variance(self.squares - float(fit @ self.score[kept]), len(kept))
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

        @cache
        def loss(weight: float) -> float:
            left = response - weight * own
            # SciPy aborts on a matrix without columns.
            return float(nnls(others, left, maxiter=1000)[1] ** 2 if rivals else left @ left)

        fit, length = nnls(np.column_stack([others, own, -own]), response, maxiter=1000)
        best, least = fit[-2] - fit[-1], length**2
        left = self.squares - response @ response + least
        variance, freedom = self._variance(left, int(np.count_nonzero(fit)))
        used = [other for other, size in zip(rivals, fit, strict=False) if size > 0]
        bias = variance * self._bias(column, used)
        t = np.sign(best - bias) * np.sqrt(max(loss(bias) - least, 0) / variance)
        weight = min(max(best - bias, 0.0), 1.0)
        if level is None:
            return Estimate(weight, 0.0, 1.0, float(stdtr(freedom, -t)))
        critical = stdtrit(freedom, (1 + level) / 2)
        # Measured from the best value that a weight can have, an interval is never empty.
        bar = np.sqrt(critical**2 * variance + (max(loss(0) - least, 0) if best < 0 else 0))

        def excess(weight: float) -> float:
            return float(max(loss(weight) - least, 0) ** 0.5 - bar)

        low = brentq(excess, bias, best, rtol=1e-6) - bias if t > critical else 0.0
        high = brentq(excess, max(best, 0), 1, rtol=1e-4) if best < 1 and excess(1) > 0 else 1.0
        return Estimate(weight, min(low, 1.0), high, float(stdtr(freedom, -t)))

    def _bias(self, column: int, rivals: list[int]) -> float:
        """A walk seems to return, since each gap holds the target's own earlier errors.

        This is the first-order bias of least squares with a lagged outcome, at unit variance.
        """
        if column >= len(self.echo):
            return 0.0
        pulls = [*(other for other in rivals if other < len(self.echo)), column]
        # A pull is at most 1, so one with next to no effect cannot stand in for another.
        inverse = np.linalg.inv(self.gram[pulls][:, pulls] + np.eye(len(pulls)))
        bias = (inverse * self.echo[pulls][:, pulls]).sum() * inverse[-1].sum()
        return _CORRECTION * max(float(bias), 0.0)
