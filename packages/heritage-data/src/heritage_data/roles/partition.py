"""Remove from each role what overlaps with a role above it: target > validate > training."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from heritage_data._shared.results import Result
from heritage_data._shared.writing import StrPath, write_table
from heritage_data.errors import HeritageDataWarning
from heritage_data.identity.titles import parse_title
from heritage_data.pieces import write_batches
from heritage_data.roles.overlaps import Rules, find_copies, find_overlaps
from heritage_data.roles.plan import COLUMNS, ROLES, Plan, assign
from heritage_data.roles.verify import ABOVE, verify

REASONS = ("same work", "same chords", "doubtful work", "same composer", "outside the target")
_NAMES = ("piece_id", "composer", "work_title", "title")


@dataclass(frozen=True, repr=False)
class Partition(Result):
    roles: dict[str, pl.DataFrame]
    removals: pl.DataFrame
    summary: pl.DataFrame

    def save(self, folder: StrPath) -> None:
        for role, pieces in self.roles.items():
            parts = pieces.iter_slices(50_000) if len(pieces) else [pieces]
            write_batches(parts, Path(folder, f"{role}.parquet"))
        write_table(self.removals, Path(folder, "removals.csv"))
        write_table(self.summary, Path(folder, "summary.csv"))

    def __repr__(self) -> str:
        return "\n".join(
            "{role}: {corpus}, {pieces} of {before} pieces".format(**row)
            + ("" if row["chords_checked"] else " (chords not compared)")
            for row in self.summary.iter_rows(named=True)
        )


def partition(
    corpora: Mapping[str, pl.DataFrame],
    plan: Plan,
    rules: Rules,
    composers: pl.DataFrame | None = None,
) -> Partition:
    """Share out pieces tables between the four roles, and verify that no overlap remains."""
    candidates, unused = assign(corpora, plan, composers)
    kept = {"target": candidates["target"]}
    too_early = unused.select(
        "piece_id",
        reason=pl.lit("outside the target"),
        detail=pl.lit(f"the composer died before {plan.alive_from}"),
        match_piece_id=pl.lit(None, pl.String),
    )
    removals = [_describe(too_early, unused, "target", unused, None)]
    # Pieces known to be the target's works: another corpus may hold them under a poorer title.
    stand_ins = unused.clear()
    for role in ROLES[1:]:
        parts = [unused.clear()]
        for pieces in candidates[role].partition_by("corpus", maintain_order=True):
            threshold = rules.content_threshold if rules.checks_content(len(pieces)) else 0
            for above in ABOVE[role]:
                by_composer = rules.separate_composers or above != "target"
                found = find_overlaps(pieces, kept[above], by_composer, threshold)
                others = kept[above]
                if above == "target" and role != "validate" and threshold:
                    found = _add_copies(found, pieces, stand_ins, removals, threshold)
                found = _add_other_movements(found, pieces)
                removals.append(_describe(found, pieces, role, others, above))
                if role == "validate":
                    same = found.filter(pl.col("reason") == "same work")
                    stand_ins = pl.concat([stand_ins, pieces.join(same, on="piece_id", how="semi")])
                pieces = pieces.filter(~pl.col("piece_id").is_in(found["piece_id"].to_list()))
            parts.append(pieces)
        kept[role] = pl.concat(parts)
        if plan.corpora(role) and kept[role].is_empty():
            message = f"No piece is left for {role}. See removals.csv, and give it another corpus."
            warnings.warn(message, HeritageDataWarning, stacklevel=2)
    removed = pl.concat(removals).sort("role", "corpus", "piece_id")
    summary = _summarise(kept, removed, plan, rules)
    unchecked = summary.filter(~pl.col("chords_checked"))["corpus"].to_list()
    verify(kept, rules, unchecked)
    return Partition({role: kept[role].select(COLUMNS) for role in ROLES}, removed, summary)


def _add_copies(
    found: pl.DataFrame,
    pieces: pl.DataFrame,
    stand_ins: pl.DataFrame,
    removals: list[pl.DataFrame],
    threshold: float,
) -> pl.DataFrame:
    """Add the pieces with a stand-in's chords, each matched to the stand-in's target piece."""
    if stand_ins.is_empty():
        return found
    originals = pl.concat(removals).filter(pl.col("role") == "validate")
    copies = find_copies(pieces.join(found, on="piece_id", how="anti"), stand_ins, threshold)
    copies = copies.with_columns(
        detail=pl.format("{} to {}, which is the same work", "detail", "match_piece_id"),
        match_piece_id=pl.col("match_piece_id").replace(
            originals["piece_id"], originals["match_piece_id"]
        ),
    )
    return pl.concat([found, copies])


def _add_other_movements(found: pl.DataFrame, pieces: pl.DataFrame) -> pl.DataFrame:
    """A sonata leaves whole, even if just one movement gave it away."""
    works = found.join(pieces.select("piece_id", "work_id"), on="piece_id", maintain_order="left")
    works = works.unique("work_id", keep="first", maintain_order=True)
    others = pieces.filter(
        pl.col("work_id").is_in(works["work_id"].to_list()),
        ~pl.col("piece_id").is_in(found["piece_id"].to_list()),
    )
    names = others.select("composer", "work_title").iter_rows()
    in_movements = pl.Series([parse_title(*name).in_movements for name in names], dtype=pl.Boolean)
    movements = others.filter(in_movements).join(works, on="work_id", suffix="_found")
    movements = movements.with_columns(detail=pl.format("in one work with {}", "piece_id_found"))
    return pl.concat([found, movements.select(found.columns)])


def _describe(
    found: pl.DataFrame, pieces: pl.DataFrame, role: str, others: pl.DataFrame, above: str | None
) -> pl.DataFrame:
    matches = others.select(pl.col(_NAMES).name.prefix("match_"))
    return (
        found.join(pieces.select("corpus", *_NAMES), on="piece_id")
        .join(matches, on="match_piece_id", how="left")
        .with_columns(role=pl.lit(role), match_role=pl.lit(above, pl.String))
        .select("role", "corpus", *_NAMES, "reason", "detail", "match_role", *matches.columns)
    )


def _summarise(
    kept: Mapping[str, pl.DataFrame], removals: pl.DataFrame, plan: Plan, rules: Rules
) -> pl.DataFrame:
    rows = []
    for role in ROLES:
        for corpus in plan.corpora(role):
            pieces = kept[role].lazy().filter(corpus=corpus)
            counts = (
                pieces.select(
                    pieces=pl.len(),
                    works=pl.col("work_id").n_unique(),
                    composers=pl.col("composer").drop_nulls().n_unique(),
                )
                .collect()
                .row(0, named=True)
            )
            reasons = removals.filter(role=role, corpus=corpus)["reason"].to_list()
            before = counts["pieces"] + len(reasons)
            rows.append(
                {"role": role, "corpus": corpus, "before": before, "removed": len(reasons)}
                | counts
                | {reason.replace(" ", "_"): reasons.count(reason) for reason in REASONS}
                | {"chords_checked": rules.checks_content(0 if role == "target" else before)}
            )
    return pl.DataFrame(rows)
