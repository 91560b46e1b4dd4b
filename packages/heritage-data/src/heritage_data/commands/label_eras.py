"""`heritage-data label-eras`."""

from pathlib import Path

import click

_INPUT = click.Path(exists=True, dir_okay=False, path_type=Path)
_OUTPUT = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("dated", type=_INPUT)
@click.option("--stated", type=_INPUT, help="A Parquet table of piece_id and era, to go first.")
@click.option("--composers", type=_INPUT, help="composers.csv, to label undated pieces by lives.")
@click.option("--out", type=_OUTPUT, required=True, help="The labels: piece_id, era, basis.")
@click.option("--target", type=_OUTPUT, help="DATED again, with --alive-from applied.")
@click.option(
    "--alive-from",
    type=click.IntRange(0),
    default=0,
    help="In --target, leave out composers who died before this year.",
)
def command(
    dated: Path,
    stated: Path | None,
    composers: Path | None,
    out: Path,
    target: Path | None,
    alive_from: int,
) -> None:
    """Label the pieces of DATED, the Parquet table of `heritage-data date`, with their eras.

    Baroque begins in 1600, Classical in 1750, Romantic in 1820 and Modern in 1900. An undated
    piece has the era that holds its composer's life from the age of 20, or else none.
    """
    paths = [path.resolve() for path in (dated, stated, composers, out, target) if path]
    if any(paths.count(path.resolve()) > 1 for path in (out, target) if path):
        raise click.UsageError("--out and --target must be files of their own.")

    import polars as pl

    from heritage_data._shared.writing import write_table
    from heritage_data.dating.annotations import Lives, empty_table, read_annotation_table
    from heritage_data.eras.labels import label_eras, leave_out_the_dead
    from heritage_data.errors import HeritageDataError
    from heritage_data.pieces import read_pieces, scan_pieces

    table = scan_pieces(dated, ("piece_id", "composer", "year", "left_out")).collect()
    if not table.schema["year"].is_integer():
        raise HeritageDataError(f"{dated}: its years are not numbers. Run `heritage-data date`.")
    names = read_pieces(stated, ["piece_id", "era"]).cast(pl.String).rows() if stated else []
    era = pl.col("piece_id").replace_strict(dict(names), default=None, return_dtype=pl.String)
    lives = Lives(
        read_annotation_table(composers, "composers") if composers else empty_table("composers")
    )
    labels = label_eras(table.with_columns(era=era), lives)
    write_table(labels, out)
    if target:
        write_table(leave_out_the_dead(table, lives, alive_from), target)
    counts = labels["era"].fill_null("none").value_counts().sort("era").rows()
    click.echo(f"Eras: {', '.join(f'{era} {count:,}' for era, count in counts)}.")
