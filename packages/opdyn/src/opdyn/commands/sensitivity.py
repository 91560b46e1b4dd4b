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
    from opdyn._shared.writing import write_table
    from opdyn.evaluation.holdout import training_origin
    from opdyn.evaluation.sensitivity import (
        dimension_sweep,
        first_dimension_paths,
        split_fault,
        two_windows,
    )
    from opdyn.frames import labelled

    if options["anchors"]:
        raise click.UsageError("--anchors does not apply here: each fit has its own first states.")
    check_outputs([file, *options.values()], [out / f"{name}.csv" for name in _TABLES])
    panel = shared.load_panel(file, options)
    weights = shared.load_dimension_weights(panel, options)
    models = shared.make_models(shared.INFLUENCE_MODELS, panel, options)
    linear = {name: models[name] for name in ("degroot", "fj")}
    train_end = options["train_end"] or None

    with shared.naming(file):
        split = options["split"]
        if split and (fault := split_fault(panel, split)):
            click.echo(f"Warning: windows.csv is left empty. {fault}", err=True)
            split = None
        train = panel.window(0, training_origin(panel, train_end) + 1)
        sweep = dimension_sweep(train, linear, weights)
        paths = first_dimension_paths(panel, train_end, models, weights)
        if split:
            windows = two_windows(panel, split, linear, weights)
        else:
            windows = labelled(sweep.drop("dimensions"), window="", start="", end="").clear()
    for name, table in zip(_TABLES, (sweep, paths, windows), strict=True):
        write_table(table, out / f"{name}.csv")
    if plots:
        from opdyn.plots.influence import heat_maps, sweep_panels
        from opdyn.plots.paths import path_panels
        from opdyn.plots.style import save

        save(sweep_panels(sweep.filter(model="degroot")), out / "dimension_sweep.png")
        save(path_panels(paths, panel.times), out / "first_dimension.png")
        if windows.height:
            save(heat_maps(windows.filter(model="degroot")), out / "windows.png")
        else:
            (out / "windows.png").unlink(missing_ok=True)
    click.echo(f"Wrote {', '.join(f'{name}.csv' for name in _TABLES)} to {out}.")
