"""Measures of weighted pitch classes, (stretch, 12), that chords and notes share."""

import numpy as np

from heritage_data.profile.counting import Features, named

# What the six Fourier magnitudes of a set of pitch classes respond to.
_COLOURS = (
    "chromatic-cluster",
    "tritone-and-fourth",
    "augmented-triad",
    "octatonic",
    "diatonic",
    "whole-tone",
)
_WAVES = np.exp(-2j * np.pi * np.outer(np.arange(12), np.arange(1, 7)) / 12)


def transpositions(values: np.ndarray) -> np.ndarray:
    """The twelve values moved up by 0 to 11 semitones, a row each."""
    return np.array([np.roll(values, step) for step in range(12)])


def pitch_set(*tones: int) -> np.ndarray:
    return np.isin(np.arange(12), tones)


# Twice for the tonic triad, once for the rest of the major or the harmonic minor scale.
_KEYS = np.vstack(
    [
        transpositions(1.0 * pitch_set(0, 2, 4, 5, 7, 9, 11) + pitch_set(0, 4, 7)),
        transpositions(1.0 * pitch_set(0, 2, 3, 5, 7, 8, 11) + pitch_set(0, 3, 7)),
    ]
)


def keys(counts: np.ndarray) -> np.ndarray:
    """The key that fits each stretch best: its tonic, plus 12 if it is minor."""
    return (counts @ _KEYS.T).argmax(axis=-1)


def colours(counts: np.ndarray, stretch: str) -> Features:
    """The mean square of each Fourier magnitude."""
    power = np.abs(counts @ _WAVES / counts.sum(axis=1, keepdims=True)) ** 2
    return named(f"{{}} colour {stretch}", _COLOURS, power.mean(axis=0))
