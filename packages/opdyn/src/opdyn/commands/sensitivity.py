from pathlib import Path
from typing import Any

import click

from opdyn._shared.writing import check_outputs
from opdyn.commands import _options as shared

_TABLES = ("dimension_sweep", "first_dimension", "windows")


@click.command(short_help="Refit with fewer dimensions, and before and after a time.")
@click.argument("file", type=shared.FILE)
@click.option("--out", type=shared.FOLDER, required=True, help="Folder for the results.")
@click.option("--train-end", metavar="TIME", help="Last training time (default: three quarters).")
@click.option("--split", metavar="TIME", help="Fit all times up to this one, and all from it on.")
@shared.plots_option
@shared.model_options
@shared.table_options
def command(file: Path, out: Path, plots: bool, **options: Any) -> None:
    """Show how the weights fitted to FILE depend on the choices made.

    Writes dimension_sweep.csv (DeGroot and Friedkin-Johnsen weights from the first 1, 2, ...
    dimensions), first_dimension.csv (recursive paths of those two and the state-dependent model)
    and windows.csv (weights before and after --split). Without --split, or with one at or
    past either end of the times, windows.csv has only a header.
    """
    from opdyn.api.evaluation import sensitivity

    if options["anchors"]:
        raise click.UsageError("--anchors does not apply here: each fit has its own first states.")
    check_outputs([file, *options.values()], [out / f"{name}.csv" for name in _TABLES])
    panel = shared.load_panel(file, options)
    weights = shared.load_dimension_weights(panel, options)
    models = shared.make_models(shared.INFLUENCE_MODELS, panel, options)
    with shared.naming(file):
        found = sensitivity(
            panel,
            options["train_end"] or None,
            split=options["split"] or None,
            models=models,
            dimension_weights=weights,
        )
    found.save(out)
    if plots:
        from opdyn.plots.influence import heat_maps, sweep_panels
        from opdyn.plots.paths import path_panels
        from opdyn.plots.style import save

        save(
            sweep_panels(found.dimension_sweep.filter(model="degroot")), out / "dimension_sweep.png"
        )
        save(path_panels(found.first_dimension, panel.times), out / "first_dimension.png")
        if found.windows.height:
            save(heat_maps(found.windows.filter(model="degroot")), out / "windows.png")
        else:
            (out / "windows.png").unlink(missing_ok=True)
    click.echo(f"Wrote {', '.join(f'{name}.csv' for name in _TABLES)} to {out}.")
