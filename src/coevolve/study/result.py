"""A finished study, as frames."""

import warnings
from dataclasses import dataclass, field, replace
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import polars as pl

from coevolve.core import params, stamps
from coevolve.core._shared.writing import StrPath
from coevolve.core.errors import StudyError, StudyWarning
from coevolve.core.settings import Settings, plain
from coevolve.core.workspace import Workspace
from coevolve.report.changes import Changes
from coevolve.report.findings.caveats import parts_left_out
from coevolve.report.findings.finding import Finding
from coevolve.report.findings.summary import study_findings
from coevolve.report.precedents import Precedents
from coevolve.report.study import Analysis, StudyFiles
from coevolve.study import choices, pieces
from coevolve.study.folder import Record


def _schema(text: str, numbers: str, **others: type[pl.DataType]) -> dict[Any, Any]:
    return (
        dict.fromkeys(text.split(), pl.String) | dict.fromkeys(numbers.split(), pl.Float64) | others
    )


# Each table's file, and its columns, which it has even when there is nothing to say.
_TABLES = {
    "precedents": (
        "precedents.csv",
        _schema(
            "target source",
            "similarity weight similarity_survives weight_survives",
            **dict.fromkeys(("rank", "target_works", "source_works"), pl.Int64),
        ),
    ),
    "changes": (
        "changes/changes.csv",
        _schema(
            "feature kind group",
            "effect low high p_value p_adjusted",
            composers=pl.Int64,
            supported=pl.Boolean,
            lead_years=pl.Int64,
        ),
    ),
    "edges": (
        "edge_tests/tests.csv",
        _schema(
            "target source", "weight low high p_value p_adjusted p_value_alike p_adjusted_alike"
        ),
    ),
    "influence": (
        "influence.csv",
        _schema("model weighting target source", "weight", identified=pl.Boolean),
    ),
    "states": ("states.csv", _schema("agent", "", time=pl.Int64)),
}
_SHOWN_FIGURES = ("composers", "changes", "edges")


