"""A panel as independent series, in blocks that lack the same cells.

A series is one dimension of one trajectory, for all agents. The series of a block share every
covariance matrix, which is therefore worked out once.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from opdyn.arrays import Flags, Floats, Indices
from opdyn.inference.inputs import Means
from opdyn.panel import Panel

# The test cuts a longer trajectory into pieces, or its work would grow with the length cubed.
LONGEST = 100


@dataclass(frozen=True)
class Series:
    values: Floats  # (block, agent, time, series): 0 where unseen, and in the padding
    counts: Floats  # (block, agent, time): 0 where unseen
    shares: Sequence[Floats]  # for each level, (block, agent, time, cluster): its share of a cell
    run: Indices  # (block, series); -1 for the padding that fills a block
    dimension: Indices  # (block, series)
    still: Flags  # (agent,): those who never move

    @property
    def real(self) -> Flags:
        return self.run >= 0

    @property
    def seen(self) -> Flags:
        """The cells that a model explains. One who never moves is a source and nothing else."""
        return (self.counts > 0) & ~self.still[:, None]

    @property
    def observed(self) -> Flags:
        """The entries of `values` that are data."""
        return (self.counts > 0)[..., None] & self.real[:, None, None]

    def by_run(self, laid: Floats, panel: Panel) -> Floats:
        """(run, ..., dimension) from (block, ..., series); NaN for a series that was left out."""
        found = np.full((len(panel.values), len(panel.dimensions), *laid.shape[1:-1]), np.nan)
        real = self.real
        found[self.run[real], self.dimension[real]] = np.moveaxis(laid, -1, 1)[real]
        return np.moveaxis(found, 1, -1)

    @classmethod
    def of(cls, means: Means) -> "Series":
        """Every series as it is."""
        values = means.panel.values
        return _laid_out(
            values, means.counts, means.shares, np.asarray(~np.isnan(values).all((1, 2)))
        )

    @classmethod
    def for_test(cls, means: Means) -> "Series":
        """Short series in which agents differ, each from its first observation and mean."""
        pieces = -(-means.counts.shape[1] // LONGEST)
        values = _cut(means.panel.values, pieces, np.nan)
        counts, *shares = (_cut(part, pieces, 0.0) for part in (means.counts, *means.shares))
        spread = np.fmax.reduce(values, 2) - np.fmin.reduce(values, 2)
        telling = np.asarray((spread > 1e-12 * np.fmax.reduce(np.abs(values), 2)).any(1))
        series = _laid_out(values, counts, shares, telling)
        late = (series.counts > 0).any(1).argmax(1)
        order = (np.arange(values.shape[1]) + late[:, None])[:, None, :, None] % values.shape[1]
        values, counts, *shares = (
            np.take_along_axis(part, order, 2)
            for part in (series.values, series.counts[..., None], *series.shares)
        )
        present = counts > 0
        first = values[:, :, :1].sum(1, keepdims=True) / present[:, :, :1].sum(1, keepdims=True)
        counts = counts[..., 0] * present.sum() / counts.sum().clip(1e-300)
        return replace(series, values=(values - first) * present, counts=counts, shares=shares)


def _laid_out(values: Floats, counts: Floats, shares: Sequence[Floats], wanted: Flags) -> Series:
    seen = ~np.isnan(values)
    alike: dict[tuple[bytes, int], list[tuple[int, int]]] = {}
    for run, dimension in np.argwhere(wanted):
        pattern = (counts[run] * seen[run, ..., dimension]).tobytes()
        alike.setdefault((pattern, run if shares else 0), []).append((run, dimension))
    groups = list(alike.values())
    width = _best_width([len(group) for group in groups], values.shape[1])
    blocks = [group[at : at + width] for group in groups for at in range(0, len(group), width)]
    places = np.full((len(blocks), width, 2), -1)
    for place, block in zip(places, blocks, strict=True):
        place[: len(block)] = block
    runs, dimensions = places.transpose(2, 0, 1)
    laid = np.where(runs[..., None, None] >= 0, values[runs, :, :, dimensions], np.nan)
    laid = laid.transpose(0, 3, 2, 1)
    moves = np.fmax.reduce(values, 1) > np.fmin.reduce(values, 1)
    return Series(
        values=np.nan_to_num(np.ascontiguousarray(laid)),
        counts=np.where(np.isnan(laid[..., 0]), 0.0, counts[runs[:, 0]].mT),
        shares=[level[runs[:, 0]].swapaxes(1, 2) for level in shares],
        run=runs,
        dimension=dimensions,
        still=~moves.any((0, 2)) & (seen.sum(1) > 1).any((0, 2)),
    )


def _cut(array: Floats, pieces: int, fill: float) -> Floats:
    extra = -array.shape[1] % pieces
    padded = np.pad(array, [(0, 0), (0, extra)] + [(0, 0)] * (array.ndim - 2), constant_values=fill)
    return padded.reshape(len(array) * pieces, -1, *array.shape[2:])


def _best_width(sizes: list[int], times: int) -> int:
    """A block costs about as much as `times` series do, and padding as much as a real series."""
    return min(
        sorted(set(sizes)) or [1],
        key=lambda width: sum(-(-size // width) for size in sizes) * (times + width),
    )
