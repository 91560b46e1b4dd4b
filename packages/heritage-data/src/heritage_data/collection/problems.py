"""What went wrong with a collection, for its owner to mend."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import polars as pl

_SHOWN = 10


class Problem(NamedTuple):
    """`kept` says whether the piece is in the output all the same."""

    file: str
    sheet_row: int | None
    kind: str
    kept: bool
    message: str
    worksheet: str | None = None  # Only where the rows come from several.


def problem_table(problems: Sequence[Problem]) -> pl.DataFrame:
    types = (pl.String, pl.Int64, pl.String, pl.Boolean, pl.String, pl.String)
    return pl.DataFrame(
        problems, schema=dict(zip(Problem._fields, types, strict=True)), orient="row"
    )


def describe(problems: Sequence[Problem]) -> str:
    """A few problems, a line each, with every kind among them."""
    lines = []
    turns: dict[str, Iterator[int]] = defaultdict(count)
    shown = sorted(problems, key=lambda problem: next(turns[problem.kind]))[:_SHOWN]
    for file, row, _, kept, message, worksheet in sorted(shown, key=problems.index):
        parts = [f"worksheet {worksheet}" if worksheet else "", f"row {row}" if row else "", file]
        place = ", ".join(filter(None, parts))
        lines.append(f"  {place} ({'kept' if kept else 'left out'}): {message}")
    if len(problems) > _SHOWN:
        lines.append(f"  and {len(problems) - _SHOWN:,} more")
    return "\n".join(lines)
