from pathlib import Path
from typing import Any

import click

from opdyn.commands import _options as shared


@click.command(short_help="Test each edge, and fit the latent models, from unfiltered means.")
@click.argument("means", type=shared.FILE)
@click.option("--out", type=shared.FOLDER, required=True, help="Folder for the results.")
@click.option("--observations", type=shared.FILE, help="Table of the rows behind the means.")
@click.option(
    "--cluster",
    "clusters",
    metavar="COLUMN",
    multiple=True,
    help="Column of --observations whose rows are alike. Repeat for nested ones, outermost first.",
)
@click.option("--train-end", metavar="TIME", help="Last time to use (default: all).")
@click.option("--draws", type=click.IntRange(1), default=9999, help="Draws from the null.")
@click.option(
    "--null-fits",
    type=click.IntRange(0),
    default=59,
    help="Fits to draws from the null, behind each latent weight's null range; 0 for none.",
)
@click.option("--seed", type=click.IntRange(0), default=0, help="Seed of the draws.")
@shared.table_options
def command(
    means: Path,
    out: Path,
    observations: Path | None,
    clusters: tuple[str, ...],
    train_end: str | None,
    draws: int,
    null_fits: int,
    seed: int,
    **options: Any,
) -> None:
    """Say which influences MEANS supports. It has time, agent, count and a column a dimension.

    Writes tests.csv (each edge's p-value, raw and adjusted for false discovery), latent.csv
    (weights of the latent DeGroot and Friedkin-Johnsen models, with their ranges under no
    influence) and noise.csv (the variance that each level of clusters adds; without --cluster,
    only a header).
    """
    from opdyn.errors import OpdynError
    from opdyn.inference.analysis import analyse
    from opdyn.inference.inputs import check_means
    from opdyn.tables.inference import read_observations
    from opdyn.tables.write import write_table

    if bool(clusters) != bool(observations):
        raise click.UsageError("--observations and --cluster go together: give both, or neither.")
    outputs = [out / f"{name}.csv" for name in ("tests", "latent", "noise")]
    shared.refuse_overwriting(outputs, means, observations)
    table = shared.load_panel(means, options)
    try:
        panel, counts = check_means(table.select(end=train_end or None))
    except OpdynError as error:
        raise OpdynError(f"{means}: {error}") from error
    rows = read_observations(observations, panel, counts, clusters) if observations else None
    results = analyse(panel, counts, rows, clusters, draws=draws, null_fits=null_fits, seed=seed)
    for frame, path in zip(results, outputs, strict=True):
        write_table(frame, path)
    adjusted = results.tests["p_adjusted"]
    click.echo(
        f"{(adjusted <= 0.05).sum()} of {adjusted.count()} edges pass at a false-discovery rate "
        f"of 5%. Wrote {', '.join(path.name for path in outputs)} to {out}."
    )
