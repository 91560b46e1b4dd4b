"""Which group each composer counts for."""

from collections.abc import Sequence

import polars as pl

from stylestate.changes.study import EVERYONE
from stylestate.errors import StylestateError
from stylestate.groups import country_key, named_groups
from stylestate.window import Window


def group_composers(
    pieces: pl.DataFrame, window: Window, groups: Sequence[str], rest: str, top: int
) -> tuple[pl.DataFrame, list[str], list[str]]:
    """The pieces of the window with their `group`, the groups in order, and notes.

    A composer is one piece of evidence, so all their works count for the country in which they
    wrote most of them. A piece that has no group gets a `reason`.
    """
    pieces = pieces.filter(pl.col("year").is_between(window.start, window.end).fill_null(True))
    usable = pieces.filter(pl.col("reason").is_null())
    homes = (
        usable.drop_nulls("country")
        .group_by("composer", "country")
        .agg(works=pl.col("work_id").n_unique(), first=pl.col("year").min())
        .sort("works", "first", "country", descending=[True, False, False])
        .unique("composer", keep="first")
    )
    if homes.is_empty():
        return pieces.with_columns(group=pl.lit(EVERYONE)), [EVERYONE], []
    if top:
        sizes = usable["country"].drop_nulls().value_counts()
        groups = sizes.sort("count", "country", descending=[True, False])["country"][:top].to_list()

    countries, present, notes = homes["country"].unique().to_list(), [], []
    for group in filter(str.strip, groups):
        try:
            named_groups([group], countries)
            present.append(group)
        except StylestateError:
            notes.append(f"No composer of the window counts for the group {group}.")
    members = named_groups(present, countries)
    labels = {
        composer: members.get(country_key(country), rest or None)
        for composer, country in homes["composer", "country"].rows()
    }
    names = [name for name in dict.fromkeys([*members.values(), rest]) if name in labels.values()]
    if EVERYONE in names and len(names) > 1:
        raise StylestateError(f"{EVERYONE!r} stands for all groups together. Rename that group.")
    label = pl.col("composer").replace_strict(labels, default=None, return_dtype=pl.String)
    reason = pl.coalesce(
        "reason",
        pl.when(~pl.col("composer").is_in(list(labels))).then(pl.lit("no_country")),
        pl.when(label.is_null()).then(pl.lit("no_group")),
    )
    return pieces.with_columns(group=label, reason=reason), names, notes
