"""`heritage-data draft`: a first spreadsheet for a folder of music."""

from pathlib import Path
from typing import Any

import click

from heritage_data._shared.declaring import options
from heritage_data.settings import Collect


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="The new spreadsheet, as .xlsx or .csv.",
)
@options(Collect, "chord_symbols", "split_movements", "jobs", "cache", "cache_folder")
def command(folder: Path, out: Path, **settings: Any) -> None:
    """Draft a spreadsheet for FOLDER from the files' own headers, for you to complete.

    An existing file is never overwritten. The music is read into the cache of `collect`, which
    then need not read it again.
    """
    from heritage_data.api.collections import draft_sheet

    if out.suffix.lower() not in (".xlsx", ".csv"):
        raise click.BadParameter("its name must end in .xlsx or .csv.", param_hint="--out")
    click.echo(f"{draft_sheet(folder, out, Collect(**settings)).summary} Check them.")
