"""The fitted network, in numpy: scores for every chord, and for a change, at every slice.

Each block looks at three slices a fixed distance apart, then mixes the twelve pitch classes by
the interval between them. No weight belongs to a particular pitch class, so transposing the
music transposes the scores.
"""

import os
import zipfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from heritage_data._shared.writing import atomic_path
from heritage_data.errors import HeritageDataError
from heritage_data.estimator.chords import QUALITIES
from heritage_data.estimator.features import FEATURES

FORMAT_VERSION = 1
BUNDLED_WEIGHTS = Path(__file__).with_name("weights.npz")
DILATIONS = (1, 2, 4, 8, 16, 1)
CHANNELS = 24
SHAPES = {
    "entry": (12, FEATURES, CHANNELS),
    "entry_bias": (CHANNELS,),
    "time": (len(DILATIONS), 3, CHANNELS, CHANNELS),
    "time_bias": (len(DILATIONS), CHANNELS),
    "pitch": (len(DILATIONS), 12, CHANNELS, CHANNELS),
    "chord": (CHANNELS, len(QUALITIES)),
    "chord_bias": (len(QUALITIES),),
    "change": (CHANNELS,),
    "change_bias": (1,),
}
# INTERVALS[a, b] leads from pitch class b up to pitch class a.
INTERVALS = (np.arange(12)[:, None] - np.arange(12)) % 12
# The real Fourier basis of the pitch classes, in pairs. A convolution mixes only within a pair,
# which takes a quarter of the arithmetic.
_ANGLES = np.arange(12) * np.pi / 6
_WAVES = np.array(
    [np.cos(k * _ANGLES) / 12**0.5 for k in (0, 6)]
    + [wave(k * _ANGLES) / 6**0.5 for k in range(1, 6) for wave in (np.cos, np.sin)],
    np.float32,
)
_CHUNK = 1000  # Small enough to stay in the cache.


@dataclass(frozen=True)
class Network:
    """Weights with the shapes of `SHAPES`, and the decoder's cost of changing chord."""

    weights: dict[str, np.ndarray]
    change_cost: float

    def scores(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Chord logits (slices, 108) and change logits (slices,) for (slices, 12, FEATURES)."""
        reach = sum(DILATIONS)
        chords, changes = [], []
        for begin in range(0, len(features), _CHUNK):
            lead = min(begin, reach)
            chord, change = self._forward(features[begin - lead : begin + _CHUNK + reach])
            chords.append(chord[lead : lead + _CHUNK])
            changes.append(change[lead : lead + _CHUNK])
        return np.concatenate(chords), np.concatenate(changes)

    @cached_property
    def _mixers(self) -> list[np.ndarray]:
        """Each interval kernel as six matrices, one for each pair of `_WAVES`."""
        pairs = _WAVES.reshape(6, 2, 12).astype(np.float64)
        return [
            np.einsum("wka,abio,wlb->wloki", pairs, kernel[INTERVALS], pairs, optimize=True)
            .reshape(6, 2 * CHANNELS, -1)
            .astype(np.float32)
            for kernel in (self.weights["entry"], *self.weights["pitch"])
        ]

    def _mix(self, values: np.ndarray, kernel: int) -> np.ndarray:
        """Convolve (12, channels, slices) around the circle of pitch classes."""
        slices = values.shape[-1]
        spectrum = (_WAVES @ values.reshape(12, -1)).reshape(6, -1, slices)
        mixed = (self._mixers[kernel] @ spectrum).reshape(12, -1)
        return (_WAVES.T @ mixed).reshape(12, CHANNELS, slices)

    def _forward(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        weights = self.weights
        state = self._mix(features.transpose(1, 2, 0), 0) + weights["entry_bias"][:, None]
        _rectify(state)
        shifted = np.empty_like(state)
        for block, dilation in enumerate(DILATIONS):
            before, now, after = weights["time"][block]
            hidden = now.T @ state
            hidden += weights["time_bias"][block][:, None]
            # Each product is shifted as it is written, since whole arrays add faster than parts.
            shifted[..., :dilation] = 0
            np.matmul(before.T, state[..., :-dilation], out=shifted[..., dilation:])
            hidden += shifted
            shifted[..., -dilation:] = 0
            np.matmul(after.T, state[..., dilation:], out=shifted[..., :-dilation])
            hidden += shifted
            state += self._mix(_rectify(hidden), block + 1)
        chord = weights["chord"].T @ state + weights["chord_bias"][:, None]
        change = weights["change"] @ state.mean(axis=0) + weights["change_bias"]
        return chord.reshape(-1, len(features)).T, change


def _rectify(values: np.ndarray) -> np.ndarray:
    return values.clip(0, np.inf, out=values)  # Twice as fast as np.maximum with a scalar.


def save_network(network: Network, path: str | os.PathLike[str]) -> None:
    """Write plain arrays in half precision; the same weights give the same bytes."""
    arrays = {name: values.astype(np.float16) for name, values in network.weights.items()}
    arrays |= {
        "format_version": np.array(FORMAT_VERSION),
        "change_cost": np.array(network.change_cost),
    }
    with atomic_path(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, values in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.save(member, values, allow_pickle=False)


def load_network(path: str | os.PathLike[str] = BUNDLED_WEIGHTS) -> Network:
    """Read what `save_network` wrote."""
    not_weights = HeritageDataError(
        f"{path}: these are not the estimator's weights. "
        "Give a file that `heritage-data fit-estimator` wrote."
    )
    try:
        with Path(path).open("rb") as file:
            arrays = dict(np.load(file, allow_pickle=False).items())
        version, change_cost = int(arrays["format_version"]), float(arrays.get("change_cost", 0))
    except (ValueError, KeyError, AttributeError, EOFError, zipfile.BadZipFile) as error:
        raise not_weights from error
    if version > FORMAT_VERSION:
        raise HeritageDataError(
            f"{path}: the weights have format {version}, newer than {FORMAT_VERSION}. "
            "Upgrade heritage-data."
        )
    if any(name not in arrays or arrays[name].shape != shape for name, shape in SHAPES.items()):
        raise not_weights
    return Network({name: arrays[name].astype(np.float32) for name in SHAPES}, change_cost)
