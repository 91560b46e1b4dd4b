from pathlib import Path
from typing import Any

import click

from stylestate._shared.declaring import options
from stylestate._shared.writing import check_outputs
from stylestate.commands._options import INPUT, OUTPUT
from stylestate.settings import Kalman


@click.command("filter")
@click.argument("observations", type=INPUT)
@options(Kalman)
@click.option("--out", required=True, type=OUTPUT, help="The states.")
@click.option("--coverage", type=OUTPUT, help="What stands behind each state, and its variance.")
@click.option("--annual", type=OUTPUT, help="Annual means and within-year variances.")
@click.option("--summary", type=OUTPUT, help="Q and R0 as used, and the likeliest (JSON).")
def command(
    observations: Path,
    out: Path,
    coverage: Path | None,
    annual: Path | None,
    summary: Path | None,
    **settings: Any,
) -> None:
    """Kalman-filter each group's OBSERVATIONS into states on the grid."""
    from stylestate.states import filter_states
    from stylestate.tables.stored import read_observations

    check_outputs([observations], [out, coverage, annual, summary])
    trajectories = filter_states(read_observations(observations), **settings)
    trajectories.save(out, coverage, annual, summary)
    click.echo(trajectories)
