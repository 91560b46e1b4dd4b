from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stylestate.commands._options import OUTPUT, projection_options

if TYPE_CHECKING:
    from stylestate.projection import Projection


@click.command("project")
@projection_options
@click.option("--out", required=True, type=OUTPUT, help="The observations (Parquet).")
@click.option("--dimensions", type=OUTPUT, help="Each dimension's share of the variance.")
@click.option("--means", type=OUTPUT, help="Unfiltered means and counts on the grid.")
@click.option("--excluded", type=OUTPUT, help="The pieces that take no part, and why.")
@click.option("--summary", type=OUTPUT, help="Counts and signs of collapse (JSON).")
def command(
    vectors: Path,
    dated: Path,
    out: Path,
    dimensions: Path | None,
    means: Path | None,
    excluded: Path | None,
    summary: Path | None,
    **settings: Any,
) -> None:
    """Put dated pieces into groups and into scaled principal components.

    VECTORS has piece_id and a numeric column a dimension. DATED has piece_id, year and country.
    """
    from stylestate._shared.writing import check_outputs

    check_outputs([vectors, dated], [out, dimensions, means, excluded, summary])
    projection = project_files(vectors, dated, **settings)
    write_projection(projection, out, dimensions, means, excluded, summary)


def project_files(
    vectors: Path,
    dated: Path,
    start: int,
    end: int,
    step: int,
    train_end: int,
    components: float,
    **settings: Any,
) -> "Projection":
    from stylestate.projection import project
    from stylestate.tables.read import read_table
    from stylestate.window import Window

    return project(
        read_table(vectors, ["piece_id"]),
        read_table(dated, ["piece_id", "year", settings["by"]]),
        window=Window(start, end, step, train_end),
        components=int(components) if components.is_integer() else components,
        **settings,
    )


def write_projection(
    projection: "Projection",
    out: Path,
    dimensions: Path | None,
    means: Path | None,
    excluded: Path | None,
    summary: Path | None,
) -> None:
    from stylestate._shared.writing import write_table
    from stylestate.means import grid_means
    from stylestate.tables.stored import write_observations
    from stylestate.tables.write import write_summary

    write_observations(projection.observations, out)
    if dimensions:
        write_table(projection.dimensions, dimensions)
    if means:
        write_table(grid_means(projection.observations), means)
    if excluded:
        write_table(projection.excluded, excluded)
    if summary:
        write_summary(projection.summary, summary)
    inside, space = projection.summary["in_window"], projection.summary["space"]
    groups = ", ".join(f"{g['agent']} {g['pieces']}" for g in projection.summary["groups"])
    click.echo(
        f"{inside['pieces']} pieces of {inside['works']} works in the window ({groups}), "
        f"{projection.summary['before_window']} before it and "
        f"{projection.summary['after_window']} after. {space['dimensions']} dimensions hold "
        f"{space['explained_variance']:.1%} of the variance."
    )
