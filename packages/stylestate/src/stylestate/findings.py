"""What dated vectors say of composers and of features: precedents, and changes over time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import polars as pl

from stylestate._shared.results import Result, keeps_warnings
from stylestate._shared.writing import StrPath, write_table
from stylestate.changes.grouping import group_composers
from stylestate.changes.study import change_tables
from stylestate.errors import StylestateError
from stylestate.precedents.study import precedent_tables
from stylestate.settings import Groups
from stylestate.tables.inputs import Source, as_table
from stylestate.tables.people import clean_links, clean_lives
from stylestate.tables.works import read_pieces, split_pieces
from stylestate.tables.write import write_summary
from stylestate.window import Window
from stylestate.works import Works


@dataclass(frozen=True, kw_only=True)
class _Findings(Result):
    FILES: ClassVar[Mapping[str, str]]
    excluded: pl.DataFrame
    summary: dict[str, Any]

    def save(self, folder: StrPath) -> None:
        for part, name in self.FILES.items():
            write = write_summary if part == "summary" else write_table
            write(getattr(self, part), Path(folder, name))


@dataclass(frozen=True, kw_only=True, repr=False)
class Precedents(_Findings):
    FILES: ClassVar = {
        "pairs": "precedents.parquet",
        "first_ten": "precedents.csv",
        "features": "precedent_features.parquet",
        "works": "precedent_works.parquet",
        "composers": "precedent_composers.csv",
        "confounds": "precedent_confounds.csv",
        "check": "precedent_check.csv",
        "links": "precedent_links.csv",
        "excluded": "precedent_excluded.csv",
        "summary": "precedents.json",
    }
    pairs: pl.DataFrame
    first_ten: pl.DataFrame
    features: pl.DataFrame
    works: pl.DataFrame
    composers: pl.DataFrame
    confounds: pl.DataFrame
    check: pl.DataFrame
    links: pl.DataFrame

    def __repr__(self) -> str:
        head = "{targets} of {composers} composers have precedents, from {works} works."
        return "\n".join([head.format(**self.summary), *self.summary["notes"]])


@dataclass(frozen=True, kw_only=True, repr=False)
class Changes(_Findings):
    FILES: ClassVar = {
        "tests": "changes.csv",
        "courses": "change_courses.parquet",
        "works": "change_works.parquet",
        "excluded": "change_excluded.csv",
        "summary": "changes.json",
    }
    tests: pl.DataFrame
    courses: pl.DataFrame
    works: pl.DataFrame

    def __repr__(self) -> str:
        head = (
            "{trends} of {features} features change over time among {composers} composers, with "
            "{differences} differences between groups."
        )
        return "\n".join([head.format(**self.summary), *self.summary["notes"]])


@keeps_warnings
def find_precedents(
    vectors: Source,
    dated: Source,
    *,
    links: Source | None = None,
    composers: Source | None = None,
    targets: Source | None = None,
    held_out_from: int = 1850,
    resamples: int = 50,
    seed: int = 0,
) -> Precedents:
    """Find whose earlier works each composer's works resemble, beyond their period.

    Args:
        vectors: `piece_id`, and a numeric column a feature. Each table is a frame or a path.
        dated: `piece_id, composer, year`.
        links: documented relations to check against: `source, target, kind, reference`.
        composers: their lives: `composer, born, died, country`.
        targets: a column `piece_id`. Only these pieces are explained.
        held_out_from: links to composers born from this year on are checked apart.
        resamples: of the works, to see which precedents survive.
        seed: of the resamples.

    Returns:
        The frames `first_ten` (`target, rank, source, similarity, weight`, ...), `pairs`,
        `features`, `works`, `composers`, `confounds`, `check`, `links` and `excluded`, with a
        `summary` and `warnings`. Its `save(folder)` writes what `stylestate precedents` does.

    Example:
        >>> import numpy as np, polars as pl, stylestate
        >>> rng, n = np.random.default_rng(0), np.arange(120)
        >>> styles = rng.normal(size=(20, 30))
        >>> styles[15] = styles[4]  # Composer 15 takes up the style of composer 4.
        >>> vectors = pl.DataFrame(styles[n // 6] + rng.normal(size=(120, 30)))
        >>> dated = pl.DataFrame({"piece_id": n, "composer": n // 6, "year": 1800 + n})
        >>> found = stylestate.find_precedents(vectors.with_columns(piece_id=n), dated)
        >>> found.first_ten.filter(target="15", rank=1)["source"].item()
        '4'
    """
    if min(resamples, seed) < 0:
        raise StylestateError("The number of resamples and the seed must be 0 or more.")
    pieces, matrix, features = read_pieces(
        as_table(vectors, "vectors", "piece_id"),
        as_table(dated, "dated", "piece_id", "year", "composer"),
        targets=None
        if targets is None
        else as_table(targets, "targets", "piece_id", least_columns=1),
    )
    kept, excluded = split_pieces(pieces)
    works = Works.of(kept, matrix, features)
    listed = None if composers is None else as_table(composers, "composers", "composer")
    lives = clean_lives(listed, works.names)
    documented = None if links is None else as_table(links, "links", "source", "target")
    tables, summary = precedent_tables(
        works,
        lives,
        clean_links(documented, works.names, lives["composer"]),
        held_out_from=held_out_from,
        resamples=resamples,
        seed=seed,
    )
    summary |= {"excluded": excluded.height}
    return Precedents(**tables, excluded=excluded, summary=summary, warnings=())


@keeps_warnings
def find_changes(
    vectors: Source,
    dated: Source,
    *,
    window: Window | None = None,
    groups: Sequence[str] = Groups.group,
    rest: str = Groups.rest,
    top: int = Groups.top,
    by: str = Groups.by,
    fdr: float = 0.05,
    level: float = 0.9,
    seed: int = 0,
) -> Changes:
    """Find which features change over time, and which differ between groups.

    Args:
        vectors: `piece_id`, and a numeric column a feature. Each table is a frame or a path.
        dated: `piece_id, composer, year`, and for groups the column `by`.
        window: the years to look at; by default the paper's, 1875 to 1940.
        groups, rest, top, by: as in `project`.
        fdr: the false-discovery rate at which a change is `supported`.
        level: of the bands and intervals.
        seed: of the shuffles and resamples.

    Returns:
        The frames `tests` (`feature, kind, group, effect, low, high, p_adjusted, supported`, ...),
        `courses`, `works` and `excluded`, with a `summary` and `warnings`. Its `save(folder)`
        writes what `stylestate changes` does.

    Example:
        >>> import numpy as np, polars as pl, stylestate
        >>> n, noise = np.arange(120), np.random.default_rng(0).normal(size=(2, 120))
        >>> dated = pl.DataFrame({"piece_id": n, "composer": n // 3, "year": 1875 + n // 2})
        >>> vectors = pl.DataFrame({"piece_id": n, "rising": n / 20 + noise[0], "flat": noise[1]})
        >>> tests = stylestate.find_changes(vectors, dated).tests
        >>> tests.filter("supported").select("feature", "kind").rows()
        [('rising', 'trend')]
    """
    if not (0 < fdr < 1 and 0 < level < 1) or seed < 0:
        raise StylestateError("fdr and level must lie between 0 and 1, and seed be 0 or more.")
    window = window or Window()
    needed = ["piece_id", "year", "composer", *([] if by == "country" else [by])]
    pieces, matrix, features = read_pieces(
        as_table(vectors, "vectors", "piece_id"), as_table(dated, "dated", *needed), by
    )
    named = [groups] if isinstance(groups, str) else groups
    pieces, names, notes = group_composers(pieces, window, named, rest.strip(), top)
    kept, excluded = split_pieces(pieces)
    works = Works.of(kept, matrix, features)
    group_of = dict(kept["composer", "group"].rows())
    places = np.array([names.index(group_of[name]) for name in works.names], np.int64)
    tables, summary = change_tables(works, places, names, window, fdr=fdr, level=level, seed=seed)
    summary |= {"excluded": excluded.height, "notes": notes + summary["notes"]}
    return Changes(**tables, excluded=excluded, summary=summary, warnings=())
