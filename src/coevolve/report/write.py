"""Writes results/report.html, results/figures and results/tables."""

import click

from coevolve import files
from coevolve.report.figures.canvas import Palette, house_style
from coevolve.report.figures.diagnostics import diagnostic_figures
from coevolve.report.figures.influence import influence_figures
from coevolve.report.figures.states import state_figures
from coevolve.report.midi import Midi
from coevolve.report.page import render
from coevolve.report.study import Study
from coevolve.report.tables.corpus import corpus_tables
from coevolve.report.tables.dynamics import dynamics_tables
from coevolve.settings import Settings
from coevolve.workspace import Workspace


def write_report(workspace: Workspace, settings: Settings) -> None:
    study = Study(workspace, settings)
    palette = Palette(study.agents)
    midi = Midi(study)
    tables = [*corpus_tables(study), *dynamics_tables(study), *midi.tables()]
    with house_style():
        plots = [
            *influence_figures(study, palette),
            *state_figures(study, palette),
            *diagnostic_figures(study, palette),
            *midi.plots(palette),
        ]
    page = render(study, palette, plots, tables)

    results = study.results.folder
    with files.replacing(results / "figures") as folder:
        folder.mkdir()
        for plot in plots:
            (folder / f"{plot.name}.svg").write_text(plot.svg, encoding="utf-8")
    with files.replacing(results / "tables") as folder:
        folder.mkdir()
        for table in tables:
            table.save(folder)
    files.write_text(results / "report.html", page)
    click.echo(f"Wrote {results / 'report.html'}, {len(plots)} figures and {len(tables)} tables.")
