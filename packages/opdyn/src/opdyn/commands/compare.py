from pathlib import Path
from typing import Any

import click

from opdyn._shared.writing import check_outputs
from opdyn.commands import _options as shared


@click.command(short_help="Score models against persistence on held-out times.")
@click.argument("file", type=shared.FILE)
@click.option("--out", type=shared.FOLDER, required=True, help="Folder for the results.")
@click.option("--train-end", metavar="TIME", help="Last training time (default: three quarters).")
@click.option(
    "--model",
    "names",
    type=click.Choice([*shared.INFLUENCE_MODELS, "var"]),
    multiple=True,
    default=("degroot", "fj", "var"),
    help="Repeat for several. The baselines are always included.",
)
@click.option("--counts", type=shared.FILE, help="Table of time, agent and new observations.")
@click.option(
    "--count-column", metavar="COLUMN", help="In --counts (default: count, or the first)."
)
@click.option("--horizon", type=click.IntRange(1), default=3, help="Steps from a rolling origin.")
@click.option("--origins", type=click.IntRange(0), default=8, help="Rolling origins; 0 for none.")
@shared.plots_option
@shared.model_options
@shared.table_options
def command(file: Path, out: Path, names: tuple[str, ...], plots: bool, **options: Any) -> None:
    """Fit models to the early part of FILE, and score their forecasts of the rest.

    Writes influence.csv, susceptibility.csv, errors.csv, skill.csv, forecasts.csv and
    metrics.json. Other files in the folder are left alone.
    """
    from opdyn.api.evaluation import compare
    from opdyn.evaluation.comparison import TABLES
    from opdyn.tables.counts import read_counts

    check_outputs([file, *options.values()], [out / f"{name}.csv" for name in TABLES])
    panel = shared.load_panel(file, options)
    models = shared.make_models(names, panel, options)
    weights = shared.load_dimension_weights(panel, options)
    counts = None
    if options["counts"]:
        like = {name: options[name] for name in ("time", "agent", "run", "date_format")}
        table = shared.load_table(options["counts"], options)
        counts = read_counts(table, panel, options["count_column"], **like)
    with shared.naming(file):
        result = compare(
            panel,
            options["train_end"] or None,
            models=models,
            dimension_weights=weights,
            counts=counts,
            horizon=options["horizon"],
            origins=options["origins"],
        )
    result.save(out)
    if plots:
        from opdyn.plots.influence import heat_maps
        from opdyn.plots.paths import path_panels
        from opdyn.plots.style import save

        if result.influence.height:
            save(heat_maps(result.influence), out / "influence.png")
        drawn = result.forecasts.filter(result.forecasts["model"].is_in(names))
        save(path_panels(drawn, panel.times), out / "forecasts.png")
    click.echo(result)
