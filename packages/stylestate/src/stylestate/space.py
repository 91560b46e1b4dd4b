"""The shared coordinates: principal components, each min-max scaled and clipped."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stylestate.errors import StylestateError, TooLittleData
from stylestate.kalman import Floats, Ints
from stylestate.window import Window

# A direction with less than this share of the largest variance is rounding noise, even in
# float32 input; min-max scaling would blow it up to the size of a real one.
RANK_TOLERANCE = 1e-10


@dataclass(frozen=True)
class SpaceSettings:
    components: int | float = 23
    pca: bool = True
    scale: bool = True
    strict: bool = False

    def __post_init__(self) -> None:
        count = self.components >= 1 and float(self.components).is_integer()
        if self.pca and not (count or 0 < self.components < 1):
            raise StylestateError(
                f"components is {self.components}; give a count such as 23, "
                "or a share of variance between 0 and 1 such as 0.9."
            )

    def fitting_sample(self, years: Ints, window: Window) -> NDArray[np.bool_]:
        last = window.train_end if self.strict else window.end
        return (years >= window.start) & (years <= last)


@dataclass(frozen=True)
class Space:
    centre: Floats
    axes: Floats | None
    """(input dimension, component); None without PCA."""
    limits: tuple[Floats, Floats] | None
    variance_shares: Floats

    def transform(self, vectors: Floats) -> Floats:
        scores = vectors if self.axes is None else (vectors - self.centre) @ self.axes
        if self.limits is None:
            return scores
        low, high = self.limits
        spread = np.where(high > low, high - low, np.inf)
        return np.clip((scores - low) / spread, 0, 1)


def fit_space(vectors: Floats, weights: Floats, settings: SpaceSettings) -> Space:
    """Fit the coordinates to the fitting sample's (piece, dimension) vectors."""
    if len(vectors) < 2 or not np.ptp(vectors, axis=0).any():
        raise TooLittleData(
            f"The {len(vectors)} pieces of the fitting years have no two different vectors. "
            "Widen the window, or check the vectors: the representation may have collapsed."
        )
    centre = np.average(vectors, axis=0, weights=weights)
    centred = (vectors - centre) * np.sqrt(weights)[:, None]
    if settings.pca:
        variances, axes = principal_axes(centred)
        shares = variances / np.square(centred).sum()
        kept = _component_count(shares, settings.components, vectors.shape)
        axes, shares = axes[:, :kept], shares[:kept]
        scores: Floats = (vectors - centre) @ axes
    else:
        axes, scores = None, vectors
        shares = np.square(centred).sum(axis=0) / np.square(centred).sum()
    limits = (scores.min(axis=0), scores.max(axis=0)) if settings.scale else None
    return Space(centre, axes, limits, shares)


def principal_axes(centred: Floats) -> tuple[Floats, Floats]:
    """Sums of squares and (dimension, axis) directions, largest first, up to the rank.

    Each axis points so that its largest loading is positive.
    """
    if len(centred) < centred.shape[1]:
        _, singular, rows = np.linalg.svd(centred, full_matrices=False)
        squares, axes = singular**2, rows.T
    else:
        squares, axes = np.linalg.eigh(centred.T @ centred)
        squares, axes = squares[::-1], axes[:, ::-1]
    real = squares > RANK_TOLERANCE * squares[0]
    squares, axes = squares[real], axes[:, real]
    # Rounding settles ties between equal loadings the same way on every machine.
    largest = np.abs(axes).round(9).argmax(axis=0)
    return squares, axes * np.sign(axes[largest, np.arange(axes.shape[1])])


def _component_count(shares: Floats, components: float, shape: tuple[int, ...]) -> int:
    if components < 1:
        return min(int(np.searchsorted(shares.cumsum(), components - 1e-12)) + 1, len(shares))
    if components > len(shares):
        raise TooLittleData(
            f"{components:g} components were asked for, but the {shape[0]} pieces of the fitting "
            f"years, with {shape[1]} dimensions, vary in only {len(shares)} directions. "
            f"Give --components {len(shares)} or fewer, a share such as 0.9, or --no-pca."
        )
    return int(components)
