"""The table that compares encoders, and the choice of one."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl
from tqdm import tqdm

from chordrep.embedding.encoder import Checkpoint
from chordrep.errors import ChordrepError, ChordrepWarning
from chordrep.evaluation.metrics import Estimate, mean_interval
from chordrep.evaluation.protocols import Scores, score_checkpoint, score_vectors, tfidf
from chordrep.evaluation.validation import Validation

CRITERION = "same_work_mrr"
_PAIRED = ("same_work_mrr", "split_half_mrr")
_WHOLE = (
    *(f"same_work_{name}" for name in ("r1", "r10", "mrr", "map10")),
    *(f"composer_{name}" for name in ("r1", "mrr", "map10")),
    "key_share",
)
METRICS = (
    *(f"mlm_{name}" for name in ("loss", "top1", "top10", "mrr")),
    *(f"split_half_{name}" for name in ("r1", "r10", "mrr")),
    *_WHOLE,
    *(f"invariant_{name}" for name in _WHOLE),
    *(f"{name}_over_{baseline}" for name in _PAIRED for baseline in ("tfidf", "untrained")),
)


@dataclass(frozen=True)
class Candidate:
    model: str
    variant: str
    source: str | Path


def compare(
    candidates: Sequence[Candidate],
    validation: Validation,
    *,
    chord_table: Path | None = None,
    precision: str = "auto",
    device: str = "auto",
    seed: int = 0,
) -> pl.DataFrame:
    """A row for each candidate and one for TF-IDF; each metric has `_low` and `_high` too."""
    scored: dict[tuple[str, str], Scores] = {}
    for candidate in tqdm(candidates, desc="Evaluating", unit="model"):
        checkpoint = Checkpoint(candidate.source, precision, chord_table, device)
        scored[candidate.model, candidate.variant] = score_checkpoint(checkpoint, validation, seed)
    pieces = checkpoint.encode(validation.chords, validation.places)
    transposer = checkpoint.transposer if checkpoint.table else None
    scored["tfidf", "baseline"] = score_vectors(tfidf, pieces, validation, transposer, seed)

    rows = []
    for (model, variant), scores in scored.items():
        baselines = {
            "tfidf": scored["tfidf", "baseline"],
            "untrained": scored.get((model, "untrained")),
        }
        row: dict[str, Any] = {
            "model": model,
            "variant": variant,
            "pieces": len(pieces),
            "same_work_queries": len(scores.queries.get("same_work_mrr", [()])[0]),
            "masked_chords": len(scores.queries.get("mlm_loss", [()])[0]),
            "key_source": "given" if (validation.keys != "").any() else "estimated",
        }
        estimates = _estimates(scores, baselines, seed)
        for name in METRICS:
            cells = estimates.get(name, (None, None, None))
            row |= dict(zip((name, f"{name}_low", f"{name}_high"), cells, strict=True))
        rows.append(row)
    measured = pl.col([column for column in rows[0] if column.startswith(METRICS)])
    return pl.DataFrame(rows).with_columns(measured.cast(pl.Float64).fill_nan(None).round(4))


def _estimates(
    scores: Scores, baselines: dict[str, Scores | None], seed: int
) -> dict[str, Estimate]:
    queries = dict(scores.queries)
    for label, baseline in baselines.items():
        for name in _PAIRED:
            if baseline and baseline is not scores and name in queries:
                values, works = queries[name]
                queries[f"{name}_over_{label}"] = values - baseline.queries[name][0], works
    means = {name: mean_interval(*found, seed=seed) for name, found in queries.items()}
    return means | scores.shares


def choose(table: pl.DataFrame) -> int:
    """The row of the trained model with the best same-work MRR; the first wins a tie."""
    trained = table.with_row_index().filter(~pl.col("variant").is_in(["untrained", "baseline"]))
    if trained[CRITERION].null_count() == len(trained):
        if len(trained) == 1:
            return int(trained["index"][0])
        raise ChordrepError(
            "No two validation pieces share a work_id, so same-work retrieval cannot choose an "
            "encoder. Validate on works of several movements, or train one model."
        )
    best = trained.sort(CRITERION, descending=True, maintain_order=True).row(0, named=True)
    rival = table.sort(CRITERION, descending=True, maintain_order=True).row(0, named=True)
    if rival[CRITERION] > best[CRITERION]:
        warnings.warn(
            f"The selected encoder, {best['model']} {best['variant']}, has a same-work MRR of "
            f"{best[CRITERION]:.3f}, below the {rival[CRITERION]:.3f} of {rival['model']} "
            f"{rival['variant']}.",
            ChordrepWarning,
            stacklevel=2,
        )
    return int(best["index"])


def summary(table: pl.DataFrame) -> str:
    """The main columns, as text for a terminal."""
    names = ("mlm_top1", "same_work_mrr", "split_half_mrr", "composer_mrr", "key_share")
    labels = [f"{model} {variant}" for model, variant in table["model", "variant"].iter_rows()]
    width = max(map(len, labels))
    lines = [" " * width + "".join(f"{name:>16}" for name in names)]
    for label, values in zip(labels, table.select(names).iter_rows(), strict=True):
        cells = ("-" if value is None else f"{value:.3f}" for value in values)
        lines.append(label.ljust(width) + "".join(f"{cell:>16}" for cell in cells))
    return "\n".join(lines)
