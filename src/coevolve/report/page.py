"""Fills the template."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from coevolve.report import provenance, widgets, words
from coevolve.report.components import explain_components
from coevolve.report.figures.canvas import Palette, Plot
from coevolve.report.findings import findings
from coevolve.report.midi import Midi
from coevolve.report.study import Study
from coevolve.report.tables.table import Table


def render(study: Study, palette: Palette, plots: Sequence[Plot], tables: Sequence[Table]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": words.number, "counted": words.counted, "uri": _data_uri}
    environment.globals |= {
        "plots": {plot.name: plot for plot in plots},
        "tables": {table.name: table for table in tables},
        "palette": palette,
    }
    return environment.get_template("page.html").render(
        study=study,
        midi=Midi(study),
        findings=findings(study),
        matrices=_matrices(study),
        cards=widgets.edge_cards(study),
        works=widgets.searchable_works(study),
        components=explain_components(study),
        noise=study.results.summary("filter.json"),
        commit=provenance.commit(study.workspace.root),
        hashes=provenance.hashes(study),
        software=provenance.software(),
        credits=provenance.credits(study),
    )


def _data_uri(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _matrices(study: Study) -> dict[str, Any]:
    results = study.results
    paper = {"model": "degroot", "weighting": "equal"}

    def variant(title: str, name: str) -> widgets.Matrix:
        weights = results.table(f"{name}/fit/influence.csv").filter(**paper)
        return widgets.matrix(title, weights)

    latent = results.table("edge_tests/latent.csv").partition_by("model", as_dict=True)
    windows = results.table("windows.csv")
    spans = (
        windows.filter(**paper).partition_by("start", "end", as_dict=True) if len(windows) else {}
    )
    return {
        "paper": widgets.matrices(study.edges.with_row_index("card")),
        "latent": [
            widgets.matrix(f"Latent {words.MODELS[model]}", weights)
            for (model,), weights in latent.items()
        ],
        "absolute": widgets.matrix("As in the paper", study.edges.filter(**paper)),
        "key_invariant": variant("Key-invariant embedding", "key_invariant"),
        "strict": variant("Strict", "strict"),
        "windows": [
            widgets.matrix(f"{start}–{end}", weights) for (start, end), weights in spans.items()
        ],
    }
