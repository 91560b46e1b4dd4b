from pathlib import Path
from typing import Any

import click

from stylestate._shared.declaring import options
from stylestate._shared.writing import check_outputs
from stylestate.commands._options import INPUT, OUTPUT
from stylestate.settings import KINDS, Kalman, Resample


@click.command("resample")
@click.argument("observations", type=INPUT)
@options(Resample)
@options(Kalman)
@click.option("--out", required=True, type=OUTPUT, help="The replicates (Parquet).")
@click.option("--summary", type=OUTPUT, help="What was made, and what could not be (JSON).")
def command(
    observations: Path,
    kind: tuple[str, ...],
    refit: str,
    jobs: int,
    out: Path,
    summary: Path | None,
    **settings: Any,
) -> None:
    """Make replicates of the states: bootstrap, no influence, leave-out and sensitivity.

    Give the filter's options as they were given to `stylestate filter`.
    """
    from stylestate.resampling.replicates import resample
    from stylestate.tables.stored import read_observations

    check_outputs([observations, Path(refit) if refit else None], [out, summary])
    made = resample(
        read_observations(observations),
        kinds=kind or KINDS,
        refit=refit or None,
        jobs=jobs or -1,
        **settings,
    )
    made.save(out, summary)
    click.echo(made)
