from pathlib import Path

import click

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("pieces", type=_FILE)
@click.option("--only", type=_FILE, help="A table whose piece_id column picks the pieces to date.")
@click.option(
    "--annotations",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder of works.csv, composers.csv and migrations.csv.",
)
@click.option(
    "--range",
    "range_point",
    type=click.Choice(["start", "middle", "end"]),
    default="end",
    help="The year that stands for a range of years.",
)
@click.option(
    "--model-labelled/--no-model-labelled",
    default=True,
    help="Use years that a language model recalled, with no source opened.",
)
@click.option(
    "--min-confidence",
    type=click.Choice(["low", "medium", "high"]),
    default="low",
    help="Leave out years of lower confidence.",
)
@click.option(
    "--standard-names/--no-standard-names",
    default=False,
    help="Spell each composer who is in composers.csv as it does.",
)
@click.option("--out", type=_FILE, required=True, help="The dated table, .parquet or .csv.")
def command(
    pieces: Path,
    only: Path | None,
    annotations: Path | None,
    range_point: str,
    model_labelled: bool,
    min_confidence: str,
    standard_names: bool,
    out: Path,
) -> None:
    """Give each piece of the table PIECES its year and country.

    What PIECES states comes first, and the annotations fill in the rest. A piece with no usable
    year keeps its row, with the reason in the column left_out. The columns scoring, source and
    encoding are passed on.
    """
    import polars as pl

    from heritage_data._shared.writing import write_table
    from heritage_data.dating import apply
    from heritage_data.dating.annotations import COLUMNS, Annotations, empty_table, read_annotations
    from heritage_data.errors import HeritageDataError
    from heritage_data.pieces import read_pieces, scan_pieces

    scan = scan_pieces(pieces, ("piece_id", "work_id"))
    columns = (*apply.NAMES, *apply.STATED, *apply.PASSED_ON)
    table = scan.select(pl.selectors.by_name(*columns, require_all=False)).collect()
    if only:
        wanted = read_pieces(only, ["piece_id"])
        if len(absent := wanted.join(table, on="piece_id", how="anti")):
            raise HeritageDataError(
                f"{only} has {len(absent)} piece(s) that {pieces} lacks, such as "
                f"{absent['piece_id'][0]}. Name the corpus that they were taken from."
            )
        table = wanted.join(table, on="piece_id", how="left", maintain_order="left")
    tables = (
        read_annotations(annotations) if annotations else Annotations(*map(empty_table, COLUMNS))
    )
    dated = apply.date_pieces(table, tables, range_point, model_labelled, min_confidence)
    if standard_names:
        dated = apply.standard_names(dated, tables.composers)
    write_table(dated, out)
    reasons = dated["left_out"].drop_nulls().value_counts().sort("left_out").rows()
    left_out = "".join(f"; {reason}: {count}" for reason, count in reasons)
    click.echo(f"Dated {dated['year'].count()} of {len(dated)} pieces{left_out}.", err=True)
