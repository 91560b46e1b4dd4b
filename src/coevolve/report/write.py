"""Writes results/report.html, results/figures and results/tables."""

from coevolve.core import files
from coevolve.core.settings import Settings
from coevolve.core.workspace import Workspace
from coevolve.report.page import Page
from coevolve.report.study import StudyFiles
from coevolve.report.words import counted


def write_report(workspace: Workspace, settings: Settings) -> str:
    page = Page(StudyFiles(workspace, settings))
    text, results = page.render(), workspace.results
    with files.replacing(results / "figures") as folder:
        folder.mkdir()
        for plot in page.plots:
            (folder / f"{plot.name}.svg").write_text(plot.svg, encoding="utf-8", newline="\n")
    with files.replacing(results / "tables") as folder:
        folder.mkdir()
        for table in page.tables:
            table.save(folder)
    files.write_text(results / "report.html", text)
    return (
        f"Wrote {results / 'report.html'}, {counted(len(page.plots), 'figure')} and "
        f"{counted(len(page.tables), 'table')}."
    )
