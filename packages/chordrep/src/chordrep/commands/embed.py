from pathlib import Path

import click

from chordrep._shared.writing import write_table
from chordrep.commands import _options as options
from chordrep.settings import Computing


@click.command(short_help="Turn each piece into a vector.")
@click.argument("pieces", type=options.FILE, required=False)
@click.option("--chords", multiple=True, help="A piece typed out, in place of PIECES. Repeatable.")
@click.option("--out", type=options.OUT_FILE, help="Parquet or CSV.  [default: CSV on the screen]")
@options.encoder
@options.pooling
@options.key_invariant
@options.chord_table
@options.precision
@options.device
@options.cache
def command(
    pieces: Path | None,
    chords: tuple[str, ...],
    out: Path | None,
    encoder: str,
    pooling: str,
    key_invariant: bool,
    chord_table: Path | None,
    precision: str,
    device: str,
    cache: Path | None,
) -> None:
    """Embed PIECES: a table with `piece_id` and `chords`, or a .txt file with a piece a line.

    The result has `piece_id`, then a column a dimension.
    """
    if (pieces is None) == (not chords):
        raise click.UsageError("Give either PIECES or --chords.")
    if out and pieces and out.exists() and out.samefile(pieces):
        raise click.UsageError("--out would overwrite PIECES. Choose another file.")

    import polars as pl

    from chordrep._shared.memory import keep_freed_memory
    from chordrep.embedding.api import embed_pieces
    from chordrep.tables import check_table_name

    if out:
        check_table_name(out)
    numbers = [str(number + 1) for number in range(len(chords))]
    keep_freed_memory()
    table = embed_pieces(
        pieces or pl.DataFrame({"piece_id": numbers, "chords": chords}),
        encoder,
        Computing(precision, device),
        pooling=pooling,
        key_invariant=key_invariant,
        chord_table=chord_table,
        cache=cache,
    )
    if out:
        write_table(table, out)
    else:
        click.echo(table.write_csv(), nl=False)