@dataclass(frozen=True)
class Figure:
    """A notebook draws it."""

    path: Path
    svg: str = field(repr=False)

    def _repr_html_(self) -> str:
        # As an image, so that its styles and those of the notebook leave each other alone.
        source = f"data:image/svg+xml,{quote(self.svg)}"
        style = "max-width:100%;background:#fff"
        return f'<img src="{source}" alt="{escape(self.path.stem)}" style="{style}">'


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Study:
    """What a study found. `run_study` and `open_study` make one; a notebook shows its findings.

    The tables are polars frames, and are empty where there is nothing to say. All are read at once,
    so a later run into the same folder does not change this object.

    Attributes:
        pieces: a row for each row of the sheet, or each of its movements: `file` (the sheet's own
            cell, or a bundled piece's id), `composer, title, work, year, country, group, piece_id`,
            and `left_out`, which says why the piece has no part in the groups' states.
        features: `file, piece_id`, then each feature of the style profile as a share from 0 to 1,
            but for the compass and the ranges, which are in semitones. They are approximate for
            the bundled corpus and in a folder of the first format, whose profiles are rounded.
        problems: `file, sheet_row, kind, kept, message, worksheet`: what to mend in the collection.
        precedents: each composer's first ten: `target, rank, source, similarity, weight`, ...
        changes: each feature's trend and each group's difference: `feature, kind, group, effect,
            low, high, p_value, p_adjusted, supported`, ...
        edges: whether a `target` group moves towards a `source`: `weight, low, high, p_value,
            p_adjusted`, ...
        influence: the paper's matrices: `model, weighting, target, source, weight, identified`.
        states: the groups' filtered styles: `time, agent`, then a column a dimension.
        findings: the report's findings, each with a `headline`, a `text` and its `points`.
        figures: the report's figures by name, each with its `path` and `svg`.
        left_out: the parts for which there were too few data, each with the reason.
        warnings: those of every step.
        settings: all that it ran with, as sections of params.yaml.
        report: the path of report.html.

    Example:
        >>> import coevolve, pathlib
        >>> _ = pathlib.Path("a.txt").write_text("C F G7 C")
        >>> _ = pathlib.Path("list.csv").write_text("file,composer\\na,Anonymous")
        >>> study = coevolve.run_study(".", "list.csv", progress=False)
        >>> study.features["harmony: major triads among the chords"].item(), study.edges.height
        (0.75, 0)
    """

    pieces: pl.DataFrame
    features: pl.DataFrame
    problems: pl.DataFrame
    precedents: pl.DataFrame
    changes: pl.DataFrame
    edges: pl.DataFrame
    influence: pl.DataFrame
    states: pl.DataFrame
    findings: list[Finding]
    figures: dict[str, Figure]
    left_out: dict[str, str]
    warnings: list[str]
    settings: dict[str, Any]
    report: Path

    def __repr__(self) -> str:
        lines = [self._title(), *(f"- {finding.headline}" for finding in self.findings)]
        return "\n".join(
            [*lines, *(f"- Left out: {part}. {why}" for part, why in self.left_out.items())]
        )

    def _title(self) -> str:
        return f"A study of {self.pieces['piece_id'].count():,} pieces. Its report is {self.report}"

    def _repr_html_(self) -> str:
        parts = [f"<p>{escape(self._title())}</p>"]
        for finding in self.findings:
            points = "".join(
                f"<li><b>{escape(p.lead)}.</b> {escape(p.text)}</li>" for p in finding.points
            )
            parts.append(
                f"<h4>{escape(finding.headline)}</h4><p>{escape(finding.text)}</p><ul>{points}</ul>"
            )
        parts += (
            f"<p>Left out: {escape(f'{part}. {why}')}</p>" for part, why in self.left_out.items()
        )
        parts += (
            self.figures[name]._repr_html_() for name in _SHOWN_FIGURES if name in self.figures
        )
        # The classes keep a notebook from reading users' dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def open_study(folder: StrPath) -> Study:
    """Open a study's folder, or a clone of the project after `make reproduce`.

    Raises:
        StudyError: if the folder holds no finished study.

    Example:
        >>> import coevolve, pathlib
        >>> _ = pathlib.Path("a.txt").write_text("C F G7 C")
        >>> _ = pathlib.Path("list.csv").write_text("file,composer,year\\na,Anonymous,1900")
        >>> _ = coevolve.run_study(".", "list.csv", "study", progress=False)
        >>> coevolve.open_study("study").pieces.select("file", "composer", "year").rows()
        [('a', 'Anonymous', 1900)]
    """
    workspace, settings = _locate(Path(folder).expanduser().resolve())
    results = Analysis(workspace.results, workspace.own)
    tables = {
        name: results.table(file).cast(schema) if results.has(file) else pl.DataFrame(schema=schema)
        for name, (file, schema) in _TABLES.items()
    }
    drawn = (
        path
        for path in sorted(workspace.results.glob("figures/*.svg"))
        if results.has(f"figures/{path.name}")
    )
    if (workspace / "build/dated.parquet").is_file():
        study = StudyFiles(workspace, settings)
        listed = pieces.pieces(study)
        findings = study_findings(study, Precedents(results), Changes(results))
        tables |= {"features": pieces.features(study, listed), "problems": pieces.problems(study)}
    else:
        warnings.warn(
            f"{workspace / 'build'} is gone, so the pieces, features, problems and findings are "
            "empty. Run the study again to have them.",
            StudyWarning,
            stacklevel=2,
        )
        listed, findings = pl.DataFrame(schema=pieces.PIECES), []
        tables |= {
            "features": listed["file", "piece_id"],
            "problems": pl.DataFrame(schema=pieces.PROBLEMS),
        }
    return Study(
        **tables,
        pieces=listed,
        findings=findings,
        figures={path.stem: Figure(path, path.read_text(encoding="utf-8")) for path in drawn},
        left_out=parts_left_out(results),
        warnings=stamps.all_warnings(workspace),
        settings=plain(settings),
        report=workspace.results / "report.html",
    )


def _locate(folder: Path) -> tuple[Workspace, Settings]:
    if (folder / "dvc.yaml").is_file() and (folder / "results/report.html").is_file():
        return Workspace.checkout(folder), params.build(
            params.read(folder / "params.yaml", own_sections=True)
        )
    record = Record.of(folder)
    if not record.whole:
        raise StudyError(f"The last run in {folder} has not ended, or was cut short. Run it again.")
    if "report.html" not in record.files:
        raise StudyError(
            f"{folder} holds no study. Name the `out` of run_study or `coevolve study`, or a clone "
            "after `make reproduce`."
        )
    if record.settings is None:
        given = params.read(folder / "params.yaml")
    else:
        given = params.check(params.nest(record.settings), lambda _: str(folder))
    own = frozenset(folder / name for name in record.files)
    fixed = choices.fixed(given, "build/corpora/bundled.parquet" in record.files)
    return replace(Workspace.study(folder), own=own), params.build(given, fixed)
