"""Variance components of a linear mixed model, for many dimensions at once."""

from itertools import combinations_with_replacement

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import nnls

from stylestate.kalman import Floats

_MOST_ROUNDS = 12
_LEAST_NOISE = 1e-4


def fit_variances(
    values: Floats,
    factors: list[sparse.csr_array],
    kernels: Floats,
    fixed: Floats,
    within: Floats,
    within_freedom: int,
) -> Floats:
    """The (component, dimension) variances under which `values` has covariance
    `fixed + sum(variance * kernel)`, where each kernel is `factor @ factor.T`.

    `values` is (unit, dimension), each dimension standardised. The last of `kernels` is the
    noise of single pieces, which the sums of squares `within` units also measure.

    Fisher scoring finds the restricted maximum likelihood variances common to all dimensions.
    One more step for each dimension alone gives its own (Rao's MINQUE), at the cost of no
    further matrix inverse.
    """
    scales = np.einsum("kii->k", kernels) / len(values)
    common = 1 / (len(kernels) * np.where(scales > 0, scales, 1))
    for _ in range(_MOST_ROUNDS):
        precision = _inverse(fixed + np.tensordot(common, kernels, 1))
        residuals = precision @ values
        halves = [np.ascontiguousarray((factor.T @ precision).T) for factor in factors]
        information = np.empty((len(factors), len(factors)))
        for row, column in combinations_with_replacement(range(len(factors)), 2):
            product = factors[column].T @ halves[row]
            information[row, column] = information[column, row] = np.vdot(product, product)
        scores = np.stack([np.square(factor.T @ residuals).sum(axis=0) for factor in factors])
        information[-1, -1] += within_freedom / common[-1] ** 2
        scores[-1] += within / common[-1] ** 2
        previous, common = common, _solve_non_negative(information, scores.mean(axis=1))
        step = common - previous
        # The squared step, in standard errors of one dimension's estimate.
        if step @ information @ step / 2 < 1e-2:
            break
    return np.stack([_solve_non_negative(information, score) for score in scores.T], axis=1)


def _inverse(covariance: Floats) -> Floats:
    """From the Cholesky factor, at a third of the cost of a general inverse."""
    root = linalg.cholesky(covariance.T, overwrite_a=True, check_finite=False)
    half = linalg.lapack.dpotri(root, overwrite_c=True)[0]
    whole = np.add(half, half.T, order="C")
    np.fill_diagonal(whole, half.diagonal())
    return whole


def _solve_non_negative(information: Floats, score: Floats) -> Floats:
    scale = np.sqrt(np.diag(information)) + 1e-6
    # The ridge splits a variance evenly between components that the design cannot tell apart,
    # such as work and piece when no work has two movements.
    root = np.linalg.cholesky(information / np.outer(scale, scale) + 1e-8 * np.eye(len(scale)))
    variances = nnls(root.T, np.linalg.solve(root, score / scale))[0] / scale
    variances[-1] = max(variances[-1], _LEAST_NOISE)
    return variances
