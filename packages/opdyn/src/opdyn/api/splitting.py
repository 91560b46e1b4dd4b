"""Cross-validation that cuts trajectories by time, in whatever order a frame lists its rows."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from opdyn.arrays import Indices
from opdyn.errors import OpdynError
from opdyn.panel import as_panel, is_frame


class TimeSplit:
    """Folds for scikit-learn's `cv=`: each trains up to a time, and is tested on the next block.

    scikit-learn's own splitters cut by row, and so part the agents of a long frame from one
    another. The test block begins with the last training time, from which its first step starts.

    Example:
        >>> import numpy as np, opdyn
        >>> [(a.tolist(), b.tolist()) for a, b in opdyn.TimeSplit(2).split(np.zeros((7, 3)))]
        [([0, 1, 2], [2, 3, 4]), ([0, 1, 2, 3, 4], [4, 5, 6])]
    """

    def __init__(self, n_splits: int = 3) -> None:
        if not isinstance(n_splits, int | np.integer) or n_splits < 1:
            raise OpdynError(f"n_splits must be a whole number, 1 or more, not {n_splits!r}.")
        self.n_splits = n_splits

    def __repr__(self) -> str:
        return f"TimeSplit({self.n_splits})"

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return self.n_splits

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Indices, Indices]]:
        """The training and test rows of a frame with a time column, or of one trajectory."""
        ranks = _time_ranks(X)
        steps = int(ranks.max())
        size = steps // (self.n_splits + 1)
        if not size:
            raise OpdynError(
                f"{self.n_splits} folds need {self.n_splits + 2} times, and there are {steps + 1}."
            )
        for end, stop in pairwise(range(steps - self.n_splits * size, steps + 1, size)):
            yield np.flatnonzero(ranks <= end), np.flatnonzero((ranks >= end) & (ranks <= stop))


def _time_ranks(X: Any) -> Indices:
    if not is_frame(X):
        if as_panel(X).runs:
            raise OpdynError("X holds several trajectories. Split between them, with KFold.")
        return np.arange(len(X))
    from opdyn.tables.roles import find_keys
    from opdyn.tables.sources import read_table
    from opdyn.tables.times import read_times

    table = read_table(X)
    if (time := find_keys(table).time) is None:
        raise OpdynError("The frame has a row an agent. To split it by time, make it long.")
    texts, first, rows = np.unique(table.text(time).to_list(), True, True)
    ticks = read_times(texts.tolist(), lambda at: table.place(first[at])).ticks
    return np.unique(ticks, return_inverse=True)[1][rows]
