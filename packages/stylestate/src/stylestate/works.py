"""Dated works, each the mean of its pieces: what precedents and changes count."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from scipy import sparse

from stylestate.kalman import Floats, Ints

CONFOUNDS = ("scoring", "source", "encoding")
# So many works tell as much about a composer as knowing nothing but their period does.
PRIOR_WORKS = 2.0


def numbered(names: pl.Series) -> Ints:
    """Number the distinct names from 0, in alphabetical order."""
    return names.rank("dense").to_numpy().astype(np.int64) - 1


def summing(
    groups: Ints, count: int | None = None, weights: Floats | None = None
) -> sparse.csr_array:
    """The (group, member) matrix that adds up each group's rows."""
    count = int(groups.max(initial=-1)) + 1 if count is None else count
    members = np.argsort(groups, kind="stable")
    entries = np.ones(len(groups), np.float32) if weights is None else weights[members]
    bounds = np.append(0, np.cumsum(np.bincount(groups, minlength=count)))
    return sparse.csr_array((entries, members, bounds), shape=(count, len(groups)))


def group_means(groups: Ints, values: Floats) -> Floats:
    return summing(groups) @ values / np.bincount(groups)[:, None]


def standardised(values: Floats) -> Floats:
    """Columns with mean 0 and variance 1; all 0 where they vary by rounding error alone."""
    if not len(values):
        return values
    centred = values - values.mean(axis=0)
    spread = np.sqrt(np.einsum("ij,ij->j", centred, centred) / len(values))
    centred /= np.where(spread > 1e-9 * np.abs(values[0]), spread, np.inf)
    return centred


def reliability(works: Floats | Ints) -> Floats:
    """How much of the mean of so many works is their composer's style, and not chance."""
    return works / (works + PRIOR_WORKS)


@dataclass(frozen=True)
class Works:
    table: pl.DataFrame
    """A row a work, sorted by composer and then by `year_end`."""
    values: Floats
    """(work, feature)."""
    features: list[str]
    confounds: dict[str, Floats]
    """For scoring, source and encoding, the (work, level) shares of each work's pieces."""

    @classmethod
    def of(cls, pieces: pl.DataFrame, vectors: Floats, features: list[str]) -> "Works":
        """Movements with different years stay apart, so that each keeps its place in time."""
        key = ["composer", "year_end", "year_start", "work_id", "is_target"]
        pieces = pieces.sort(*key, "piece_id").with_columns(work=pl.struct(key).rle_id())
        table = pieces.group_by("work", maintain_order=True).agg(
            pl.col(*key, "year", "country").first(),
            title=pl.col("work_title").drop_nulls().first(),
            pieces=pl.len(),
        )
        work = pieces["work"].to_numpy().astype(np.int64)
        confounds = {}
        for name in CONFOUNDS:
            levels = numbered(pieces[name].fill_null(""))
            confounds[name] = group_means(work, np.eye(levels.max(initial=0) + 1)[levels])
        return cls(
            table.drop("work").with_columns(pl.col("title").fill_null(pl.col("work_id"))),
            group_means(work, vectors[pieces["vector"].to_numpy()]),
            features,
            confounds,
        )

    @cached_property
    def composers(self) -> Ints:
        return numbered(self.table["composer"])

    @cached_property
    def names(self) -> pl.Series:
        return self.table["composer"].unique(maintain_order=True)

    @cached_property
    def middles(self) -> Floats:
        return ((self.table["year_start"] + self.table["year_end"]) / 2).to_numpy()
