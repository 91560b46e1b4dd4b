"""Where the study's encoder comes from, and which of the target's composers it has seen."""

from dataclasses import dataclass

import polars as pl

import heritage_data
from coevolve.report.study import StudyFiles
from coevolve.report.words import counted, listed, person

_MOST_NAMED = 12


@dataclass(frozen=True)
class Encoder:
    origin: str
    seen: str


def describe_encoder(study: StudyFiles) -> Encoder | None:
    if not study.results.has("encoders.csv"):
        return None
    given = study.params["encoder"]["checkpoint"]
    if study.build.has("checkpoint/settings.json"):
        origin = "This study uses the released encoder, and trains none."
    elif given:
        origin = f"This study takes its encoder ready-made from {given}."
    else:
        origin = "This study trained its own encoder."
    return Encoder(origin, _seen(study, _teachers(study, bool(given))))


def _teachers(study: StudyFiles, ready_made: bool) -> set[str | None] | None:
    """The composers of the encoder's training pieces, with None for pieces that name none."""
    for name in ("encoder/composers.txt", "checkpoint/composers.txt"):
        if study.build.has(name):
            return set(study.build.path(name).read_text(encoding="utf-8").splitlines())
    if ready_made:
        return None
    # The encoder that was chosen need not have been through both kinds of training.
    tables = {run["data"] for run in study.build.summary("encoder/chordrep.json")["runs"]}
    paths = (study.build.path(f"sequences/{table}") for table in tables)
    columns = (pl.read_parquet(path, columns=["composer"], glob=False) for path in paths)
    return {name for column in columns for name in column["composer"].unique()}


def _seen(study: StudyFiles, teachers: set[str | None] | None) -> str:
    if teachers is None:
        return "Whose music it was trained on is not recorded, so it may have seen these composers."
    index = heritage_data.ComposerIndex(teachers)
    names = study.dated["composer"].drop_nulls().unique().sort()
    seen = [
        person(name) + (f" (as {person(match)})" if person(match) != person(name) else "")
        for name in names
        if (match := index.find(name))
    ]
    text = (
        f"By their names, it was trained on music by {len(seen) or 'none'} of the "
        f"{counted(len(names), 'composer')} whose pieces it embeds here"
    )
    if len(seen) > _MOST_NAMED:
        seen[_MOST_NAMED:] = [f"{len(seen) - _MOST_NAMED} more"]
    text += f": {listed(seen)}." if seen else "."
    return text + " Some of its training pieces name no composer." * (None in teachers)
