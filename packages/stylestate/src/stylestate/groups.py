"""Which countries make up which group."""

import difflib
import unicodedata
from collections.abc import Sequence

import polars as pl

from stylestate.errors import StylestateError, TooLittleData
from stylestate.window import Window


def country_key(name: str) -> str:
    """What is left of a name without the accidents of typing it."""
    return unicodedata.normalize("NFKC", name).casefold().strip(" .")


def named_groups(groups: Sequence[str], countries: Sequence[str]) -> dict[str, str]:
    """Map country keys to groups, given as "France" or "Nordic=Norway;Finland"."""
    known = {country_key(country): country for country in countries}
    members: dict[str, str] = {}
    for group in filter(str.strip, [groups] if isinstance(groups, str) else groups):
        name, _, listed = (part.strip() for part in group.partition("="))
        if not listed or not name or country_key(group) in known:
            name, listed = group.strip(), group
        keys = [country_key(country) for country in listed.split(";") if country.strip()]
        if not known.keys() & set(keys):
            close = difflib.get_close_matches(country_key(listed), known, n=1)
            hint = f"Did you mean {known[close[0]]!r}? " if close else ""
            raise TooLittleData(
                f"The group {name!r} has no dated piece with a vector. {hint}The pieces come "
                f"from: {', '.join(sorted(countries)[:30])}. Choose groups with --group or --top."
            )
        for key in keys:
            if members.setdefault(key, name) != name:
                raise StylestateError(
                    f"{known.get(key, key)!r} is in both {members[key]!r} and {name!r}. "
                    "Name it in one group only."
                )
    return members


def most_frequent(
    pieces: pl.DataFrame, count: int, window: Window, last_year: int
) -> tuple[list[str], list[str]]:
    """The `count` most frequent countries up to `last_year`, and those passed over.

    A country with no piece by the first grid year has no state there, so it is passed over.
    """
    counted = pl.col("year").is_between(window.start, last_year)
    ranked = (
        pieces.group_by("country")
        .agg(first=pl.col("year").min(), size=pl.col("weight").filter(counted).sum().round(6))
        .filter(pl.col("size") > 0)
        .sort("size", "country", descending=[True, False])
    )
    chosen: list[str] = []
    passed_over: list[str] = []
    for country, first, _ in ranked.iter_rows():
        if len(chosen) < count:
            (chosen if first <= window.start else passed_over).append(country)
    return chosen, passed_over


def require_early_pieces(pieces: pl.DataFrame, agents: Sequence[str], window: Window) -> None:
    first_years = dict(pieces.group_by("agent").agg(pl.col("year").min()).iter_rows())
    late = {agent: first_years[agent] for agent in agents if first_years[agent] > window.start}
    if late:
        named = ", ".join(f"{agent} (first piece in {year})" for agent, year in late.items())
        raise TooLittleData(
            f"No piece by the first grid year, {window.start}, for {named}. Start the window in "
            f"{max(late.values())} or later, date an earlier piece, or choose other groups."
        )
