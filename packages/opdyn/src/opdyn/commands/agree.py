from pathlib import Path
from typing import Any

import click

from opdyn._shared.writing import check_outputs
from opdyn.commands import _options as shared


@click.command(short_help="Correlate two influence matrices, beside chance.")
@click.argument("first", type=shared.FILE)
@click.argument("second", type=shared.FILE)
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="The table to write.")
@click.option(
    "--draws",
    type=click.IntRange(19, 10**6),
    default=9999,
    help="Random relabellings; all are tried if there are no more.",
)
@click.option("--seed", type=click.IntRange(0), default=0, help="Seed of the relabellings.")
@shared.where_option
@shared.file_options
def command(
    first: Path, second: Path, out: Path | None, draws: int, seed: int, **options: Any
) -> None:
    """Correlate the weights of FIRST and SECOND, two tables like influence.csv.

    Chance is the same correlation with the agents of SECOND relabelled. Read the rows whose
    `cells` are `between`: large self-weights alone make any two matrices agree in `all`.
    A pair that is not listed weighs 0, and an empty weight is passed over.
    """
    from opdyn._shared.writing import write_table
    from opdyn.api.evaluation import agreement

    if out:
        check_outputs([first, second], [out])
    tables = (shared.load_table(file, options, where=True) for file in (first, second))
    table = agreement(*tables, draws=draws, seed=seed)
    if out:
        write_table(table, out)
    for row in table.filter(cells="between").iter_rows(named=True):
        name = ", ".join(filter(None, (row["model"], row["weighting"]))) or "weights"
        if row["correlation"] is None:
            click.echo(f"{name}: no correlation, as the weights between agents are few or equal.")
        else:
            click.echo(
                f"{name}: correlation {row['correlation']:.2f} between agents; by chance "
                f"{row['chance_low']:.2f} to {row['chance_high']:.2f}; p = {row['p_value']:.3g}."
            )
