from pathlib import Path
from typing import Any

import click

from stylestate.commands._options import INPUT, OUTPUT, filter_options

# As in stylestate.resampling, which is too slow to import for --help; a test keeps them equal.
KINDS = (
    "bootstrap",
    "null",
    "without_work",
    "without_composer",
    "years",
    "Q",
    "confident",
    "sourced",
)
SWEEP = (0.00001, 0.00005, 0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01)


@click.command("resample")
@click.argument("observations", type=INPUT)
@click.option(
    "--kind",
    "kinds",
    multiple=True,
    type=click.Choice(KINDS),
    help="Repeat for each kind wanted. All by default.",
)
@click.option(
    "--replicates",
    default=1000,
    type=click.IntRange(0),
    help="Bootstrap replicates, and as many with no influence.",
)
@click.option(
    "--year-replicates",
    default=200,
    type=click.IntRange(0),
    help="Replicates with years redrawn within their ranges.",
)
@click.option(
    "--cluster",
    default="work",
    type=click.Choice(["work", "composer"]),
    help="What the bootstrap draws whole.",
)
@click.option("--sweep", multiple=True, default=SWEEP, help="Repeat for each Q of the sweep.")
@click.option(
    "--refit",
    metavar="VECTORS",
    default="",
    help="Fit PCA and scaling anew to each replicate, from these vectors. Slower.",
)
@filter_options
@click.option("--seed", default=0, type=click.IntRange(0), help="Seed of the random kinds.")
@click.option("--jobs", default=1, help="Worker processes; 0 or -1 for one a core.")
@click.option("--out", required=True, type=OUTPUT, help="The replicates (Parquet).")
@click.option("--summary", type=OUTPUT, help="What was made, and what could not be (JSON).")
def command(
    observations: Path,
    kinds: tuple[str, ...],
    refit: str,
    jobs: int,
    out: Path,
    summary: Path | None,
    **settings: Any,
) -> None:
    """Make replicates of the states: bootstrap, no influence, leave-out and sensitivity.

    Give the filter's options as they were given to `stylestate filter`.
    """
    from stylestate._shared.writing import check_outputs
    from stylestate.resampling.replicates import resample
    from stylestate.tables.read import read_table
    from stylestate.tables.stored import read_observations
    from stylestate.tables.write import write_described, write_summary

    check_outputs([observations, Path(refit) if refit else None], [out, summary])
    made = resample(
        read_observations(observations),
        kinds=kinds or KINDS,
        refit=read_table(refit, ["piece_id"]) if refit else None,
        jobs=jobs or -1,
        **settings,
    )
    write_described(made.to_frame(), out, {"table": "replicates"})
    if summary:
        write_summary(made.summary, summary)
    counts = ", ".join(f"{kind} {len(labels)}" for kind, labels in made.labels.items())
    click.echo(f"Replicates: {counts}.")
