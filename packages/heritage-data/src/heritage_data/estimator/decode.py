"""From scores at every step to a sequence of chords."""

from typing import NamedTuple

import numpy as np


class Timeline(NamedTuple):
    """Chord number `chords[i]` lasts from `edges[i]` to `edges[i + 1]`."""

    edges: np.ndarray
    chords: np.ndarray

    def at(self, times: np.ndarray) -> np.ndarray:
        """The chord at each time; the first and last chords extend outwards."""
        return self.chords[np.searchsorted(self.edges[1:-1], times, side="right")]

    def merged(self) -> "Timeline":
        """The same, with each run of one chord as a single span."""
        changes = np.append(True, np.diff(self.chords) != 0)
        return Timeline(self.edges[np.append(changes, True)], self.chords[changes])


def viterbi(scores: np.ndarray, change_cost: np.ndarray) -> np.ndarray:
    """The path through `scores` (steps, states) with the greatest sum, less its changes.

    Changing state on entering step t costs `change_cost[t]`, which is at least 0. Every change
    costs the same, so the decoder prefers no progression to another.
    """
    best = np.array(scores, np.float64, order="C")
    floors = [0.0]
    for previous, row, cost in zip(best, best[1:], change_cost[1:].tolist(), strict=False):
        floors.append(previous.item(previous.argmax()) - cost)
        row += np.maximum(previous, floors[-1])
    path = best.argmax(axis=1).tolist()
    for step in range(len(best) - 1, 0, -1):
        if best.item(step - 1, path[step]) >= floors[step]:
            path[step - 1] = path[step]
    return np.array(path, int)
