from pathlib import Path
from typing import Any

import click

from opdyn._shared.writing import check_outputs
from opdyn.commands import _options as shared


@click.command(short_help="Continue the trajectories past their last time.")
@click.argument("file", type=shared.FILE)
@click.option("--out", type=shared.FOLDER, required=True, help="Folder for the results.")
@click.option("--steps", type=click.IntRange(1), default=3, help="How far to forecast.")
@click.option(
    "--model",
    "name",
    type=click.Choice([*shared.INFLUENCE_MODELS, "var"]),
    help="The model to fit.  [default: degroot]",
)
@click.option("--load", "saved", type=shared.FILE, help="Use this model.json instead of fitting.")
@shared.plots_option
@shared.model_options
@shared.table_options
def command(file: Path, out: Path, steps: int, plots: bool, **options: Any) -> None:
    """Forecast the steps after the last time in FILE, each from the one before.

    Writes forecast.csv, a long table, and forecast.png. To learn whether such forecasts
    beat persistence, use `opdyn compare`.
    """
    import polars as pl

    from opdyn._shared.writing import write_table
    from opdyn.api.loading import load
    from opdyn.errors import OpdynError
    from opdyn.models.ends import Ends
    from opdyn.panel import path_frame

    check_outputs([file, *options.values()], [out / "forecast.csv"])
    if options["saved"]:
        if any(options[name] for name in ("name", *shared.MODEL_SETTINGS)):
            raise click.UsageError("--load takes a fitted model: options for fitting do not apply.")
        model = load(options["saved"])
        panel = shared.load_panel(file, options, model._seen.columns)
    else:
        panel = shared.load_panel(file, options)
        name = options["name"] or "degroot"
        model = shared.make_models((name,), panel, options)[name]
        model.set_params(dimension_weights=shared.load_dimension_weights(panel, options))
    with shared.naming(file):
        if not options["saved"]:
            model.fit(panel)
        panel = model._aligned(panel)
        future = model._forecast(Ends.of(panel), steps)
        table = future.to_frame()
        if not table.height:
            raise OpdynError("Values are missing at the last time. Choose another with --end.")
    write_table(table, out / "forecast.csv")
    if plots:
        from opdyn.plots.paths import path_panels
        from opdyn.plots.style import save

        past = path_frame(panel, panel.values * float("nan"), panel.values.shape[1])
        ahead = path_frame(future, future.values, -1).with_columns(observed=None)
        paths = pl.concat([past, ahead], how="vertical_relaxed")
        times = list(dict.fromkeys(panel.times + future.times))
        save(
            path_panels(paths.with_columns(model=pl.lit(repr(model))), times), out / "forecast.png"
        )
    if blank := table[:, -1].null_count():
        click.echo(f"Warning: {blank} forecasts rest on missing values, and are empty.", err=True)
    click.echo(f"Wrote {out / 'forecast.csv'}: {future.times[0]} to {future.times[-1]}.")
