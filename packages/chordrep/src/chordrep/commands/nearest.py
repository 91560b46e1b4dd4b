from pathlib import Path

import click

from chordrep.commands import _options as options


@click.command(short_help="List the pieces nearest to a piece or a progression.")
@click.argument("pieces", type=options.FILE)
@click.option("--piece", help="The piece_id of a piece in PIECES.")
@click.option("--chords", help='A progression, such as "C G Amin F".')
@click.option("--top", type=click.IntRange(1), default=10, help="Pieces to list.")
@options.encoder
@options.pooling
@options.key_invariant
@options.chord_table
@options.precision
@options.device
@options.cache
def command(
    pieces: Path,
    piece: str | None,
    chords: str | None,
    top: int,
    encoder: str,
    pooling: str,
    key_invariant: bool,
    chord_table: Path | None,
    precision: str,
    device: str,
    cache: Path | None,
) -> None:
    """Rank PIECES by the cosine of their vectors with that of --piece or --chords."""
    if (piece is None) == (chords is None):
        raise click.UsageError("Give either --piece or --chords.")

    import difflib

    import polars as pl

    from chordrep.embedding.encoder import Checkpoint
    from chordrep.errors import ChordrepError
    from chordrep.evaluation.metrics import cosine
    from chordrep.tables import places, read_pieces

    frame = read_pieces(pieces)
    names = frame["piece_id"].to_list()
    if piece is not None and piece not in names:
        close = difflib.get_close_matches(piece, names, n=1)
        cure = f"Did you mean {close[0]!r}?" if close else "Give a value of its piece_id column."
        raise ChordrepError(f"{pieces} has no piece {piece!r}. {cure}")
    checkpoint = Checkpoint(encoder, precision, chord_table, device)
    ids = checkpoint.encode(frame["chords"], places(pieces, frame))
    query = ids[names.index(piece)] if piece else checkpoint.vocabulary.encode(chords, "--chords")
    vectors = checkpoint.embed([query, *ids], pooling, key_invariant, cache, progress=True)
    ranked = (
        frame.with_columns(cosine=cosine(vectors[:1], vectors[1:])[0])
        .filter(pl.col("piece_id") != (piece or ""))
        .sort("cosine", descending=True, maintain_order=True)
        .select("cosine", "piece_id", *(name for name in ("composer", "title") if name in frame))
    )
    click.echo(ranked.head(top).write_csv(separator="\t", float_precision=4), nl=False)
