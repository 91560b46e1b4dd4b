from pathlib import Path

import click

from stylestate.commands._options import INPUT, OUTPUT


@click.command("benchmark")
@click.argument("vectors", type=INPUT)
@click.argument("dated", type=INPUT)
@click.option("--out", type=OUTPUT, help="One row a measure (CSV or Parquet).")
@click.option("--keys", type=INPUT, help="piece_id and key, such as 'F# minor', if DATED has none.")
@click.option("--halves", type=INPUT, nargs=2, help="Vectors of the first and the second halves.")
@click.option("--copies", type=INPUT, help="Vectors of the same pieces from other files.")
@click.option(
    "--components",
    default=64,
    type=click.IntRange(0),
    help="Principal components for neighbours and the year; 0 for all.",
)
@click.option("--seed", default=0, type=click.IntRange(0), help="Of the folds and the intervals.")
def command(
    vectors: Path,
    dated: Path,
    out: Path | None,
    keys: Path | None,
    halves: tuple[Path, Path] | None,
    copies: Path | None,
    components: int,
    seed: int,
) -> None:
    """Measure how well any vectors tell composers and years, and how much they tell key and source.

    VECTORS has piece_id and a numeric column a dimension. DATED has piece_id and composer, and
    may have work_id, year, key, source and encoding.
    """
    from stylestate._shared.writing import check_outputs, write_table
    from stylestate.benchmark.scoring import benchmark
    from stylestate.tables.read import read_table

    check_outputs([vectors, dated, keys, copies, *(halves or ())], [out])
    table = benchmark(
        read_table(vectors, ["piece_id"]),
        read_table(dated, ["piece_id", "composer"]),
        keys=read_table(keys, ["piece_id", "key"]) if keys else None,
        halves=[read_table(half, ["piece_id"]) for half in halves or ()],
        copies=read_table(copies, ["piece_id"]) if copies else None,
        components=components,
        seed=seed,
    )
    if out:
        write_table(table, out)
    for measure, value, low, high, chance, pieces, note in table.iter_rows():
        interval = "" if low is None else f" ({low:.3f} to {high:.3f})"
        found = note or f"{value:.3f}{interval}, by chance {chance:.3f}, {pieces:,} pieces"
        click.echo(f"{measure:<32}{found}")
