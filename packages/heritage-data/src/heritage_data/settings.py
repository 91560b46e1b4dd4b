"""The sections of settings that this package's functions and commands take.

Example:
    >>> import heritage_data
    >>> dating = heritage_data.settings.Dating(range="start")
    >>> dating.range, dating.min_confidence
    ('start', 'low')
"""

from dataclasses import dataclass

from click import Choice, FloatRange, IntRange

from heritage_data._shared.declaring import setting

CORPORA = (
    "bundled",
    "cross-era",
    "cross-era-annotations",
    "chordonomicon",
    "when-in-rome",
    "dcml",
    "billboard",
    "pop909",
    "real-book",
    "openewld",
)
NOTE_CORPORA = ("bundled", "imslp-midi-by-sa")


@dataclass(frozen=True)
class Collect:
    chord_symbols: bool = setting(False, "Take scores' written chord symbols, and not their notes.")
    split_movements: bool = setting(False, "Make a piece of each movement that a file marks.")
    encoding: str = setting("", "Of a CSV sheet, such as cp1250. Without it, detected.")
    strict: bool = setting(False, "Stop if there is any problem, instead of listing it.")
    jobs: int = setting(0, "Processes; 0 is up to one a core.", IntRange(0))
    cache: bool = setting(True, "Read only new and changed files.")
    cache_folder: str = setting(
        "", "Without it, `collections` in HERITAGE_DATA_CACHE or the user's cache.", metavar="PATH"
    )


@dataclass(frozen=True)
class Roles:
    target: str = setting("", "The corpus under study.")
    pretrain: tuple[str, ...] = setting((), "The corpora to pre-train on.")
    adapt: tuple[str, ...] = setting((), "The corpora to adapt on.")
    validate: tuple[str, ...] = setting((), "The corpora to choose the model on.")
    alive_from: int = setting(
        0,
        "Only composers alive in or after this year are the target. 0: the whole corpus is.",
        IntRange(0),
    )
    validation_composers: tuple[str, ...] = setting(
        (),
        "In a corpus that both trains and validates, the composers who validate.",
        str,
        "--validation-composer",
    )
    separate_composers: bool = setting(
        True, "Keep the target's composers out of the other roles, not just the target's works."
    )
    content_threshold: float = setting(
        0.35,
        "Pieces whose chords are this alike are one piece. 0: do not compare chords.",
        FloatRange(0, 1),
    )
    content_limit: int = setting(
        100_000,
        "Do not compare the chords of a corpus with more pieces than this. 0: no limit.",
        IntRange(0),
    )


@dataclass(frozen=True)
class Sequences:
    collapse_repeats: bool = setting(True, "Write a repeated chord once.")
    inversions: bool = setting(True, "Keep the bass of C/E.")
    min_count: int = setting(
        10, "Uses in pre-training that earn a token, and its transpositions, a place.", IntRange(1)
    )
    max_vocabulary: int = setting(
        3000, "Most tokens in a vocabulary that comes from the pre-training pieces.", IntRange(108)
    )


@dataclass(frozen=True)
class Dating:
    range: str = setting(
        "end", "The year that stands for a range of years.", Choice(["start", "middle", "end"])
    )
    model_labelled: bool = setting(
        True, "Use years that a language model recalled, with no source opened."
    )
    min_confidence: str = setting(
        "low", "Leave out years of lower confidence.", Choice(["low", "medium", "high"])
    )
