"""Whether a representation still tells pieces apart."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from stylestate.kalman import Floats
from stylestate.space import principal_axes

DOMINANT_CLASS = 0.9
DOMINANT_DIRECTION = 0.95
IDENTICAL_VECTORS = 0.5
LEAST_SPREAD = 0.01


def diagnose(vectors: Floats, names: Sequence[str]) -> dict[str, Any]:
    """Measure the signs of collapse in (piece, dimension) vectors that are not all equal."""
    centred = vectors - vectors.mean(axis=0)
    squares, _ = principal_axes(centred)
    shares = squares / squares.sum()
    spread = float(np.linalg.norm(centred) / np.linalg.norm(vectors))
    copies = max(Counter(map(bytes, np.ascontiguousarray(vectors + 0.0))).values())
    pieces, dimensions = vectors.shape

    reasons = []
    argmax_counts = None
    if dimensions > 1 and (vectors >= 0).all() and np.allclose(vectors.sum(axis=1), 1, atol=0.02):
        wins = np.bincount(vectors.argmax(axis=1), minlength=dimensions)
        argmax_counts = dict(zip(names, wins.tolist(), strict=True))
        if wins.max() >= DOMINANT_CLASS * pieces:
            reasons.append(
                f"{names[int(wins.argmax())]} is the most probable class of {wins.max()} of "
                f"{pieces} pieces"
            )
    if min(dimensions, pieces - 1) > 2 and shares[0] >= DOMINANT_DIRECTION:
        reasons.append(f"one direction holds {shares[0]:.1%} of the variance")
    if copies > 1 and copies >= IDENTICAL_VECTORS * pieces:
        reasons.append(f"{copies} of {pieces} pieces have the very same vector")
    if spread < LEAST_SPREAD:
        reasons.append(f"the vectors differ by only {spread:.2%} of their length")
    return {
        "collapsed": bool(reasons),
        "reasons": reasons,
        "argmax_counts": argmax_counts,
        "first_direction_share": float(shares[0]),
        "effective_dimensions": float(1 / np.square(shares).sum()),
        "relative_spread": spread,
        "most_identical_vectors": copies,
    }
