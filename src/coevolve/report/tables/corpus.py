"""What the study rests on: groups, coverage, roles and the encoder."""

from collections.abc import Iterator

import polars as pl

from coevolve.report.study import StudyFiles
from coevolve.report.tables.table import Table
from coevolve.report.words import span

# Each table's caption, and its columns by the names in encoders.csv.
_ENCODER_TABLES = {
    "encoders": (
        "Finding the other movements of a work, by which the encoder is selected",
        {
            "same_work_r1": "R@1",
            "same_work_r10": "R@10",
            "same_work_map10": "mAP@10",
            "same_work_mrr": "MRR",
        },
    ),
    "encoders-style": (
        "Finding a piece's other half, and other works by its composer. The share of key is "
        "better when lower",
        {
            "split_half_r1": "Half R@1",
            "split_half_r10": "Half R@10",
            "split_half_mrr": "Half MRR",
            "composer_mrr": "Composer MRR",
            "key_share": "Share of key",
        },
    ),
    "encoders-masked": (
        "Filling in masked chords. The loss is better when lower",
        {"mlm_loss": "Loss", "mlm_top1": "Top-1", "mlm_top10": "Top-10", "mlm_mrr": "MRR"},
    ),
}


def corpus_tables(study: StudyFiles) -> Iterator[Table]:
    if len(study.problems):
        yield Table("problems", "Files and rows of your collection to look at.", study.problems)
    if not study.results.left_out:
        yield from _groups(study)
    if study.results.has("encoders.csv"):
        yield from _encoders(study)


def _groups(study: StudyFiles) -> Iterator[Table]:
    rows = [
        {
            "Group": group["agent"],
            "Pieces": group["pieces"],
            "Works": group["works"],
            "Composers": group["composers"],
            "Countries": ", ".join(group["countries"]),
        }
        for group in study.projection["groups"]
    ]
    yield Table("groups", "The groups, {start}–{end}.".format(**study.window), pl.DataFrame(rows))
    coverage = study.coverage.select("agent", pl.col("time").cast(pl.String), "works")
    yield Table(
        "coverage",
        "New works behind each state: those dated since the previous grid year.",
        coverage.pivot("time", index="agent").rename({"agent": "Group"}),
    )


def _encoders(study: StudyFiles) -> Iterator[Table]:
    encoders = study.results.table("encoders.csv")
    if "pieces" not in encoders:  # A checkpoint that was given, with no pieces to score it on.
        return
    yield Table(
        "partition",
        "The corpus partition: pieces before and after overlaps between the roles were removed.",
        study.build.table("roles/summary.csv").select(
            Role="role",
            Corpus="corpus",
            Before="before",
            Removed="removed",
            Kept="pieces",
            Works="works",
            Composers="composers",
        ),
    )
    intervals = encoders.select("same_work_mrr_low", "same_work_mrr_high").rows()
    selection: list[pl.Series | pl.Expr] = [
        pl.Series("MRR, 95% interval", [span(low, high, 3) for low, high in intervals]),
        pl.col("selected").alias("Selected"),
    ]
    for name, (caption, columns) in _ENCODER_TABLES.items():
        frame = encoders.select(
            pl.col("model").alias("Model"),
            pl.col("variant").alias("Training"),
            *(pl.col(metric).alias(label) for metric, label in columns.items()),
            *(selection if name == "encoders" else []),
        )
        yield Table(name, f"{caption} ({encoders['pieces'][0]} validation pieces).", frame)
