from pathlib import Path

import click

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("annotations", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--corpus",
    "corpora",
    type=_FILE,
    multiple=True,
    help="A pieces table whose ids works.csv may use. Repeatable. If one is not there, as before "
    "`dvc pull`, ids are not checked.",
)
@click.option("--out", type=_FILE, help="A CSV file for the counts of what was checked.")
def command(annotations: Path, corpora: tuple[Path, ...], out: Path | None) -> None:
    """Check works.csv, composers.csv, migrations.csv and links.csv in the folder ANNOTATIONS.

    Lists every year outside a composer's life, unknown id, duplicate, missing source and bad
    value, and fails if there is one.
    """
    import warnings

    import polars as pl

    from heritage_data._shared.writing import write_table
    from heritage_data.dating.annotations import COLUMNS, is_model_labelled, read_annotations
    from heritage_data.dating.check import find_problems
    from heritage_data.errors import HeritageDataError, HeritageDataWarning
    from heritage_data.pieces import read_pieces

    if not any((annotations / f"{name}.csv").exists() for name in COLUMNS):
        raise HeritageDataError(
            f"{annotations} holds no works.csv, composers.csv or migrations.csv. Check the path."
        )
    tables = read_annotations(annotations)
    pieces = None
    if absent := [path for path in corpora if not path.exists()]:
        message = f"{absent[0]} is not there, so ids were not checked."
        warnings.warn(message, HeritageDataWarning, stacklevel=1)
    elif corpora:
        pieces = pl.concat(read_pieces(p, ["piece_id", "work_id", "composer"]) for p in corpora)
    problems = find_problems(tables, pieces)
    if len(problems):
        lines = (f"{file}, row {row}: {message}" for file, row, _, message in problems.iter_rows())
        raise HeritageDataError("\n".join((f"{len(problems)} problem(s):", *lines)))
    origins = {name: table["source"] for name, table in tables._asdict().items() if name != "links"}
    if len(tables.links):
        origins["links"] = tables.links["reference"]
    counts = pl.DataFrame(
        [(name, len(cited), sum(map(is_model_labelled, cited))) for name, cited in origins.items()],
        ["table", "rows", "model_labelled"],
        orient="row",
    )
    if out:
        write_table(counts, out)
    checked = ", ".join(f"{rows} {name}" for name, rows, _ in counts.iter_rows())
    click.echo(f"No problems in {checked}.", err=True)
