"""The years of a study, and the bins that they fall into."""

from dataclasses import dataclass

import numpy as np

from stylestate.errors import StylestateError
from stylestate.kalman import Ints
from stylestate.settings import Years

PAPER_TRAIN_END = 1925


@dataclass(frozen=True)
class Window(Years):
    """States are taken every `step` years from `start` to `end`.

    Args:
        start, end: the first grid year, and the last year of the window.
        step: the years between states.
        train_end: the last year that anything fitted "on the training years" may see. Left at 0 it
            is 1925 where the window holds that year, and `end` otherwise.

    Example:
        >>> import stylestate
        >>> window = stylestate.Window(1900, 1940, step=10)
        >>> window.grid.tolist(), window.train_end
        ([1900, 1910, 1920, 1930, 1940], 1925)
    """

    def __post_init__(self) -> None:
        if self.step < 1:
            raise StylestateError(f"The window's step is {self.step}; give 1 year or more.")
        if self.end < self.start:
            raise StylestateError(
                f"The window ends in {self.end}, before its start in {self.start}. Swap them."
            )
        train_end = self.train_end or (
            PAPER_TRAIN_END if self.start < PAPER_TRAIN_END else self.end
        )
        if train_end < self.start:
            raise StylestateError(
                f"Training ends in {train_end}, before the window starts in {self.start}. "
                f"Give a train_end from {self.start} to {self.end}."
            )
        object.__setattr__(self, "train_end", min(train_end, self.end))

    @property
    def grid(self) -> Ints:
        return np.arange(self.start, self.end + 1, self.step, dtype=np.int64)

    def bins(self, years: Ints, width: int) -> Ints:
        """Number the `width`-year bins; bin 0 ends in `start`, so none looks past a grid year."""
        if width < 1 or self.step % width:
            raise StylestateError(
                f"Bins of {width} years do not fit a grid step of {self.step}. "
                f"Give a width that divides the step, such as 1 or {self.step}."
            )
        return -((self.start - years) // width)
