from pathlib import Path
from typing import Any

import click

from stylestate._shared.writing import check_outputs
from stylestate.commands._options import OUTPUT, keywords, projection_options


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
    from stylestate.projection import project

    check_outputs([vectors, dated], [out, dimensions, means, excluded, summary])
    projection = project(vectors, dated, **keywords(settings))
    projection.save(out, dimensions, means, excluded, summary)
    click.echo(projection)
