"""What was left out, and how far to believe the rest."""

from collections import Counter
from collections.abc import Iterator

import polars as pl

from coevolve.report.encoder import Encoder
from coevolve.report.findings.finding import Finding, Point, sentences
from coevolve.report.study import Analysis, StudyFiles
from coevolve.report.words import counted, listed, person

# A group whose pieces come this much from one composer says more of the person than of the place.
_DOMINANT_SHARE = 0.4
_THIN_WORKS = 3
_REASONS = {
    "no_year": "without a year",
    "no_vector": "without a style profile",
    "no_composer": "without a composer",
    "left_out": "set aside by the table of dates",
}


def parts_left_out(results: Analysis) -> dict[str, str]:
    parts = {
        "The edges between groups and the paper's matrices": results,
        "The changes over time": results.within("changes"),
        "The style profile's edges and matrix": results.within("profile"),
    }
    return {part: folder.left_out for part, folder in parts.items() if folder.left_out}


def left_out(study: StudyFiles) -> Iterator[Finding]:
    points = [Point(*part) for part in parts_left_out(study.results).items()]
    if len(study.problems):
        lost = len(study.problems.filter(~pl.col("Kept")))
        text = f"The collection has {counted(len(study.problems), 'problem')} to look at"
        text += (
            f", of which {lost:,} kept a file or a row out." if lost else ". All files were kept."
        )
        points.append(Point("Files", text))
    excluded = study.results.table("precedents/precedent_excluded.csv")
    if reasons := Counter(excluded.join(study.own, "piece_id", how="semi")["reason"].sort()):
        counts = (f"{counted(n, 'piece')} {_REASONS.get(why, why)}" for why, n in reasons.items())
        points.append(Point("Not compared for precedents", f"{listed(counts)}."))
    if points:
        yield Finding("What was left out", "", "corpus", points)


def caveats(study: StudyFiles, encoder: Encoder | None) -> Finding:
    points = [
        Point(
            "Likeness to earlier music is not proof of influence",
            "A shared teacher, a genre, a fashion or the accident of which scores were digitised "
            "can make a precedent or an edge. Only historical sources show who listened to whom.",
        )
    ]
    dated = study.own.drop_nulls("year")
    if unsourced := dated["model_labelled"].sum():
        text = f"Of {counted(len(dated), 'dated piece')}, {unsourced:,} have a model-labelled year"
        points.append(Point("Years", f"{text}, which no opened source confirms."))
    if not study.results.left_out:
        if thin := _thin_evidence(study):
            points.append(Point("Thin groups", thin))
        if encoder and study.uses_encoder:
            points.append(
                Point("The embedding", sentences(encoder.origin, encoder.seen, _key(study)))
            )
    return Finding("How far to believe it", "", points=points)


def _key(study: StudyFiles) -> str:
    chosen = study.results.table("encoders.csv").filter("selected").row(0, named=True)
    share = chosen.get("key_share")
    return (
        "" if share is None else f"Key explains {share:.0%} of its variance on validation pieces."
    )


def _thin_evidence(study: StudyFiles) -> str:
    parts = []
    if thin := len(study.coverage.filter(pl.col("works") < _THIN_WORKS)):
        parts.append(
            f"In {thin} of the groups' {len(study.coverage)} states there are fewer than "
            f"{_THIN_WORKS} new works."
        )
    for agent in study.agents:
        composers = study.in_window.filter(agent=agent)["composer"].drop_nulls().sort()
        for name, count in Counter(composers).most_common(1):
            if name != agent and (share := count / len(composers)) >= _DOMINANT_SHARE:
                parts.append(f"{share:.0%} of the pieces of {agent} are by {person(name)}.")
    return sentences(*parts)
