from pathlib import Path
from typing import Any

import click

from opdyn.commands import _options as shared
from opdyn.commands._means import SHARE, load_means, means_options


@click.command(short_help="Say how large a weight the edge test could detect in a panel.")
@click.argument("means", type=shared.FILE)
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="Table of designs.")
@click.option("--power", type=SHARE, default=0.8, help="How often the weight must be found.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Seed of the simulated panels.")
@means_options
def command(means: Path, out: Path | None, power: float, seed: int, **options: Any) -> None:
    """Simulate panels with the design and noise of MEANS and one edge, and test them.

    Each row is a design: MEANS as it is, then with more times, or with more observations behind
    each value. It gives the least weight that is found at p <= 0.05, before any adjustment, and
    how often a weight of 0.3 is. Both are averages over the edges.
    """
    from opdyn._shared.writing import write_table
    from opdyn.api import inference

    design = load_means(means, [out] if out else [], options)
    with shared.naming(means):
        table = inference.power(**design, power=power, seed=seed)
    if out:
        write_table(table, out)
    click.echo(f"times  observations  weight found in {power:.0%} of panels  power at 0.3")
    for times, factor, least, usual in table.rows():
        weight = "none" if least is None else f"{least:.2f}"
        click.echo(f"{times:5}  {f'x {factor}':>12}  {weight:>29}  {usual:12.0%}")
