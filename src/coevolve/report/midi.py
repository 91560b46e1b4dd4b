"""The MIDI stress test: the tables, figures and findings of its section."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from coevolve.report.figures.canvas import Palette, Plot
from coevolve.report.figures.influence import heat_maps
from coevolve.report.figures.states import trajectories
from coevolve.report.study import Analysis, StudyFiles
from coevolve.report.tables.table import Table
from coevolve.report.widgets import Matrix, matrix
from coevolve.report.words import MODELS, listed, number, span

_PAPER = {"model": "degroot", "weighting": "equal"}
_FITS = pl.col("model").is_in(["degroot", "fj"]) & (pl.col("weighting") == "equal")
_CLASSIFIERS = {
    "bilstm": "BiLSTM",
    "histogram_transposed": "Pitch-class histogram, transposed",
    "histogram": "Pitch-class histogram",
    "chance": "Chance",
}
_LEVEL = 0.05


@dataclass(frozen=True)
class Design:
    """One way of grouping the countries, and the folder of its results."""

    name: str
    title: str
    results: Analysis

    @property
    def projection(self) -> dict[str, Any]:
        return self.results.summary("vectors/projection.json")

    @property
    def errors(self) -> pl.DataFrame:
        shown = _FITS | (pl.col("model") == "persistence")
        return self.results.table("vectors-fit/errors.csv").filter(shown, evaluation="equal")

    @property
    def forecasts(self) -> pl.DataFrame:
        return self.results.table("vectors-fit/forecasts.csv").filter(phase="test")

    @property
    def agreement(self) -> pl.DataFrame:
        return self.results.table("agreement.csv").filter(_FITS)

    def matrix(self, space: str, label: str) -> Matrix:
        weights = self.results.table(f"{space}-fit/influence.csv").filter(**_PAPER)
        return matrix(f"{self.title}, {label}", weights)


class Midi:
    """False, with no tables or figures, in a study that does not run the test."""

    def __init__(self, study: StudyFiles) -> None:
        self.settings = settings = study.params["midi"]
        self._results = study.results.within("midi")
        self.designs = [
            Design(design["name"], _title(design["top"]), self._results.within(design["name"]))
            for design in settings["designs"]
        ]
        own = Path(settings["vectors"]) != Path("results/midi/probabilities.csv")
        self.uses_classifier = bool(settings["classifiers"]) and not own
        self.label = "era probabilities" if self.uses_classifier else "your vectors"

    def __bool__(self) -> bool:
        return bool(self.designs)

    @property
    def representation(self) -> dict[str, Any]:
        return dict(self.designs[0].projection["representation"])

    @property
    def untaught(self) -> list[str]:
        return self._confusion.filter(~pl.col("taught"))["era"].to_list()

    @property
    def _confusion(self) -> pl.DataFrame:
        return self._results.table("classifier/confusion.csv")

    def findings(self) -> Iterator[str]:
        if self.uses_classifier:
            scores = self._results.table("classifier/accuracy.csv")["model", "balanced_accuracy"]
            score = dict(scores.rows())
            yield (
                f"On composers it never saw, the classifier's balanced accuracy is "
                f"{score['bilstm']:.0%}. The better pitch-class histogram has "
                f"{max(score['histogram'], score['histogram_transposed']):.0%}, and chance "
                f"{score['chance']:.0%}."
            )
        for design in self.designs:
            yield f"{design.title}: {_skill_words(design)} {_agreement_words(design)}".strip()

    def plots(self, palette: Palette) -> Iterator[Plot]:
        for design in self.designs:
            states = design.results.within("vectors")
            varied = states.table("dimensions.csv").filter(pl.col("weight") > 1e-12)["dimension"]
            shown = varied.head(12).to_list()
            caption = f"{design.title}: the states on {listed(shown)}."
            yield trajectories(f"midi-{design.name}-trajectories", caption, states, shown, palette)
            fits = [design.matrix("vectors", self.label), design.matrix("chords", "chords")]
            yield heat_maps(f"midi-{design.name}-matrices", fits)

    def tables(self) -> Iterator[Table]:
        if not self:
            return
        yield self._summary()
        yield self._agreement()
        yield from (_errors(design) for design in self.designs if design.forecasts.height)
        if self.uses_classifier:
            yield self._accuracy()
            yield Table(
                "midi-confusion",
                "Pieces of held-out composers. Rows are labels, and the last columns predictions.",
                self._confusion.rename(str.capitalize),
            )
            if len(encodings := self._results.table("classifier/encodings.csv")):
                yield _encodings(encodings)
            if len(sources := self._results.table("classifier/sources.csv")):
                yield Table(
                    "midi-sources",
                    "Accuracy within one source, where to know the source is worth only chance.",
                    sources.rename(lambda name: name.replace("_", " ").capitalize()),
                    digits=2,
                )

    def _summary(self) -> Table:
        first = self.designs[0].projection
        window, inside, unknown = (
            first[key] for key in ("window", "in_window", "unknown_country_in_window")
        )
        rows = {
            "Window": f"{window['start']}–{window['end']}",
            "Pieces in a group": "{pieces:,} of {works:,} works by {composers:,} composers".format(
                **inside
            ),
            "Pieces of unknown country": f"{unknown:,}",
            "Earlier pieces, which start the filter": f"{first['before_window']:,}",
            "Dimensions": str(first["space"]["dimensions"]),
        }
        if wins := self.representation["argmax_counts"]:
            rows["Most probable class"] = "; ".join(f"{era} {n:,}" for era, n in wins.items())
        frame = [*rows.items()]
        for design in self.designs:
            groups = (f"{g['agent']} {g['pieces']:,}" for g in design.projection["groups"])
            frame.append((design.title, "; ".join(groups)))
            if passed_over := design.projection["passed_over"]:
                frame.append((f"Frequent, but no piece by {window['start']}", listed(passed_over)))
        return Table(
            "midi-summary", "The data.", pl.DataFrame(frame, ["Item", "Value"], orient="row")
        )

    def _accuracy(self) -> Table:
        rows = [
            (
                _CLASSIFIERS[row["model"]],
                row["balanced_accuracy"],
                span(row["low"], row["high"], 3) if row["model"] != "chance" else None,
                row["lead"],
                span(row["lead_low"], row["lead_high"], 3),
            )
            for row in self._results.table("classifier/accuracy.csv").to_dicts()
        ]
        columns = [
            "Model",
            "Balanced accuracy",
            "Interval",
            "BiLSTM's lead",
            "Interval of the lead",
        ]
        return Table(
            "midi-accuracy",
            "Accuracy on held-out composers, with 90% intervals from resampling composers.",
            pl.DataFrame(rows, columns, orient="row"),
        )

    def _agreement(self) -> Table:
        rows = [
            (
                design.title,
                MODELS[row["model"]],
                "between groups" if row["cells"] == "between" else "with self-weights",
                row["correlation"],
                span(row["chance_low"], row["chance_high"]),
                row["p_value"],
            )
            for design in self.designs
            for row in design.agreement.sort(
                "cells", descending=True, maintain_order=True
            ).to_dicts()
        ]
        columns = ["Design", "Model", "Weights", "Correlation", "By chance (90%)", "p"]
        return Table(
            "midi-agreement",
            "Agreement with the chord-based weights. Chance relabels the groups of one matrix.",
            pl.DataFrame(rows, columns, orient="row"),
        )


def _title(top: int) -> str:
    return f"Top {top} countries" if top else "The study's groups"


def _errors(design: Design) -> Table:
    """As in the paper's appendix, and unlike its main table, every error is of held-out years."""
    errors = design.errors
    miss = (pl.col("observed") - pl.col("predicted")).abs()
    absolute = design.forecasts.group_by("model", "weighting").agg(MAE=miss.mean())
    years = [column for column in errors.columns if column.removeprefix("rmse_").isdigit()]
    frame = errors.join(absolute, ["model", "weighting"], "left", maintain_order="left").select(
        pl.col("model").replace(MODELS).alias("Model"),
        "MAE",
        pl.col("rmse_test").alias("RMSE"),
        *(pl.col(column).alias(column.replace("rmse_", "RMSE ")) for column in years),
        pl.col("skill").alias("Skill"),
    )
    caption = f"{design.title}: errors in the held-out years. Skill above 0 beats persistence."
    return Table(f"midi-{design.name}-errors", caption, frame, digits=4)


