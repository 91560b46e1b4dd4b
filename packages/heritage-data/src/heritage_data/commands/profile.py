"""`heritage-data profile`: the style profiles that a table of chords allows."""

from pathlib import Path

import click

_OUTPUT = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("pieces", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--out", required=True, type=_OUTPUT, help="The table of profiles (Parquet).")
@click.option(
    "--problems",
    type=_OUTPUT,
    help="The pieces that cannot be profiled, and why.  [default: beside OUT, as .problems.csv]",
)
def command(pieces: Path, out: Path, problems: Path | None) -> None:
    """Profile the chords of PIECES, a table from `ingest` or `collect`.

    Features that need notes are left empty. For scores, use `collect --profiles`.
    """
    import polars as pl

    from heritage_data._shared.writing import write_table
    from heritage_data.api.profiles import chord_profiles
    from heritage_data.errors import HeritageDataError
    from heritage_data.profile.table import write_profiles

    problems = problems or out.with_suffix(".problems.csv")
    if out.suffix.lower() not in (".parquet", ".pq"):
        raise HeritageDataError(f"{out}: profiles are written as Parquet. Name a .parquet file.")
    if len({path.resolve() for path in (pieces, out, problems)}) < 3:
        raise HeritageDataError("PIECES, --out and --problems must be three different files.")
    failures: list[tuple[str, str]] = []
    written = write_profiles(chord_profiles(pieces, failures), out)
    schema = {"piece_id": pl.String, "reason": pl.String}
    write_table(pl.DataFrame(failures, schema, orient="row"), problems)
    click.echo(f"Wrote the profiles of {written:,} pieces to {out}.")
    if failures:
        click.echo(f"{len(failures):,} could not be profiled; {problems} says why.")
