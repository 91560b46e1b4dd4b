"""Training, as one function. PyTorch is imported only if there is something to train."""

from dataclasses import asdict
from pathlib import Path

from chordrep._shared.declaring import check
from chordrep._shared.writing import StrPath
from chordrep.checkpoints.folder import atomic_folder, holds_model, locate
from chordrep.errors import ChordrepError
from chordrep.recipe import PAPER
from chordrep.settings import MODELS, Computing, Size, Training


def train_encoder(
    pieces: StrPath,
    out: StrPath,
    model: str | None = None,
    training: Training = Training(),
    size: Size = Size(),
    computing: Computing = Computing(),
    *,
    start: StrPath | None = None,
    chord_table: StrPath | None = None,
    untrained_out: StrPath | None = None,
    unless: StrPath | None = None,
) -> bool:
    r"""Train an encoder, or adapt one. A killed run resumes when it is started again.

    Args:
        pieces: the path of a table with a `chords` column, which need not fit in memory.
        out: the checkpoint's folder.
        model: the architecture and its recipe; by default deberta, or that of `start`.
        training, size, computing: sections of `chordrep.settings`.
        start: go on from this checkpoint: a folder or a hub id.
        chord_table: each token's notes, as `heritage_data.export_sequences` writes them.
        untrained_out: also save the weights before the first step here.
        unless: if this folder holds a checkpoint, train nothing and leave the outputs empty.

    Returns:
        Whether it trained.

    Example:
        >>> from pathlib import Path
        >>> import chordrep
        >>> from chordrep.settings import Size, Training
        >>> _ = Path("pieces.txt").write_text("C F G7 C\nAmin Dmin E7 Amin\n" * 10)
        >>> tiny = Training(steps=2), Size(layers=1, hidden=16, intermediate=16)
        >>> chordrep.train_encoder("pieces.txt", "encoder", "deberta", *tiny)
        True
        >>> chordrep.load("encoder").embed(["C G7 C"]).shape
        (1, 16)
    """
    check(training, size, computing)
    if model not in (None, *MODELS):
        raise ChordrepError(f"There is no model {model!r}. Choose from: {', '.join(MODELS)}.")
    if unless and holds_model(Path(unless)):
        for folder in filter(None, (out, untrained_out)):
            with atomic_folder(Path(folder)):
                pass
        return False
    checkpoint = locate(start) if start else None

    from chordrep._shared.memory import keep_freed_memory
    from chordrep.training.run import train
    from chordrep.training.start import model_of, recipe_of

    model = model or (model_of(checkpoint) if checkpoint else "deberta")
    changes = asdict(training) | {
        "learning_rate": training.learning_rate or None,
        "seed": computing.seed,
    }
    given = {
        name: value for name, value in changes.items() if value is not None and hasattr(PAPER, name)
    }
    keep_freed_memory()
    train(
        Path(pieces),
        Path(out),
        model,
        recipe_of(model, given, size, checkpoint),
        size,
        checkpoint=checkpoint,
        chord_table=Path(chord_table) if chord_table else None,
        untrained_out=Path(untrained_out) if untrained_out else None,
        precision=computing.precision,
        device=computing.device,
        state_folder=Path(training.state) if training.state else None,
        save_every=training.save_every,
    )
    return True
