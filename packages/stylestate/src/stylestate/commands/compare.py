import os
import sys
from pathlib import Path

import click

from stylestate.commands._options import FOLDER


@click.command("compare")
@click.argument("old", default="HEAD")
@click.argument("new", default="workspace")
@click.option(
    "--repo",
    default=".",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of the project. The next three paths start at the project's root.",
)
@click.option("--annotations", default="annotations", help="The folder of annotation tables.")
@click.option("--states", default="results/states.csv", help="The table of states.")
@click.option("--influence", default="results/influence.csv", help="The table of weights.")
@click.option("--top", default=10, type=click.IntRange(0), help="Rows printed a part; 0 for all.")
@click.option("--out", type=FOLDER, help="A folder for every change, as three tables.")
def command(old: str, new: str, repo: Path, top: int, out: Path | None, **paths: str) -> None:
    """Show which annotations changed from OLD to NEW, and which states and weights moved.

    Each is a git revision, the name of a DVC experiment, or "workspace". OLD is HEAD and NEW the
    workspace unless given.
    """
    from stylestate._shared.writing import write_table
    from stylestate.tracing.compare import compare
    from stylestate.tracing.revisions import project_root, resolve
    from stylestate.tracing.text import comparison_lines

    root = project_root(repo)
    paths = {
        key: Path(os.path.relpath(root / path, root)).as_posix() for key, path in paths.items()
    }
    comparison = compare(resolve(root, old), resolve(root, new), **paths)
    if out:
        tables = {
            "annotation_changes.csv": comparison.annotations,
            "state_changes.csv": comparison.states,
            "weight_changes.csv": comparison.weights,
        }
        for name, table in tables.items():
            if table is None:
                (out / name).unlink(missing_ok=True)  # It would be another comparison's.
            else:
                write_table(table, out / name)
    click.echo(f"{old} -> {new}\n")
    click.echo("\n".join(comparison_lines(comparison, top or sys.maxsize)))
