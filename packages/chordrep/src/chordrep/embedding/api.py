"""A table of pieces as a table of vectors."""

from pathlib import Path

import polars as pl

from chordrep._shared.writing import StrPath
from chordrep.embedding.encoder import Checkpoint
from chordrep.errors import ChordrepError
from chordrep.settings import Computing, Pooling
from chordrep.tables import places, read_pieces


def embed_pieces(
    pieces: pl.DataFrame | StrPath,
    encoder: StrPath,
    computing: Computing = Computing(),
    *,
    pooling: str = Pooling.pooling,
    key_invariant: bool = False,
    chord_table: StrPath | None = None,
    cache: StrPath | None = None,
) -> pl.DataFrame:
    r"""Turn each piece of a table into a vector.

    Args:
        pieces: `piece_id` and `chords`, as a frame or a path; or a .txt file with a piece a line.
        encoder, chord_table: as in `load`.
        computing: a `chordrep.settings.Computing`.
        pooling, key_invariant, cache: as in `Encoder.embed`.

    Returns:
        `piece_id`, then a column a dimension.

    Example:
        >>> from pathlib import Path
        >>> import chordrep
        >>> from chordrep.settings import Size, Training
        >>> _ = Path("pieces.txt").write_text("C F G7 C\nAmin Dmin E7 Amin\n" * 10)
        >>> tiny = Training(steps=2), Size(layers=1, hidden=16, intermediate=16)
        >>> _ = chordrep.train_encoder("pieces.txt", "encoder", "deberta", *tiny)
        >>> vectors = chordrep.embed_pieces("pieces.txt", "encoder")
        >>> vectors.shape, vectors.columns[:3]
        ((20, 17), ['piece_id', 'e1', 'e2'])
    """
    if isinstance(pieces, pl.DataFrame):
        if not {"piece_id", "chords"} <= set(pieces.columns):
            raise ChordrepError("The table of pieces needs the columns piece_id and chords.")
        frame, named = pieces, None
    else:
        frame = read_pieces(Path(pieces))
        named = places(Path(pieces), frame)
    checkpoint = Checkpoint(encoder, computing.precision, chord_table, computing.device)
    ids = checkpoint.encode(frame["chords"], named)
    vectors = checkpoint.embed(ids, pooling, key_invariant, cache, progress=named is not None)
    names = [f"e{number + 1}" for number in range(vectors.shape[1])]
    return frame.select("piece_id").hstack(pl.DataFrame(vectors, names, orient="row"))
