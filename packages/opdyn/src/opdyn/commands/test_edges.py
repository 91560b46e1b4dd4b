from pathlib import Path
from typing import Any

import click

from opdyn.commands import _options as shared
from opdyn.commands._means import SHARE, load_means, means_options

_FDR = 0.05


@click.command(short_help="Give each edge a weight, an interval and a p-value.")
@click.argument("means", type=shared.FILE)
@click.option("--out", type=shared.FOLDER, required=True, help="Folder for the results.")
@click.option("--level", type=SHARE, default=0.9, help="Of the intervals.")
@click.option("--plots/--no-plots", default=False, help="Draw the intervals, as edges.png.")
@click.option(
    "--latent/--no-latent",
    default=None,
    help="Fit the latent models (default: if that takes only seconds).",
)
@click.option(
    "--null-fits",
    type=click.IntRange(0),
    default=59,
    help="Fits to draws without influence, behind each latent weight's null range; 0 for none.",
)
@click.option("--seed", type=click.IntRange(0), default=0, help="Seed of those draws.")
@click.option(
    "--draws", type=click.IntRange(1), default=9999, help="Accepted, and changes nothing."
)
@means_options
def command(
    means: Path,
    out: Path,
    level: float,
    plots: bool,
    latent: bool | None,
    null_fits: int,
    seed: int,
    **options: Any,
) -> None:
    """Say which influences MEANS supports: a table of unfiltered values, with or without counts.

    Writes tests.csv (each edge's weight, interval and p-value, raw and adjusted for false
    discovery), latent.csv (weights of the latent DeGroot and Friedkin-Johnsen models, with their
    ranges under no influence) and noise.csv (the variance that each level of clusters adds).
    Without latent models or --cluster, these two hold only a header.
    """
    from opdyn.api.inference import analyse_edges

    tables = [out / f"{name}.csv" for name in ("tests", "latent", "noise")]
    outputs = [*tables, out / "edges.png"] if plots else tables
    design = load_means(means, outputs, options)
    with shared.naming(means):
        results = analyse_edges(
            **design, level=level, latent=latent, null_fits=null_fits, seed=seed
        )
    results.save(out)
    if plots:
        from opdyn.plots.edges import intervals
        from opdyn.plots.style import save

        save(intervals(results.tests, level, _FDR), outputs[-1])
    adjusted = results.tests["p_adjusted"]
    click.echo(
        f"{(adjusted <= _FDR).sum()} of {adjusted.count()} edges pass at a false-discovery rate "
        f"of {_FDR:.0%}. Wrote {', '.join(path.name for path in outputs)} to {out}."
    )
