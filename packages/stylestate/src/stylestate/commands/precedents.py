from pathlib import Path
from typing import Any

import click

from stylestate._shared.writing import check_outputs
from stylestate.commands._options import FOLDER, INPUT, tables


@click.command("precedents")
@tables
@click.option("--links", type=INPUT, help="Documented links: source, target, kind, reference.")
@click.option("--composers", type=INPUT, help="Lives: composer, born, died, country.")
@click.option("--targets", type=INPUT, help="A table of piece_id: explain only these pieces.")
@click.option("--held-out-from", default=1850, help="Check targets born from this year apart.")
@click.option("--resamples", default=50, type=click.IntRange(0), help="Resamples of the works.")
@click.option("--seed", default=0, type=click.IntRange(0), help="Seed of the resamples.")
@click.option("--out", required=True, type=FOLDER, help="The folder for the tables.")
def command(out: Path, **given: Any) -> None:
    """Find whose earlier works each composer's works resemble, beyond their period.

    VECTORS has piece_id and a numeric column a feature. DATED has piece_id, composer and year.
    """
    from stylestate.findings import Precedents, find_precedents

    check_outputs(given.values(), (out / name for name in Precedents.FILES.values()))
    found = find_precedents(**given)
    found.save(out)
    click.echo(found)
