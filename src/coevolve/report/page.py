"""Gathers the parts that a study has, and fills the template with them."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2

from coevolve.report import provenance, widgets, words
from coevolve.report.changes import Changes
from coevolve.report.components import explain_components
from coevolve.report.encoder import describe_encoder
from coevolve.report.figures.canvas import Palette, Plot
from coevolve.report.figures.composers import composer_map
from coevolve.report.figures.courses import courses, courses_plot
from coevolve.report.figures.diagnostics import diagnostic_figures
from coevolve.report.figures.history import history_plot
from coevolve.report.figures.influence import influence_figures
from coevolve.report.figures.states import state_figures
from coevolve.report.findings.caveats import caveats, left_out
from coevolve.report.findings.forecasts import forecast_finding
from coevolve.report.findings.summary import study_findings
from coevolve.report.midi import Midi
from coevolve.report.precedents import Precedents
from coevolve.report.study import StudyFiles
from coevolve.report.tables.corpus import corpus_tables
from coevolve.report.tables.dynamics import dynamics_tables
from coevolve.report.tables.findings import change_tables, edge_tables, precedent_tables
from coevolve.report.tables.table import Table


def templates(
    palette: Palette, plots: Iterable[Plot], tables: Iterable[Table]
) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # Each template is filled once, so compiling is what takes the time.
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters |= {
        "number": words.number,
        "counted": words.counted,
        "feature": words.feature_title,
        "on_the_map": lambda composer: f"#composer={quote(composer, safe='')}",
    }
    environment.globals |= {
        "plots": {plot.name: plot for plot in plots},
        "tables": {table.name: table for table in tables},
        "palette": palette,
        "years": words.years,
    }
    return environment


class Page:
    def __init__(self, study: StudyFiles) -> None:
        self.study, self.midi, self.encoder = study, Midi(study), describe_encoder(study)
        self.precedents = precedents = Precedents(study.results)
        self.changes = changes = Changes(study.results)
        self.has_matrices = not study.results.left_out
        self.palette = palette = Palette(study.agents if self.has_matrices else [])
        self.courses = courses(changes, palette)
        self.findings = study_findings(study, precedents, changes)
        self.tables = [*precedent_tables(precedents), *change_tables(changes)]
        self.tables += [*corpus_tables(study), *self.midi.tables()]
        self.plots = [*self.midi.plots(palette)]
        if len(precedents.composers):
            self.plots.append(composer_map(precedents, palette))
        if len(precedents.check):
            self.plots.append(history_plot(precedents))
        if self.courses:
            self.plots.append(courses_plot(changes, self.courses))
        if self.has_matrices:
            self.tables += [*edge_tables(study), *dynamics_tables(study)]
            for figures in (influence_figures, state_figures, diagnostic_figures):
                self.plots += figures(study, palette)

    def _sections(self) -> dict[str, str]:
        sections = [
            ("precedents", "Precedents", len(self.precedents.composers)),
            ("history", "Against history", len(self.precedents.check)),
            ("changes", "What changed", self.changes.summary and len(self.changes.tests)),
            ("edges", "Between groups", self.has_matrices),
            ("paper", "The paper's model", self.has_matrices),
            ("corpus", "Corpus", True),
            ("encoder", "Encoder", self.encoder),
            ("midi", "MIDI stress test", self.midi),
            ("provenance", "Provenance", True),
        ]
        return {name: title for name, title, present in sections if present}

    def render(self) -> str:
        study = self.study
        template = templates(self.palette, self.plots, self.tables).get_template("page.html")
        return template.render(
            **{name: part for name, part in vars(self).items() if name not in ("plots", "tables")},
            **_paper(study) if self.has_matrices else {},
            sections=self._sections(),
            cautions=[*left_out(study), caveats(study, self.encoder)],
            works=widgets.searchable_works(study),
            hashes=provenance.hashes(study),
            software=provenance.software(bool(self.encoder)),
            credits=provenance.credits(study),
        )


def _paper(study: StudyFiles) -> dict[str, Any]:
    results = study.results
    paper = {"model": "degroot", "weighting": "equal"}

    def variant(title: str, name: str) -> list[widgets.Matrix]:
        file = f"{name}/fit/influence.csv"
        return (
            [widgets.matrix(title, results.table(file).filter(**paper))]
            if results.has(file)
            else []
        )

    latent = results.table("edge_tests/latent.csv").partition_by("model", as_dict=True)
    windows = results.table("windows.csv")
    spans = (
        windows.filter(**paper).partition_by("start", "end", as_dict=True) if len(windows) else {}
    )
    matrices = {
        "paper": widgets.matrices(study.edges.with_row_index("card")),
        "latent": [
            widgets.matrix(f"Latent {words.MODELS[model]}", weights)
            for (model,), weights in latent.items()
        ],
        "vectors": [
            widgets.matrix(f"By {study.vectors}", study.edges.filter(**paper)),
            *variant("By the style profile", "profile"),
            *variant("By the key-invariant embedding", "key_invariant"),
        ],
        "years": [
            *(widgets.matrix(f"{start}–{end}", weights) for (start, end), weights in spans.items()),
            *variant("Strict", "strict"),
        ],
    }
    return {
        "matrices": matrices,
        "cards": widgets.edge_cards(study),
        "components": explain_components(study),
        "forecasts": forecast_finding(study),
        "noise": results.summary("filter.json"),
    }
