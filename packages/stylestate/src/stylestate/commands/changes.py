from pathlib import Path
from typing import Any

import click

from stylestate.commands._options import FOLDER, window_and_group_options

_SHARE = click.FloatRange(0, 1, min_open=True, max_open=True)
_FILES = (
    "changes.csv",
    "change_courses.parquet",
    "change_works.parquet",
    "change_excluded.csv",
    "changes.json",
)


@click.command("changes")
@window_and_group_options
@click.option("--fdr", default=0.05, type=_SHARE, help="The false-discovery rate.")
@click.option("--level", default=0.9, type=_SHARE, help="Of the bands and intervals.")
@click.option("--seed", default=0, type=click.IntRange(0), help="Seed of shuffles and resamples.")
@click.option("--out", required=True, type=FOLDER, help="The folder for the tables.")
def command(
    vectors: Path,
    dated: Path,
    start: int,
    end: int,
    step: int,
    groups: tuple[str, ...],
    rest: str,
    top: int,
    by: str,
    out: Path,
    **settings: Any,
) -> None:
    """Find which features change over time, and which differ between groups.

    VECTORS has piece_id and a numeric column a feature. DATED has piece_id, composer and year.
    """
    import numpy as np

    from stylestate._shared.writing import check_outputs, write_table
    from stylestate.changes.grouping import group_composers
    from stylestate.changes.study import find_changes
    from stylestate.tables.read import read_table
    from stylestate.tables.works import read_pieces, split_pieces
    from stylestate.tables.write import write_summary
    from stylestate.window import Window
    from stylestate.works import Works

    *table_files, summary_file = files = [out / name for name in _FILES]
    check_outputs([vectors, dated], files)
    window = Window(start, end, step)
    needed = ["piece_id", "year", "composer", *([] if by == "country" else [by])]
    pieces, matrix, features = read_pieces(
        read_table(vectors, ["piece_id"]), read_table(dated, needed), by
    )
    pieces, names, notes = group_composers(pieces, window, groups, rest.strip(), top)
    kept, excluded = split_pieces(pieces)
    works = Works.of(kept, matrix, features)
    group_of = dict(kept["composer", "group"].rows())
    places = np.array([names.index(group_of[name]) for name in works.names], np.int64)
    found = find_changes(works, places, names, window, **settings)

    tables = (found.tests, found.courses, found.works, excluded)
    for table, file in zip(tables, table_files, strict=True):
        write_table(table, file)
    notes += found.summary["notes"]
    facts = found.summary | {"excluded": excluded.height, "notes": notes}
    write_summary(facts, summary_file)
    click.echo(
        f"{facts['trends']} of {facts['features']} features change over time among "
        f"{facts['composers']} composers, with {facts['differences']} differences between groups."
    )
    for note in notes:
        click.echo(note)
