"""A local copy of someone's checkpoint, with its vocabulary as a plain list."""

from pathlib import Path

from chordrep._shared.writing import StrPath
from chordrep.checkpoints.folder import atomic_folder, copy_checkpoint, locate
from chordrep.checkpoints.tokenizer import read_vocabulary


def fetch_checkpoint(path_or_hub_id: StrPath, out: StrPath) -> None:
    r"""Copy a checkpoint to the folder `out`, and add vocabulary.txt, the list of its tokens.

    Args:
        path_or_hub_id: as in `load`. An empty name gives an empty vocabulary and no model, so that
            one pipeline serves with and without a checkpoint.

    Example:
        >>> from pathlib import Path
        >>> import chordrep
        >>> from chordrep.settings import Size, Training
        >>> _ = Path("pieces.txt").write_text("C F G7 C\nAmin Dmin E7 Amin\n" * 10)
        >>> tiny = Training(steps=2), Size(layers=1, hidden=16, intermediate=16)
        >>> _ = chordrep.train_encoder("pieces.txt", "encoder", "deberta", *tiny)
        >>> chordrep.fetch_checkpoint("encoder", "copy")
        >>> Path("copy/vocabulary.txt").read_text().split()
        ['Amin', 'C', 'Dmin', 'E7', 'F', 'G7']
    """
    source = locate(path_or_hub_id) if path_or_hub_id else None
    tokens = sorted(read_vocabulary(source).ids) if source else []
    with atomic_folder(Path(out)) as scratch:
        if source:
            copy_checkpoint(source, scratch)
        listing = "\n".join(tokens) + "\n"  # never of size 0, which DVC warns of at every run
        (scratch / "vocabulary.txt").write_text(listing, encoding="utf-8")
