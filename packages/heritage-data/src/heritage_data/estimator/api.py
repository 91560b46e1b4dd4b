"""Estimate the chords of a file, or of a score that is already read."""

import os
from functools import cache

import numpy as np
import polars as pl

from heritage_data.estimator.chords import LABELS
from heritage_data.estimator.decode import Timeline, viterbi
from heritage_data.estimator.features import Slices, slice_notes
from heritage_data.estimator.network import Network, load_network
from heritage_data.scores.read import read_score
from heritage_data.scores.score import Score

_HELD_BONUS = 6.0

bundled_network = cache(load_network)


def estimate_chords(path: str | os.PathLike[str], *, metre: bool = False) -> pl.DataFrame:
    r"""Estimate the chords of a MusicXML, MuseScore, MEI, ABC, kern, DCML note or MIDI file.

    Args:
        path: the file. Its repeats are not unfolded.
        metre: also use the barlines, where the file has them. That is slightly more accurate, but
            treats scores and performances differently.

    Returns:
        A row for each chord, with no gaps and no chord twice in a row: `start`, `end` and `chord`,
        a Harte label such as "Bb:min7". Times are in quarter notes, but in seconds for a MIDI file
        that keeps to no beat grid.

    Raises:
        HeritageDataError: if the file cannot be read or holds no pitched notes.

    Example:
        >>> from pathlib import Path
        >>> import heritage_data
        >>> _ = Path("cadence.abc").write_text("X:1\nL:1/1\nK:C\n[DFA]|[G,B,DF]|[CEG]|\n")
        >>> heritage_data.estimate_chords("cadence.abc").rows()
        [(0.0, 4.0, 'D:min'), (4.0, 8.0, 'G:7'), (8.0, 12.0, 'C:maj')]
    """
    return estimate_score(read_score(path), metre=metre)


def estimate_score(
    score: Score, network: Network | None = None, *, metre: bool = False
) -> pl.DataFrame:
    """The frame of `estimate_chords`, timed in `score.unit`."""
    slices = slice_notes(score.notes, score.unit, metre=metre)
    edges, chords = decode_slices(slices, network or bundled_network())
    return pl.DataFrame(
        {"start": edges[:-1], "end": edges[1:], "chord": [LABELS[chord] for chord in chords]}
    )


def decode_slices(slices: Slices, network: Network) -> Timeline:
    """The best chord sequence: long slices weigh more, and expected changes cost less."""
    chord, change = network.scores(slices.features)
    # The network knows no tempo, and may take a slow chord for a passing one. So each beat after
    # the first, for which a chord is held exactly, speaks for that chord.
    exact = np.flatnonzero(slices.exact >= 0)
    chord[exact, slices.exact[exact]] += _HELD_BONUS * np.maximum(slices.held[exact] - 1, 0)
    weight = np.sqrt(np.minimum(slices.length, 4))[:, None]
    cost = np.maximum(network.change_cost - change, 0)
    return Timeline(slices.edges, viterbi(chord * weight, cost)).merged()
