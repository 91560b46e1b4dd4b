from pathlib import Path
from typing import Any

import click

from opdyn._shared.writing import check_outputs
from opdyn.commands import _options as shared


@click.command(short_help="Estimate who influences whom.")
@click.argument("file", type=shared.FILE)
@click.option("--out", type=shared.FOLDER, required=True, help="Folder for the results.")
@click.option("--model", "name", type=click.Choice(shared.INFLUENCE_MODELS), default="degroot")
@shared.plots_option
@shared.model_options
@shared.table_options
def command(file: Path, out: Path, name: str, plots: bool, **options: Any) -> None:
    """Fit a model to the trajectories in FILE (CSV, Excel, Parquet, Stata, SPSS; long or wide).

    Writes influence.csv, agents.csv, fitted.csv (one-step predictions), model.json and
    network.graphml, with a heat map, a network picture and the fit against the observations.
    """
    import numpy as np
    import polars as pl

    from opdyn._shared.writing import write_table
    from opdyn.api.models import PublicNetwork
    from opdyn.frames import labelled, product
    from opdyn.models.describe import agent_measures
    from opdyn.panel import path_frame

    files = [out / f"{table}.csv" for table in ("influence", "agents", "fitted")]
    check_outputs([file, *options.values()], files)
    panel = shared.load_panel(file, options)
    weights = shared.load_dimension_weights(panel, options)
    model = shared.make_models((name,), panel, options)[name]
    assert isinstance(model, PublicNetwork)
    with shared.naming(file):
        model.set_params(dimension_weights=weights).fit(panel)

    predicted = np.full(panel.values.shape, np.nan)
    predicted[:, 1:] = model._one_step(panel)[:, :-1]
    tables = (
        model.to_frame(),
        product(agent=model.agents_).hstack(pl.DataFrame(agent_measures(model))),
        path_frame(panel, predicted, panel.values.shape[1]),
    )
    weighting = "equal" if weights is None else "variance"
    influence, agents, fitted = (labelled(t, model=name, weighting=weighting) for t in tables)
    for path, table in zip(files, (influence, agents, fitted), strict=True):
        write_table(table, path)
    model.save(out / "model.json")
    model.to_graphml(out / "network.graphml")
    if plots:
        from opdyn.plots.influence import heat_maps, network
        from opdyn.plots.paths import path_panels
        from opdyn.plots.style import save

        save(heat_maps(influence), out / "influence.png")
        save(network(influence), out / "network.png")
        save(path_panels(fitted, panel.times), out / "fitted.png")
    click.echo(model)