def _skill_words(design: Design) -> str:
    fits = design.errors.filter(_FITS)
    if "skill" not in fits or fits["skill"].has_nulls():
        return ""
    skills = [f"{number(s, signed=True)} for {MODELS[m]}" for m, s in fits["model", "skill"].rows()]
    return f"skill against persistence is {listed(skills)}."


def _agreement_words(design: Design) -> str:
    row = design.agreement.filter(**_PAPER, cells="between").row(0, named=True)
    if row["correlation"] is None:
        return "The weights between groups cannot be correlated with the chord-based ones."
    verdict = "more than" if row["p_value"] <= _LEVEL else "no more than"
    return (
        f"DeGroot's weights between groups agree with the chord-based ones {verdict} chance would "
        f"have it (correlation {number(row['correlation'])}, p = {number(row['p_value'], 3)})."
    )


def _encodings(encodings: pl.DataFrame) -> Table:
    rows = [
        (
            row["encoding"],
            row["pairs"],
            row["same_era"],
            row["same_era_by_chance"],
            row["shift"],
            span(row["shift_low"], row["shift_high"]),
            row["probe_accuracy"],
        )
        for row in encodings.to_dicts()
    ]
    columns = ["MIDI", "Pairs", "Same era", "By chance", "Shift", "Interval", "Probe"]
    return Table(
        "midi-encodings",
        "Pieces that exist as a score and as MIDI. Shift is how many eras later the MIDI file is "
        "placed. Probe is how often a linear model tells the two apart; chance is 0.5.",
        pl.DataFrame(rows, columns, orient="row"),
        digits=2,
    )
