"""The `coevolve` command."""

import os
from pathlib import Path
from typing import Any

import click

from coevolve import __version__, files
from coevolve.workspace import Workspace

_FILE = click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path)
_FOLDER = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)
_CHECKOUT = Workspace.checkout(Path())
# The options of `coevolve study` that stand for a setting.
_SETTINGS = {
    **{name: f"window.{name}" for name in ("start", "end", "step", "train_end")},
    **{name: f"groups.{name}" for name in ("group", "rest", "top", "by")},
    "components": "pca.components",
    "facet": "embedding.facets",
    "encoder": "encoder.checkpoint",
    "split_movements": "collect.split_movements",
}


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(
                f"{place}{error.strerror or error}. Check the path, its permissions and the free "
                "disk space, and close the file if another program has it open."
            ) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="coevolve")
def main() -> None:
    """Study how musical traditions shaped one another. Start with `coevolve study --help`."""
    # The matrices are small, and steps work in parallel, so more threads would only contend.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@main.command(short_help="Turn a folder of scores into a report.")
@click.argument("folder", type=_FOLDER)
@click.option(
    "--sheet",
    type=_FILE,
    help="Excel or CSV, with each file's composer, year and country. Without it, one is drafted.",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, resolve_path=True, path_type=Path),
    required=True,
    help="The folder for report.html, params.yaml and the tables.",
)
@click.option(
    "--reference",
    type=_FOLDER,
    help="A clone of this project. Your composers find their precedents in its corpus too.",
)
@click.option("--links", type=_FILE, help="Documented relations: source, target, kind, reference.")
@click.option("--params", type=_FILE, help="Settings in YAML, in place of those that are chosen.")
@click.option("--start", type=int, help="The window's first year.")
@click.option("--end", type=int, help="Its last year.")
@click.option("--step", type=click.IntRange(1), help="Years between states.")
@click.option("--train-end", type=int, help="Later states are held out and forecast.")
@click.option("--group", multiple=True, help="A country, or 'Name=Country;Country'. Repeatable.")
@click.option("--rest", help="The name of the group of all other countries; '' for none.")
@click.option(
    "--top", type=click.IntRange(1), help="Take this many of the most frequent countries."
)
@click.option("--by", type=click.Choice(["country", "composer"]), help="What makes a group.")
@click.option("--components", type=float, help="How many, or below 1 a share of the variance.")
@click.option(
    "--facet",
    multiple=True,
    type=click.Choice(["harmony", "melody", "rhythm", "texture"], case_sensitive=False),
    help="Use only these parts of the style profile. Repeatable.",
)
@click.option(
    "--encoder",
    metavar="CHECKPOINT",
    help="Fit the matrices on this encoder's embeddings. Needs the extra coevolve[encoder].",
)
@click.option(
    "--split-movements/--no-split-movements",
    default=None,
    help="Make a piece of each movement in a file.",
)
def study(
    folder: Path,
    sheet: Path | None,
    out: Path,
    reference: Path | None,
    links: Path | None,
    params: Path | None,
    **options: Any,
) -> None:
    """Turn the scores, MIDI files and chord charts in FOLDER into a report.

    The years, groups and number of components are chosen from the collection, and written to
    params.yaml beside the report. Options, --params and your edits to that file override them.
    """
    from coevolve.study.run import run_study

    given = {
        _SETTINGS[name]: list(value) if isinstance(value, tuple) else value
        for name, value in options.items()
        if value not in (None, ())
    }
    run_study(folder, sheet, out, reference, links, params, given)


@main.command(short_help="Run one step in a checkout, as DVC does.")
@click.argument("name")
@click.argument("entry", nargs=-1)
def step(name: str, entry: tuple[str, ...]) -> None:
    """Run the step NAME with the settings in params.yaml. dvc.yaml lists the steps."""
    from coevolve.runner import execute
    from coevolve.settings import Settings
    from coevolve.step import Run
    from coevolve.steps import STEPS

    if name not in STEPS or len(entry) != len(STEPS[name].arguments):
        steps = ", ".join(f"{s.name}{' ENTRY' * len(s.arguments)}" for s in STEPS.values())
        raise click.UsageError(f"Choose one of the steps: {steps}.")
    run = Run(STEPS[name], _CHECKOUT, Settings.of_checkout(Path("params.yaml")), entry)
    # In an experiment's temporary copy, DVC_ROOT is the checkout that it was made from.
    if not execute(run, lender=Workspace.checkout(Path(os.environ.get("DVC_ROOT", ".")))):
        click.echo(f"The step {name} is up to date.")


@main.command(short_help="Write a study's settings into a checkout's params.yaml.")
@click.argument("name")
def apply(name: str) -> None:
    """Write the settings of studies/NAME.yaml into params.yaml, and keep all others."""
    from coevolve.studies import apply_study

    apply_study(name, Path())
    click.echo(f"params.yaml now holds the {name} study.")


@main.command(hidden=True)
def pipeline() -> None:
    """Write dvc.yaml from the steps."""
    from coevolve.pipeline import dvc_yaml

    files.write_text(Path("dvc.yaml"), dvc_yaml())


@main.command(hidden=True)
def release() -> None:
    """Train the encoder of params.yaml, and make it the released one in data/encoder."""
    from coevolve.release import train_and_release

    train_and_release(_CHECKOUT)
