"""The findings in numbers: precedents, documented links, changes and the tested edges."""

from collections.abc import Iterator

import polars as pl

from coevolve.report.changes import Changes
from coevolve.report.precedents import Precedents
from coevolve.report.study import StudyFiles
from coevolve.report.tables.dynamics import EDGE
from coevolve.report.tables.table import Table

_STRONGEST = 20


def precedent_tables(precedents: Precedents) -> Iterator[Table]:
    if not len(precedents.pairs):
        return
    columns = {
        "target": "Composer",
        "source": "Precedent",
        "similarity": "Similarity",
        "similarity_survives": "Stays in first ten",
        "weight": "Weight",
        "weight_survives": "Keeps a weight",
        "target_works": "Works",
        "source_works": "Earlier works",
    }
    yield _table(
        "precedents",
        "The closest first precedents. The shares that stay and keep a weight are of resamples.",
        precedents.strongest.head(_STRONGEST),
        columns,
    )
    yield _table(
        "confounds",
        "How much of the profiles' variance and of the similarities each factor explains, before "
        "and after it is taken out.",
        precedents.folder.table("precedent_confounds.csv"),
        {
            "factor": "Factor",
            "variance_share": "Of the profiles",
            "similarity_share_before": "Of similarity, before",
            "similarity_share_after": "After",
        },
        digits=3,
    )
    if len(precedents.links):
        yield _table(
            "links",
            "Each documented link, and its source's rank among all the target's predecessors.",
            precedents.links.sort("rank", maintain_order=True),
            {name: name.capitalize() for name in ("target", "source", "kind", "rank")}
            | {"candidates": "Of", "similarity": "Similarity", "pupils": "Set"},
        )


def change_tables(changes: Changes) -> Iterator[Table]:
    if changes.shown:
        yield _table(
            "changes",
            "Every supported change and difference, in standard deviations between composers. A "
            "trend is the change over the window, a level is a group less the others, and a pace "
            "is its change less theirs.",
            changes.supported,
            {name: name.capitalize() for name in ("feature", "kind", "group", "effect")}
            | {"low": "From", "high": "To", "lead_years": "Years ahead"},
        )


def edge_tables(study: StudyFiles) -> Iterator[Table]:
    verdict = (
        pl.when("supported")
        .then(pl.lit("supported"))
        .when(pl.col("p_adjusted").is_null())
        .then(pl.lit("not testable"))
        .otherwise(pl.lit("not supported"))
    )
    columns = {"Edge": "Edge", "weight": "Weight", "low": "From", "high": "To"}
    columns |= {"p_adjusted": "Adjusted p", "verdict": "Verdict"}
    names = ("edge-tests", "edge-tests-profile")
    for name, (vectors, tests) in zip(names, study.edge_tests.items(), strict=False):
        frame = tests.with_columns(EDGE, verdict=verdict)
        yield _table(name, f"Every edge, by {vectors}.", frame, columns, digits=3)
    if study.results.has("power.csv"):
        yield _table(
            "power",
            "The least weight that the test finds four times in five: as the study is (first "
            "row), and with more states or works. A dash means not even 1.",
            study.results.table("power.csv"),
            {
                "times": "States",
                "observations": "Works, times",
                "detectable_weight": "Detectable weight",
                "power_at_0.3": "Power at 0.3",
            },
        )


def _table(
    name: str, caption: str, frame: pl.DataFrame, columns: dict[str, str], digits: int = 2
) -> Table:
    return Table(name, caption, frame.select(*columns).rename(columns), digits)
