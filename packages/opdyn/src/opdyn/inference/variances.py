"""The variances of the edge test's model, by Fisher scoring on the restricted likelihood."""

import numpy as np
from scipy.optimize import nnls

from opdyn.arrays import Floats
from opdyn.inference.dynamics import FADING, NOISE, SHOCK, Parameters
from opdyn.inference.paths import Paths, common_kernels

# How far an agent's variance is expected to lie from the typical one, as a share of the larger.
_LEEWAY = 0.5
_MOST_SHRINKING = 5  # in one step: a variance that drops to 0 takes its information to infinity


def refit_variances(paths: Paths) -> Parameters:
    series, before, shared = paths.series, paths.parameters, paths.shared
    blocks, _, times = series.counts.shape
    widths = series.real.sum(1)
    change = _rescaling(paths)
    residuals = paths.residuals / change[:, None, None]

    projector = series.seen[..., None] * np.eye(times) - shared @ shared.mT
    information, score = _scoring(paths.kernels, projector, residuals, widths)
    variances, typical, doubt = _pooled(information, score, before)

    whitener = paths.whitener.reshape(blocks, -1, times)
    along = whitener.mT @ shared.reshape(whitener.shape)
    (information,), (score,) = _scoring(
        common_kernels(times)[None, None],
        (whitener.mT @ whitener - along @ along.mT)[:, None],
        (whitener.mT @ residuals.reshape(blocks, -1, residuals.shape[-1]))[:, None],
        widths,
    )
    return before._replace(
        variances=np.maximum(variances, before.variances / _MOST_SHRINKING),
        typical=np.maximum(typical, before.typical / _MOST_SHRINKING),
        doubt=doubt,
        common=_nonnegative(information, information @ before.common + score),
        scales=before.scales * change,
    )


def _rescaling(paths: Paths) -> Floats:
    """The factor (block, series) that makes each series as noisy as the others."""
    real, freedom = paths.series.real, paths.freedom.sum(1)[:, None].clip(1)
    squares = (paths.residuals**2).sum((1, 2))
    overall = max(squares.sum() / (freedom * real).sum(), 1e-300)
    return np.sqrt(np.where(real, squares / freedom / overall, 1.0).clip(0.1, 10))


def _scoring(
    kernels: Floats, projector: Floats, residuals: Floats, widths: Floats
) -> tuple[Floats, Floats]:
    """Each agent's information and score for the variances of `kernels`."""
    products = projector[:, :, None] @ kernels
    flat = products.reshape(*products.shape[:3], -1)
    information = np.tensordot(widths, flat @ products.mT.reshape(flat.shape).mT, 1)
    excess = residuals @ residuals.mT - widths[:, None, None, None] * projector
    score = kernels.reshape(*kernels.shape[:3], -1) @ excess.reshape(*flat.shape[:2], -1, 1)
    return information / 2, score.sum(0)[..., 0] / 2


def _pooled(
    information: Floats, score: Floats, before: Parameters
) -> tuple[Floats, Floats, Floats]:
    """Variances that scatter about typical ones, so that a short series borrows from the rest."""
    components = np.arange(len(before.typical))
    leeway = _LEEWAY * np.isin(components, (SHOCK, FADING, NOISE))
    scatter = (leeway * np.maximum(before.typical, before.variances)) ** 2
    target = information @ before.variances[..., None] + score[..., None]
    damping = np.linalg.inv(np.eye(len(components)) + information * scatter[:, None])
    pooled, wanted = (damping @ information).sum(0), (damping @ target).sum(0)[:, 0]
    typical = _nonnegative(pooled, wanted)
    own = scatter * (damping @ (target - information @ typical[:, None]))[..., 0]
    doubt = scatter + (typical > 0) / pooled.diagonal().clip(1e-12)
    return (typical + own).clip(0), typical, doubt


def _nonnegative(gram: Floats, target: Floats) -> Floats:
    """The x >= 0 that minimises x'Gx - 2 b'x. Collinear unknowns share evenly."""
    scale = np.sqrt(gram.diagonal().clip(0))
    scale = np.where(scale > 1e-9 * scale.max(), scale, np.inf)
    values, vectors = np.linalg.eigh(gram / np.outer(scale, scale))
    roots = np.sqrt(values.clip(0) + 1e-6)
    solution = nnls((vectors * roots).T, vectors.T @ (target / scale) / roots, maxiter=1000)[0]
    return np.asarray(solution / scale)
