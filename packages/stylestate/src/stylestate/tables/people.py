"""The tables of composers and of documented links between them."""

import difflib
import re
import unicodedata
from functools import cache

import polars as pl

from stylestate.errors import warn
from stylestate.tables.pieces import categories, year_ranges
from stylestate.tables.read import Table

LINK_COLUMNS = ("source", "target", "kind", "reference")


def clean_lives(table: Table | None, names: pl.Series) -> pl.DataFrame:
    """`composer, born, died, country`, with the composers spelt as in `names`."""
    table = table or Table.of(pl.DataFrame(schema={"composer": pl.String}), "composers")
    composers = _respelt(table, "composer", names)
    for index in (~composers.is_first_distinct()).arg_true()[:1]:
        raise table.error(index, f"{composers[index]!r} is listed twice. Keep one row.")
    return pl.DataFrame(
        {
            "composer": composers,
            "born": _life_years(table, "born"),
            "died": _life_years(table, "died"),
            "country": categories(table, "country"),
        }
    )


def clean_links(table: Table | None, names: pl.Series, listed: pl.Series) -> pl.DataFrame:
    """`source, target, kind, reference`. A name in neither `names` nor `listed` may be a slip."""
    table = table or Table.of(pl.DataFrame(schema=dict.fromkeys(LINK_COLUMNS, pl.String)), "links")
    known = pl.concat([listed, names])
    links = pl.DataFrame(
        [_respelt(table, name, known) for name in LINK_COLUMNS[:2]]
        + [table.text(name) for name in LINK_COLUMNS[2:]]
    )
    for index in (links["source"] == links["target"]).arg_true()[:1]:
        raise table.error(index, "the source is also the target. Name two composers.")
    spellings = set(known)
    strangers = [
        (row, name)
        for row, pair in zip(table.rows, links["source", "target"].rows(), strict=True)
        for name in pair
        if name not in spellings
    ]
    if strangers:
        row, name = strangers[0]
        close = difflib.get_close_matches(name, sorted(spellings), n=1, cutoff=0.8)
        warn(
            f"{table.name}: {len({row for row, _ in strangers})} links name a composer who is not "
            f"known here, such as {name!r} in row {row}."
            + (f" Did you mean {close[0]!r}?" if close else "")
        )
    return links


@cache
def _name_key(name: str) -> tuple[str, ...]:
    """The same for "Fauré, Gabriel" and "gabriel faure"."""
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    surname, _, given = "".join(letters).casefold().partition(",")
    return tuple(re.findall(r"\w+", f"{given} {surname}"))


def _respelt(table: Table, column: str, names: pl.Series) -> pl.Series:
    table.require(column)
    given = table.text(column)
    for index in given.is_null().arg_true()[:1]:
        raise table.error(index, f"{column} is empty. Name a composer, or remove the row.")
    exact, by_key = set(names), {_name_key(name): name for name in names}
    spelt = [name if name in exact else by_key.get(_name_key(name), name) for name in given]
    return pl.Series(column, spelt, pl.String)


def _life_years(table: Table, column: str) -> pl.Series:
    """Lives are often known only roughly, as in "c. 1525" or "1653?"."""
    bare = table.text(column).str.replace_all(r"(?i)^(circa|ca|c)\.?\s*|\?$", "")
    return year_ranges(Table(bare.to_frame(), table.name, table.rows), column)[0]
