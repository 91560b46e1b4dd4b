from pathlib import Path

import click

from heritage_data._shared.writing import write_table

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
    from heritage_data.api.dates import check_annotations

    if absent := [path for path in corpora if not path.exists()]:
        click.echo(f"Warning: {absent[0]} is not there, so ids were not checked.", err=True)
    counts = check_annotations(annotations, () if absent else corpora)
    if out:
        write_table(counts, out)
    checked = ", ".join(f"{rows} {name}" for name, rows, _ in counts.iter_rows())
    click.echo(f"No problems in {checked}.", err=True)
