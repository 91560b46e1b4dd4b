"""What the training years say of the no-influence model. The filter's settings play no part."""

import hashlib
import io
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from stylestate._shared.writing import write_bytes
from stylestate.errors import TooLittleData
from stylestate.kalman import Floats, Ints, totals_by_step
from stylestate.space import principal_axes

KEPT = 2  # The first two components keep what the data say of them.


class Design(NamedTuple):
    values: Floats
    """(piece, dimension)."""
    units: Ints
    """Each piece's unit: the movements of a work share everything but their noise."""
    fitted: Ints
    """The units of the training years."""
    line: Floats
    factors: list[sparse.csr_array]
    """For the line and each component, the matrix from standard normal draws to unit means."""

    @property
    def kept(self) -> Floats:
        """(unit, effect), for the line and the kept components."""
        return np.hstack([self.line, *(factor.toarray() for factor in self.factors[:KEPT])])


class Posterior(NamedTuple):
    centre: Floats
    axes: Floats
    """(dimension, axis), each as long as the pieces' spread along it."""
    variances: Floats
    """(component, axis)."""
    means: Floats
    """(axis, effect), of `Design.kept`."""
    covariances: Floats
    """(axis, effect, effect)."""


def posterior(design: Design, cache: Path | None) -> Posterior:
    """`cache` is a file that holds the last one, so that another Q need not fit it again."""
    if cache is None:
        return _fit(design)
    key = _key(design)
    with (
        suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
        cache.open("rb") as file,
    ):
        if (stored := np.load(file))["key"] == key:
            return Posterior(*(stored[name] for name in Posterior._fields))
    found, content = _fit(design), io.BytesIO()
    np.savez(content, key=key, **found._asdict())
    write_bytes(content.getbuffer(), cache)
    return found


def _key(design: Design) -> str:
    digest = hashlib.sha256(np.__version__.encode())
    for file in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(file.read_bytes())
    parts = [part for f in design.factors for part in (f.data, f.indices, f.indptr)]
    for array in (*design[:-1], *parts):
        digest.update(np.asarray(array).tobytes())
    return digest.hexdigest()


def _fit(design: Design) -> Posterior:
    from scipy import linalg

    from stylestate.resampling.variances import fit_variances

    values, units, fitted = design.values, design.units, design.fitted
    pieces = np.isin(units, fitted)
    # NumPy's and SciPy's thread pools take turns here, and each would wait on the other's cores.
    with threadpool_limits(1):
        # Axes along which the pieces are uncorrelated, since each is simulated on its own.
        centre = values[pieces].mean(axis=0)
        squares, axes = principal_axes(values[pieces] - centre)
        if not len(squares):
            raise TooLittleData("The pieces of the training years are all alike: no null fits.")
        spreads = np.sqrt(squares / pieces.sum())
        scores = (values - centre) @ axes / spreads
        means = totals_by_step(units, scores, np.ones(len(units)))[1] / np.bincount(units)[:, None]
        within = np.square(scores - means[units])[pieces].sum(axis=0)

        known = [factor[fitted] for factor in design.factors]
        line, kept = design.line[fitted], design.kept[fitted]
        kernels = np.stack([*((factor @ factor.T).toarray() for factor in known), line @ line.T])
        used = [factor[:, np.unique(factor.indices)] for factor in known]
        freedom = pieces.sum() - len(fitted)
        variances = fit_variances(means[fitted], used, kernels[:-1], kernels[-1], within, freedom)

        widths = [line.shape[1], *(factor.shape[1] for factor in known[:KEPT])]
        effects, covariances, covariance = [], [], np.empty_like(kernels[0])
        for own, seen in zip(variances.T, means[fitted].T, strict=True):
            np.dot([*own, 1], kernels.reshape(len(kernels), -1), out=covariance.reshape(-1))
            root = linalg.cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
            prior = np.repeat([1, *own[:KEPT]], widths)
            both = np.column_stack([kept * prior, seen])
            both = linalg.solve_triangular(root, both, lower=True, check_finite=False)
            link = both[:, :-1]
            effects.append(link.T @ both[:, -1])
            covariances.append(np.diag(prior) - link.T @ link)
    return Posterior(centre, axes * spreads, variances, np.array(effects), np.array(covariances))
