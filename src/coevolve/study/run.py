"""Takes a collection through the steps that it can bear."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import polars as pl

import heritage_data
from coevolve.core import files, params
from coevolve.core._shared.writing import StrPath
from coevolve.core.errors import StudyError, TooLittleData
from coevolve.core.params import Given
from coevolve.core.runner import Runner, in_the_studys_terms
from coevolve.core.settings import EMBEDDINGS, PROFILES, Settings
from coevolve.core.workspace import LEFT_OUT, Workspace
from coevolve.steps import STEPS
from coevolve.study import choices
from coevolve.study.design import choose
from coevolve.study.folder import RECORD, Record, publish, staging
from coevolve.study.reference import with_reference

if TYPE_CHECKING:
    from coevolve.study.result import Study

_MATRICES = [
    STEPS[name] for name in ("variants", "power", "project", "fit_variants", "fit", "resample")
]
_WORTH_A_PROCESS = (200, 1000)  # pieces. With fewer, a first or second costs more than it saves.
_WRITTEN = {
    name.removeprefix("results/").partition("/")[0]
    for step in STEPS.values()
    for name in (*step.writes, "params.yaml", LEFT_OUT)
    if "$" not in name
}


class SheetDrafted(StudyError):
    """There is a sheet to complete before there can be a study."""


def run_study(
    folder: StrPath,
    sheet: StrPath | None = None,
    out: StrPath = "study",
    *,
    reference: StrPath | None = None,
    links: StrPath | None = None,
    params: StrPath | None = None,
    progress: bool = True,
    **sections: Any,
) -> "Study":
    """Turn a folder of scores into a report and a `Study`, as `coevolve study` does.

    The years, groups and number of components are chosen from the collection unless they are given.
    A second run repeats only what a change has touched, and one that fails leaves `out` as it was.

    Args:
        folder: holds the scores, MIDI files and chord charts.
        sheet: Excel or CSV, with each file's composer, year and country. Without it, list.xlsx in
            `out` serves. If there is none, it is drafted, and a `StudyError` says so.
        out: the folder for report.html, params.yaml and the tables.
        reference: a clone of this project, in whose corpus your composers find precedents too.
        links: a table of documented relations: `source, target, kind, reference`.
        params: a YAML file of settings. It overrides your edits to params.yaml in `out`.
        progress: whether to print each step and its warnings, which `Study.warnings` keeps anyway.
        **sections: sections of params.yaml, such as `kalman={"Q": 0.001}`, which override both.

    Raises:
        StudyError: for input that cannot be used. A failure of the machine is an `OSError` or a
            `MemoryError`.

    Example:
        >>> import coevolve, pathlib
        >>> pathlib.Path("songs").mkdir()
        >>> _ = pathlib.Path("songs/a.txt").write_text("C F G7 C")
        >>> _ = pathlib.Path("list.csv").write_text("file,composer,year\\na.txt,Anonymous,1900")
        >>> study = coevolve.run_study("songs", "list.csv", progress=False, kalman={"Q": 1})
        >>> study.pieces.select("file", "year").rows(), study.settings["kalman"]["Q"]
        ([('a.txt', 1900)], 1)
    """
    import scipy.linalg  # noqa: F401  # Its own BLAS must be loaded to be limited.
    from threadpoolctl import threadpool_limits

    from coevolve.study.result import open_study

    # As in the command. The last digits of the results depend on the number of threads.
    with threadpool_limits(1, "blas"):
        make_study(folder, sheet, out, reference, links, params, sections, "run_study", progress)
    return open_study(out)


def make_study(
    folder: StrPath,
    sheet: StrPath | None,
    out: StrPath,
    reference: StrPath | None,
    links: StrPath | None,
    params: StrPath | None,
    sections: Mapping[str, Any],
    origin: str,
    progress: bool,
) -> None:
    """`origin` is what an error says that the `sections` came from."""
    folder, out = _whole(folder), _whole(out)
    sheet, reference, links = (_whole(path) if path else None for path in (sheet, reference, links))
    asked = _asked(params, sections, origin)
    say = click.echo if progress else lambda text: None
    for path in filter(None, (folder, sheet, links)):
        if not path.exists():
            raise StudyError(f"There is no {path}. Check the path.")
    with staging(out, _WRITTEN, say) as (made, old):
        own = frozenset(out / name for name in (*old.files, RECORD))
        for path in own & {sheet, links}:
            raise StudyError(f"The study would overwrite {path}. Copy it to a folder of your own.")
        if "params.yaml" in old.files:  # Edits up to now are taken in, and so are not lost.
            old = replace(old, files=old.files | {"params.yaml": files.digest(out / "params.yaml")})
        edits = choices.edits(out, old)
        given = choices.usable(edits | asked)
        workspace = replace(Workspace.study(made), home=out, own=own)
        if reference:
            workspace = with_reference(workspace, reference)
        if links:
            files.copy(links, workspace.annotations / "links.csv")
        with Runner(workspace, Workspace.study(out), progress) as runner:
            sheet = sheet or _own_sheet(folder, workspace, runner, given)
            fixed = choices.fixed(given, bool(reference), folder, sheet)
            written = _run_steps(runner, workspace, given, fixed)
        publish(made, out, old, Record(settings=written, edits=edits))
    say(f"The report is {out / 'report.html'}")


def _whole(path: StrPath) -> Path:
    return Path(path).expanduser().resolve()


def _asked(file: StrPath | None, sections: Mapping[str, Any], origin: str) -> Given:
    return (params.read(Path(file)) if file else {}) | params.check(sections, lambda _: origin)


def _own_sheet(folder: Path, workspace: Workspace, runner: Runner, given: Given) -> Path:
    """The sheet that an earlier run drafted. If there is none, draft it."""
    if (sheet := workspace.home / "list.xlsx").is_file():
        runner.say(f"Using the sheet {sheet}.")
        return sheet
    with in_the_studys_terms(workspace, runner.warn):
        drafted = heritage_data.draft_sheet(folder, sheet, params.build(given).collect)
    raise SheetDrafted(
        f"{drafted.summary}\nComplete the years and countries there, and run this again."
    )


def _run_steps(runner: Runner, workspace: Workspace, given: Given, fixed: Given) -> Given:
    """Returns the settings as it wrote them to params.yaml."""
    settings = params.build(given, fixed)
    runner.run(STEPS["collect"], settings, choices.COLLECTION)
    for name in (
        *["bundled"] * bool(settings.roles.reference),
        "partition",
        *["export", "select", "embed"] * bool(settings.encoder.checkpoint),
        "profile",
        "date",
    ):
        runner.run(STEPS[name], settings)

    dated = pl.read_parquet(workspace / "build/dated.parquet", glob=False)
    design = choose(dated, _directions(workspace, settings), given)
    settings = params.build(design.settings, given, fixed)
    written = choices.write(workspace / "params.yaml", settings, given)
    if design.settings:
        runner.say(_describe(settings, workspace.home))

    if not settings.roles.reference:
        runner.processes = sum(len(dated) > least for least in _WORTH_A_PROCESS)
    runner.run(STEPS["findings"], settings)
    if no_matrices := design.no_matrices or _try_matrices(runner, settings, given):
        runner.discard(_MATRICES)
        files.write_text(workspace / LEFT_OUT, f"{no_matrices}\n")
        runner.say(f"Left out: {no_matrices}")
    runner.run(STEPS["report"], settings)
    return written


def _directions(workspace: Workspace, settings: Settings) -> int:
    """In how many directions the vectors can vary. An encoder's last layer fixes their sum."""
    encoded = settings.embedding.vectors == EMBEDDINGS
    file = workspace / (EMBEDDINGS if encoded else PROFILES)
    return len(pl.scan_parquet(file, glob=False).collect_schema()) - 1 - encoded


def _try_matrices(runner: Runner, settings: Settings, given: Given) -> str:
    """Why there are no matrices. Too little data for the user's own settings stays an error."""
    try:
        for step in _MATRICES:
            runner.run(step, settings)
        runner.wait_for([name for step in _MATRICES for name in step.writes])
    except TooLittleData as error:
        sections = {name.partition(".")[0] for name in STEPS[error.step].settings} - {"embedding"}
        if any(name.partition(".")[0] in sections for name in given.keys() - {"groups.by"}):
            raise
        return str(error)
    return ""


def _describe(used: Settings, out: Path) -> str:
    window, top, rest = used.window, used.groups.top, used.groups.rest
    groups = [f"the {top} largest"] if top else list(used.groups.group)
    return (
        f"  Window:     {window.start}-{window.end}, in steps of {window.step}; "
        f"held out after {window.train_end}\n"
        f"  Groups:     {', '.join(groups + [rest] * bool(rest))}\n"
        f"  Components: {used.pca.components:g}\n"
        f"You can change these in {out / 'params.yaml'}, or with options."
    )
