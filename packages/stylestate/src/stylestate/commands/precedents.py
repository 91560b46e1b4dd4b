from pathlib import Path

import click

from stylestate.commands._options import FOLDER, INPUT

_TABLES = {
    "pairs": "precedents.parquet",
    "first_ten": "precedents.csv",
    "features": "precedent_features.parquet",
    "works": "precedent_works.parquet",
    "composers": "precedent_composers.csv",
    "confounds": "precedent_confounds.csv",
    "check": "precedent_check.csv",
    "links": "precedent_links.csv",
}


@click.command("precedents")
@click.argument("vectors", type=INPUT)
@click.argument("dated", type=INPUT)
@click.option("--links", type=INPUT, help="Documented links: source, target, kind, reference.")
@click.option("--composers", type=INPUT, help="Lives: composer, born, died, country.")
@click.option("--targets", type=INPUT, help="A table of piece_id: explain only these pieces.")
@click.option("--held-out-from", default=1850, help="Check targets born from this year apart.")
@click.option("--resamples", default=50, type=click.IntRange(0), help="Resamples of the works.")
@click.option("--seed", default=0, type=click.IntRange(0), help="Seed of the resamples.")
@click.option("--out", required=True, type=FOLDER, help="The folder for the tables.")
def command(
    vectors: Path,
    dated: Path,
    links: Path | None,
    composers: Path | None,
    targets: Path | None,
    out: Path,
    **settings: int,
) -> None:
    """Find whose earlier works each composer's works resemble, beyond their period.

    VECTORS has piece_id and a numeric column a feature. DATED has piece_id, composer and year.
    """
    from stylestate._shared.writing import check_outputs, write_table
    from stylestate.precedents.study import find_precedents
    from stylestate.tables.people import clean_links, clean_lives
    from stylestate.tables.read import read_table
    from stylestate.tables.works import read_pieces, split_pieces
    from stylestate.tables.write import write_summary
    from stylestate.works import Works

    excluded_file, summary_file = out / "precedent_excluded.csv", out / "precedents.json"
    check_outputs(
        [vectors, dated, links, composers, targets],
        [excluded_file, summary_file, *(out / name for name in _TABLES.values())],
    )
    pieces, matrix, features = read_pieces(
        read_table(vectors, ["piece_id"]),
        read_table(dated, ["piece_id", "year", "composer"]),
        targets=read_table(targets, ["piece_id"], least_columns=1) if targets else None,
    )
    kept, excluded = split_pieces(pieces)
    works = Works.of(kept, matrix, features)
    lives = clean_lives(read_table(composers, ["composer"]) if composers else None, works.names)
    documented = read_table(links, ["source", "target"]) if links else None
    found = find_precedents(
        works, lives, clean_links(documented, works.names, lives["composer"]), **settings
    )

    for table, name in _TABLES.items():
        write_table(getattr(found, table), out / name)
    write_table(excluded, excluded_file)
    facts = found.summary | {"excluded": excluded.height}
    write_summary(facts, summary_file)
    click.echo(
        f"{facts['targets']} of {facts['composers']} composers have precedents, from "
        f"{facts['works']} works."
    )
    for note in found.summary["notes"]:
        click.echo(note)
