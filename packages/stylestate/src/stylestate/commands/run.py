from pathlib import Path
from typing import Any

import click

from stylestate.commands._options import FOLDER, filter_options, projection_options
from stylestate.commands.filter import write_trajectories
from stylestate.commands.project import project_files, write_projection

_PROJECTION = (
    "observations.parquet",
    "dimensions.csv",
    "means.csv",
    "excluded.csv",
    "projection.json",
)
_TRAJECTORIES = ("states.csv", "coverage.csv", "annual.csv", "filter.json")


@click.command("run")
@projection_options
@filter_options
@click.option("--plot/--no-plot", default=True, help="Draw trajectories.svg.")
@click.option("--panels", default=6, type=click.IntRange(0), help="Dimensions drawn; 0 for all.")
@click.option("--out", required=True, type=FOLDER, help="The folder for every table and the plot.")
def command(
    vectors: Path,
    dated: Path,
    out: Path,
    plot: bool,
    panels: int,
    Q: float,
    R0: float,
    bin_years: int,
    estimate: bool,
    **settings: Any,
) -> None:
    """Go from vectors and dates to states and a plot: `project`, then `filter`.

    VECTORS has piece_id and a numeric column a dimension. DATED has piece_id, year and country.
    """
    from stylestate._shared.writing import check_outputs
    from stylestate.states import filter_states

    projected = [out / name for name in _PROJECTION]
    filtered = [out / name for name in _TRAJECTORIES]
    check_outputs([vectors, dated], projected + filtered)
    projection = project_files(vectors, dated, **settings)
    trajectories = filter_states(
        projection.observations, Q=Q, R0=R0, bin_years=bin_years, estimate=estimate
    )
    write_projection(projection, *projected)
    write_trajectories(trajectories, *filtered)
    if plot:
        from stylestate.plot import plot_trajectories

        plot_trajectories(trajectories, out / "trajectories.svg", panels)
