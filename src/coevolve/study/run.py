"""Takes a collection through the steps that it can bear."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import polars as pl

from coevolve import files, settings, tools
from coevolve.runner import execute
from coevolve.settings import Settings
from coevolve.step import Run, leave_out
from coevolve.steps import STEPS
from coevolve.study.design import choose
from coevolve.study.record import Record
from coevolve.study.reference import find_reference
from coevolve.workspace import LEFT_OUT, Workspace

_NAME = "collection"
_EMBEDDING, _MATRICES = ("export", "select", "embed"), ("project", "fit")
# What the command itself decides. A checkout's params.yaml may be given, and these are passed over.
_FIXED = ("downloads", "supplements", "collections", "roles", "midi")


def run_study(
    folder: Path,
    sheet: Path | None,
    out: Path,
    reference: Path | None,
    links: Path | None,
    params: Path | None,
    options: dict[str, Any],
) -> None:
    _refuse_to_overwrite(out, [sheet, links])
    if not (sheet := sheet or _own_sheet(folder, out)):
        return
    record = Record(out)
    given = record.edits | dict(settings.flatten(settings.read(params)) if params else ()) | options
    given = {name: value for name, value in given.items() if name.split(".")[0] not in _FIXED}
    if "groups.group" in given:
        given["groups.group"] = settings.as_list(given["groups.group"])
    workspace = _workspace(out, reference, links)
    fixed = _fixed(folder, sheet, bool(reference), given)
    study = _Study(workspace, Settings(settings.nest(given | fixed)))

    study.run("collect", _NAME)
    study.run_if(bool(reference), "bundled")
    study.run("partition")
    study.run_if(bool(given.get("encoder.checkpoint")), *_EMBEDDING)
    study.run("profile")
    study.run("date")

    dated = pl.read_parquet(workspace / "build/dated.parquet", glob=False)
    design = choose(dated, study.directions(), given)
    study.settings = Settings(settings.nest(design.settings | given | fixed))
    record.write(study.settings, given)
    if design.settings:
        click.echo(_describe(study.settings, out))

    study.run("findings")
    no_matrices = design.no_matrices or study.try_matrices(given)
    files.remove(out / LEFT_OUT)
    if no_matrices:
        study.run_if(False, *_MATRICES)
        leave_out(out, no_matrices)
    study.run("report")
    click.echo(f"The report is {out / 'report.html'}")


class _Study:
    def __init__(self, workspace: Workspace, settings: Settings) -> None:
        self.workspace, self.settings = workspace, settings

    def run(self, name: str, *entry: str) -> None:
        click.secho(STEPS[name].purpose, bold=True)
        if not execute(Run(STEPS[name], self.workspace, self.settings, entry)):
            click.echo("Nothing has changed since the last run.")

    def run_if(self, wanted: bool, *names: str) -> None:
        """Run these steps, or else remove what an earlier run of them left."""
        for name in names:
            if wanted:
                self.run(name)
            else:
                for output in STEPS[name].writes:
                    files.remove(self.workspace / output)

    def directions(self) -> int:
        """In how many directions the vectors can vary. An encoder's last layer fixes their sum."""
        encoded = self.settings["embedding.vectors"] == "build/embeddings.parquet"
        file = self.workspace / f"build/{'embeddings' if encoded else 'profiles'}.parquet"
        return len(pl.scan_parquet(file, glob=False).collect_schema()) - 1 - encoded

    def try_matrices(self, given: dict[str, Any]) -> str:
        """Why there are no matrices. A failure under the user's own settings stays an error."""
        for name in _MATRICES:
            try:
                self.run(name)
            except click.ClickException as error:
                sections = {each.partition(".")[0] for each in STEPS[name].settings} - {"embedding"}
                if any(each.partition(".")[0] in sections for each in given.keys() - {"groups.by"}):
                    raise
                return error.message
        return ""


def _refuse_to_overwrite(out: Path, inputs: list[Path | None]) -> None:
    names = [name for step in STEPS.values() for name in step.writes if "$" not in name]
    written = {out / name.removeprefix("results/").partition("/")[0] for name in names}
    taken = [path for path in inputs if path and any(map(path.is_relative_to, written))]
    if not Record.marks(out):
        taken += sorted(path for path in {*written, out / "params.yaml"} if path.exists())
    if taken:
        raise click.ClickException(
            f"The study would overwrite {taken[0]}. Give --out a folder of its own."
        )


def _own_sheet(folder: Path, out: Path) -> Path | None:
    """The sheet that an earlier run drafted. If there is none, draft it."""
    if (sheet := out / "list.xlsx").is_file():
        click.echo(f"Using the sheet {sheet}.")
        return sheet
    tools.call("heritage-data draft", (folder,), {"out": sheet})
    click.echo(f"Complete the years and countries in {sheet}, and run this command again.")
    return None


def _workspace(out: Path, reference: Path | None, links: Path | None) -> Workspace:
    workspace = Workspace(out, out, out / "build" / "data", out / "build" / "annotations")
    files.remove(workspace.annotations)
    if reference:
        data, annotations = find_reference(reference, workspace.data)
        files.copy(annotations, workspace.annotations)
        workspace = replace(workspace, data=data)
    if links:
        files.copy(links, workspace.annotations / "links.csv")
    return workspace


def _fixed(folder: Path, sheet: Path, reference: bool, given: dict[str, Any]) -> dict[str, Any]:
    vectors = given.get("embedding.vectors", "build/embeddings.parquet")
    if vectors == "build/embeddings.parquet" and not given.get("encoder.checkpoint"):
        vectors = "build/profiles.parquet"
    return {
        "collections": {_NAME: {"folder": str(folder), "sheet": str(sheet)}},
        "roles.target": _NAME,
        "roles.reference": "bundled" if reference else "",
        "roles.alive_from": 0,
        **{f"roles.{role}": [] for role in ("pretrain", "validate", "validation_composers")},
        "embedding.vectors": vectors
        if vectors.startswith("build/")
        else str(Path(vectors).resolve()),
    }


def _describe(used: Settings, out: Path) -> str:
    top, rest = used["groups.top"], used["groups.rest"]
    groups = [f"the {top} largest"] if top else list(map(str, used["groups.group"]))
    return (
        f"  Window:     {used['window.start']}-{used['window.end']}, in steps of "
        f"{used['window.step']}; held out after {used['window.train_end']}\n"
        f"  Groups:     {', '.join(groups + [rest] * bool(rest))}\n"
        f"  Components: {used['pca.components']:g}\n"
        f"You can change these in {out / 'params.yaml'}, or with options."
    )
