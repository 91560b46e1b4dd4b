from pathlib import Path

import click


@click.command()
@click.argument("corpora", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--target", required=True, help="The corpus under study.")
@click.option("--pretrain", multiple=True, help="A corpus to pre-train on. Repeatable.")
@click.option("--adapt", multiple=True, help="A corpus to adapt on. Repeatable.")
@click.option("--validate", multiple=True, help="A corpus to choose the model on. Repeatable.")
@click.option(
    "--composers",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The composers table, for --alive-from.",
)
@click.option(
    "--alive-from",
    type=click.IntRange(min=0),
    default=0,
    help="Only composers alive in or after this year are the target. 0: the whole corpus is.",
)
@click.option(
    "--validation-composer",
    "--validation-composers",
    "validation_composers",
    multiple=True,
    help="In a corpus that both trains and validates, a composer who validates. Repeatable.",
)
@click.option(
    "--separate-composers/--no-separate-composers",
    default=True,
    help="Keep the target's composers out of the other roles, not just the target's works.",
)
@click.option(
    "--content-threshold",
    type=click.FloatRange(0, 1),
    default=0.35,
    help="Pieces whose chords are this alike are one piece. 0: do not compare chords.",
)
@click.option(
    "--content-limit",
    type=click.IntRange(min=0),
    default=100_000,
    help="Do not compare the chords of a corpus with more pieces than this. 0: no limit.",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    help="The folder for the four roles, removals.csv and summary.csv.",
)
def command(
    corpora: Path,
    target: str,
    pretrain: tuple[str, ...],
    adapt: tuple[str, ...],
    validate: tuple[str, ...],
    composers: Path | None,
    alive_from: int,
    validation_composers: tuple[str, ...],
    separate_composers: bool,
    content_threshold: float,
    content_limit: int,
    out: Path,
) -> None:
    """Give corpora their roles, and keep the roles apart.

    CORPORA is a folder of pieces tables, NAME.parquet. The target stays whole. Validation loses
    what it shares with the target, and training what it shares with either. Nothing is written
    if an overlap remains.
    """
    import polars as pl

    from heritage_data._shared.writing import write_table
    from heritage_data.dating.annotations import read_annotation_table
    from heritage_data.errors import HeritageDataError
    from heritage_data.pieces import scan_pieces, write_batches
    from heritage_data.roles.overlaps import Rules
    from heritage_data.roles.partition import partition
    from heritage_data.roles.plan import COLUMNS, Plan

    plan = Plan(
        target, _set(pretrain), _set(adapt), _set(validate), alive_from, _set(validation_composers)
    )
    tables = {}
    for name in plan.names:
        if not (path := corpora / f"{name}.parquet").is_file():
            present = ", ".join(sorted(file.stem for file in corpora.glob("*.parquet"))) or "none"
            raise HeritageDataError(
                f"{corpora} has no corpus {name!r} (it has: {present}). "
                "Make it with `heritage-data ingest` or `collect`."
            )
        scan = scan_pieces(path, ("piece_id", "chords"))
        tables[name] = scan.select(pl.selectors.by_name(*COLUMNS, require_all=False)).collect()
    lives = read_annotation_table(composers, "composers") if composers and alive_from else None
    rules = Rules(separate_composers, content_threshold, content_limit)
    result = partition(tables, plan, rules, lives)
    for role, pieces in result.roles.items():
        write_batches(
            pieces.iter_slices(50_000) if len(pieces) else [pieces], out / f"{role}.parquet"
        )
    write_table(result.removals, out / "removals.csv")
    write_table(result.summary, out / "summary.csv")
    for row in result.summary.iter_rows(named=True):
        note = "" if row["chords_checked"] else " (chords not compared)"
        click.echo("{role}: {corpus}, {pieces} of {before} pieces".format(**row) + note, err=True)


def _set(values: tuple[str, ...]) -> tuple[str, ...]:
    """Each value once; an empty one stands for "none" in params.yaml."""
    return tuple(dict.fromkeys(filter(None, values)))
