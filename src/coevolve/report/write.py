"""Writes results/report.html, results/figures and results/tables."""

import click

from coevolve import files
from coevolve.report.page import Page
from coevolve.report.study import Study
from coevolve.report.words import counted
from coevolve.settings import Settings
from coevolve.workspace import Workspace


def write_report(workspace: Workspace, settings: Settings) -> None:
    page = Page(Study(workspace, settings))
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
    click.echo(
        f"Wrote {results / 'report.html'}, {counted(len(page.plots), 'figure')} and "
        f"{counted(len(page.tables), 'table')}."
    )
