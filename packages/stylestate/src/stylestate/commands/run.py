from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from stylestate._shared.declaring import options
from stylestate._shared.writing import check_outputs
from stylestate.commands._options import FOLDER, keywords, projection_options
from stylestate.settings import Kalman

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
@options(Kalman)
@click.option("--plot/--no-plot", default=True, help="Draw trajectories.svg.")
@click.option("--panels", default=6, type=click.IntRange(0), help="Dimensions drawn; 0 for all.")
@click.option("--out", required=True, type=FOLDER, help="The folder for every table and the plot.")
def command(
    vectors: Path, dated: Path, out: Path, plot: bool, panels: int, **settings: Any
) -> None:
    """Go from vectors and dates to states and a plot: `project`, then `filter`.

    VECTORS has piece_id and a numeric column a dimension. DATED has piece_id, year and country.
    """
    from stylestate.projection import project
    from stylestate.states import filter_states

    projected = [out / name for name in _PROJECTION]
    filtered = [out / name for name in _TRAJECTORIES]
    check_outputs([vectors, dated], projected + filtered)
    kalman = {name: settings.pop(name) for name in asdict(Kalman())}
    projection = project(vectors, dated, **keywords(settings))
    trajectories = filter_states(projection.observations, **kalman)
    projection.save(*projected)
    trajectories.save(*filtered)
    click.echo(f"{projection}\n{trajectories}")
    if plot:
        from stylestate.plot import plot_trajectories

        plot_trajectories(trajectories, out / "trajectories.svg", panels)
