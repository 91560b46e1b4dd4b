from pathlib import Path
from typing import Any

import click

from stylestate._shared.declaring import options
from stylestate._shared.writing import check_outputs
from stylestate.commands._options import FOLDER, keywords, tables
from stylestate.settings import Groups, Years

_SHARE = click.FloatRange(0, 1, min_open=True, max_open=True)


@click.command("changes")
@tables
@options(Years, "start", "end", "step")
@options(Groups)
@click.option("--fdr", default=0.05, type=_SHARE, help="The false-discovery rate.")
@click.option("--level", default=0.9, type=_SHARE, help="Of the bands and intervals.")
@click.option("--seed", default=0, type=click.IntRange(0), help="Seed of shuffles and resamples.")
@click.option("--out", required=True, type=FOLDER, help="The folder for the tables.")
def command(vectors: Path, dated: Path, out: Path, **settings: Any) -> None:
    """Find which features change over time, and which differ between groups.

    VECTORS has piece_id and a numeric column a feature. DATED has piece_id, composer and year.
    """
    from stylestate.findings import Changes, find_changes

    check_outputs([vectors, dated], (out / name for name in Changes.FILES.values()))
    found = find_changes(vectors, dated, **keywords(settings))
    found.save(out)
    click.echo(found)
