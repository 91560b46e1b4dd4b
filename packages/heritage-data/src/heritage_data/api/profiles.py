"""The style profiles that a table of chords allows."""

import warnings
from collections.abc import Iterator

import polars as pl

from heritage_data.errors import HeritageDataWarning
from heritage_data.pieces import Pieces, piece_columns
from heritage_data.profile.measure import TooShort, profile_tokens
from heritage_data.profile.table import profile_table, rounded
from heritage_data.progress import progress


def profile_chords(pieces: Pieces) -> pl.DataFrame:
    """Measure the style of pieces that are known by their chords alone.

    Args:
        pieces: `piece_id` and `chords`, as a frame or a path.

    Returns:
        A table like that of `read_profiles`, null in the features that need notes. A piece with no
        change of chord has no row, and gets a warning.

    Example:
        >>> import heritage_data, polars as pl
        >>> chords = ["C F G C", "D G A D", "Amin Dmin E7 Amin"]
        >>> pieces = pl.DataFrame({"piece_id": ["a", "b", "c"], "chords": chords})
        >>> a, b, c = heritage_data.profile_chords(pieces).drop("piece_id").rows()
        >>> a == b, a == c  # A transposition has the same profile.
        (True, False)
    """
    failures: list[tuple[str, str]] = []
    table = rounded(profile_table(chord_profiles(pieces, failures)))
    if failures:
        piece_id, reason = failures[0]
        message = f"{len(failures):,} piece(s) could not be profiled, such as {piece_id}: {reason}"
        warnings.warn(message, HeritageDataWarning, stacklevel=2)
    return table


def chord_profiles(
    pieces: Pieces, failures: list[tuple[str, str]]
) -> Iterator[tuple[str, dict[str, float]]]:
    table = piece_columns(pieces, ["piece_id", "chords"]).cast(pl.String, strict=False)
    for piece_id, chords in progress(table.iter_rows(), len(table), "Profiling", "piece"):
        try:
            yield piece_id, profile_tokens((chords or "").split())
        except TooShort as error:
            failures.append((piece_id, str(error)))
