"""The profile of a file."""

import os
from pathlib import Path

from heritage_data.corpora.chord_files import holds_labels, read_chord_file
from heritage_data.errors import HeritageDataError
from heritage_data.profile.measure import TooShort, profile_score, profile_tokens
from heritage_data.scores.read import read_score


def style_profile(path: str | os.PathLike[str]) -> dict[str, float]:
    r"""Measure the style of a score, a MIDI file or a file of chords.

    The scale is fixed. To compare pieces, keep the features that all of them have, subtract the
    mean of each, and take cosines.

    Returns:
        The same features in the same order for every file. A name is a facet (harmony, melody,
        rhythm or texture) and plain words, such as "melody: bass falling a fifth"; a larger value
        is more of it. A file of chords gives NaN for the features that need notes.

    Raises:
        HeritageDataError: naming the file, if it cannot be read or is too short.

    Example:
        >>> from pathlib import Path
        >>> import heritage_data
        >>> _ = Path("fifths.abc").write_text("X:1\nK:C\n" + "[Gd][Ce][Gd][Ce]|" * 8)
        >>> profile = heritage_data.style_profile("fifths.abc")
        >>> profile["melody: bass falling a fifth"] > profile["melody: bass falling a fourth"]
        True
    """
    try:
        if holds_labels(Path(path)):
            return profile_tokens(read_chord_file(path)[1])
        return profile_score(read_score(path))
    except TooShort as error:
        raise HeritageDataError(f"{path}: {error}") from error
