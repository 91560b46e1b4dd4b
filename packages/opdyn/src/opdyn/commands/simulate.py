from pathlib import Path
from typing import Any

import click

from opdyn._shared.writing import check_outputs
from opdyn.commands import _options as shared


@click.command(short_help="Generate trajectories from a model or a matrix.")
@click.argument("file", type=shared.FILE)
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="Table to write: .csv, .tsv or .parquet.",
)
@click.option("--steps", type=click.IntRange(1), default=20, help="Steps after the first state.")
@click.option("--runs", type=click.IntRange(1), help="Trajectories (default: the model's, or 1).")
@click.option("--noise", type=click.FloatRange(0), default=0.0, help="Its standard deviation.")
@click.option("--initial", type=shared.FILE, help="First state: a row an agent.")
@click.option("--susceptibility", type=shared.FILE, help="Table of agent, susceptibility.")
@click.option("--seed", type=click.IntRange(0), default=0, help="For the noise and random starts.")
@shared.where_option
@shared.file_options
def command(
    file: Path,
    out: Path,
    steps: int,
    runs: int | None,
    noise: float,
    initial: Path | None,
    susceptibility: Path | None,
    seed: int,
    **options: Any,
) -> None:
    """Simulate FILE: a model.json from `opdyn fit`, or a table of target, source, weight.

    A table gives DeGroot dynamics, or Friedkin-Johnsen with --susceptibility. Without --initial,
    a fitted model starts where its data did, and a table starts uniformly at random in [0, 1].
    """
    import numpy as np

    from opdyn._shared.writing import write_table
    from opdyn.api.loading import load
    from opdyn.api.models import DeGroot, FriedkinJohnsen
    from opdyn.checks import check_size
    from opdyn.errors import OpdynError
    from opdyn.panel import Panel, numbered
    from opdyn.tables import side

    check_outputs([file, initial, susceptibility], [out])
    if file.suffix.lower() == ".json":
        if susceptibility:
            raise click.UsageError("--susceptibility goes with a table, not with a saved model.")
        model = load(file)
    else:
        table = shared.load_table(file, options, where=True)
        matrix, agents = side.read_matrix(table, anchored=susceptibility is not None)
        shares = None
        if susceptibility:
            table = shared.load_table(susceptibility, options)
            shares = side.read_state(table, agents, ["susceptibility"])
        with shared.naming(file):
            if shares is None:
                model = DeGroot.from_weights(matrix, agents=agents)
            else:
                model = FriedkinJohnsen.from_weights(matrix, np.ravel(shares), agents=agents)

    random = np.random.default_rng(seed)
    start = model._seen.first
    check_size(runs or len(start), steps + 1, *start.shape[1:])
    if initial:
        table = shared.load_table(initial, options)
        start = side.read_state(table, model.agents_, model.dimensions_)[None]
    elif np.isnan(start).all():
        start = random.random((runs or 1, *start.shape[1:]))
    if np.isnan(start).any():
        raise OpdynError(f"{initial or file}: a first value is missing. Give all with --initial.")
    start = start[np.arange(runs or len(start)) % len(start)]
    values = model.simulate(start, steps, noise=noise, seed=int(random.integers(2**32)))

    count = values.shape[-1]
    dimensions = model.dimensions_ if count == len(model.dimensions_) else numbered(count, "x")
    names = numbered(len(values)) if len(values) > 1 else ()
    panel = Panel(values, model.agents_, dimensions, names, model._seen.timeline)
    write_table(panel.to_frame(), out)
    click.echo(f"Wrote {out}.")
