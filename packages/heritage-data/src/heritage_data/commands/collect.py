"""`heritage-data collect`: a folder of music and its spreadsheet, as a table of pieces."""

from pathlib import Path
from typing import Any

import click

from heritage_data._shared.declaring import options
from heritage_data._shared.writing import write_table
from heritage_data.settings import Collect

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--sheet",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    required=True,
    help="Excel or CSV, with the columns file and composer, and best year and country.",
)
@click.option("--out", type=_FILE, required=True, help="The pieces, as .parquet.")
@click.option(
    "--problems",
    type=_FILE,
    help="The table of problems.  [default: OUT's name with .problems.csv]",
)
@click.option("--profiles", type=_FILE, help="Also write each piece's style profile, as .parquet.")
@options(Collect)
def command(
    folder: Path,
    sheet: Path,
    out: Path,
    problems: Path | None,
    profiles: Path | None,
    **settings: Any,
) -> None:
    """Read the scores, MIDI and chord files in FOLDER that a spreadsheet lists.

    A file that cannot be read is reported, and the rest go on.
    """
    from heritage_data.api.collections import UnusableCollection, read_collection

    for option, path in (("--out", out), ("--profiles", profiles)):
        if path and path.suffix.lower() != ".parquet":
            raise click.BadParameter("its name must end in .parquet.", param_hint=option)
    problems = problems or out.with_suffix(".problems.csv")
    outputs = (out, problems, profiles) if profiles else (out, problems)
    if len({path.resolve() for path in (sheet, *outputs)}) <= len(outputs):
        raise click.UsageError("--sheet, --out, --problems and --profiles must be different files.")
    try:
        found = read_collection(
            folder, sheet, Collect(**settings), profiles=bool(profiles), ignore=outputs
        )
    except UnusableCollection as error:
        write_table(error.problems, problems)
        raise click.ClickException(f"{error}\n{problems} lists all problems.") from error
    found.save(out, problems, profiles)
    click.echo(f"Wrote {out} and {problems}: {found}")
