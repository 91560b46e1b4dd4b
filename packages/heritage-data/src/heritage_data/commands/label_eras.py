"""`heritage-data label-eras`."""

from pathlib import Path

import click

from heritage_data._shared.writing import write_table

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

    from heritage_data.api.dates import label_eras

    eras = label_eras(dated, stated=stated, composers=composers, alive_from=alive_from)
    write_table(eras.labels, out)
    if target:
        write_table(eras.target, target)
    counts = eras.labels["era"].fill_null("none").value_counts().sort("era").rows()
    click.echo(f"Eras: {', '.join(f'{era} {count:,}' for era, count in counts)}.")
