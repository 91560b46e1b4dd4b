"""A study's candidates, and the copy of the one that it goes on with."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from chordrep._shared.declaring import check
from chordrep._shared.memory import keep_freed_memory
from chordrep._shared.writing import StrPath
from chordrep.checkpoints.folder import (
    atomic_folder,
    check_replaceable,
    copy_checkpoint,
    holds_model,
    locate,
)
from chordrep.chords.table import FILE_NAME, ChordTable
from chordrep.evaluation.comparison import Candidate, choose, compare
from chordrep.evaluation.validation import Validation
from chordrep.settings import Candidates, Computing, Scoring


def select_encoder(
    pieces: StrPath,
    folder: StrPath,
    out: StrPath,
    candidates: Candidates = Candidates(),
    scoring: Scoring = Scoring(),
    computing: Computing = Computing(),
    *,
    instead: Path | None = None,
    chord_table: Path | None = None,
) -> pl.DataFrame:
    r"""Score a study's encoders, and copy the trained one of best same-work MRR to `out`.

    Args:
        pieces: the path of the validation pieces.
        folder: holds MODEL/untrained, MODEL/pretrained and MODEL/START-adapted.
        candidates, scoring, computing: sections of `chordrep.settings`.
        instead: if this folder holds a checkpoint, score and select that alone.
        chord_table: each token's notes, for a checkpoint that has none.

    Returns:
        `model, variant, selected`, and the scores of `chordrep evaluate`.

    Example:
        >>> from pathlib import Path
        >>> import chordrep
        >>> from chordrep.settings import Size, Training
        >>> _ = Path("pieces.txt").write_text("C F G7 C\nAmin Dmin E7 Amin\n" * 10)
        >>> tiny = Training(steps=2), Size(layers=1, hidden=16, intermediate=16)
        >>> start, end = "study/deberta/untrained", "study/deberta/pretrained"
        >>> _ = chordrep.train_encoder("pieces.txt", end, "deberta", *tiny, untrained_out=start)
        >>> scores = chordrep.select_encoder("pieces.txt", "study", "best")
        >>> scores.filter("selected").select("model", "variant").rows()
        [('deberta', 'pretrained')]
    """
    check(candidates, scoring, computing)
    check_replaceable(Path(out))
    keep_freed_memory()
    if instead and holds_model(instead):
        compared = [Candidate("checkpoint", "given", instead)]
    else:
        compared = study_candidates(Path(folder), candidates.models, candidates.adapt_from)
    rows = compare(
        compared,
        Validation.read(Path(pieces), scoring.max_chords, scoring.leave_out),
        chord_table=chord_table,
        precision=computing.precision,
        device=computing.device,
        seed=computing.seed,
    )
    best = choose(rows)
    install(compared[best], Path(out), chord_table)
    return rows.insert_column(2, (pl.int_range(pl.len()) == best).alias("selected"))


def study_candidates(
    folder: Path, models: Sequence[str], adapt_from: Sequence[str]
) -> list[Candidate]:
    """The checkpoints `folder/MODEL/VARIANT` that were asked for, and no leftovers beside them."""
    names = ["untrained", "pretrained", *(f"{start}-adapted" for start in adapt_from)]
    return [
        Candidate(model, name.removeprefix("untrained-"), locate(folder / model / name))
        for model in dict.fromkeys(models)
        for name in dict.fromkeys(names)
    ]


def install(candidate: Candidate, out: Path, chord_table: Path | None) -> None:
    """Copy the checkpoint to `out`, with the chord table that it was evaluated with."""
    with atomic_folder(out) as scratch:
        copy_checkpoint(locate(candidate.source), scratch)
        if chord_table:
            ChordTable.read(chord_table).write(scratch / FILE_NAME)
