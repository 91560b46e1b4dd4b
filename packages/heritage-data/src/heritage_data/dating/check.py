"""Find what is wrong in the annotation tables."""

from collections.abc import Iterator

import polars as pl

from heritage_data.dating.annotations import (
    COLUMNS,
    CONFIDENCES,
    DATE_KINDS,
    LONGEST_LIFE,
    Annotations,
    Lives,
    Row,
    read_years,
)
from heritage_data.dating.countries import split_countries
from heritage_data.identity.composers import composer_key, same_composer

_Problem = tuple[Row, str, str]
_SCHEMA = pl.Schema(
    {"file": pl.String(), "row": pl.Int64(), "problem": pl.String(), "message": pl.String()}
)


def find_problems(annotations: Annotations, pieces: pl.DataFrame | None = None) -> pl.DataFrame:
    """Every problem, as file, row, problem and message.

    Ids are checked only against `pieces` (piece_id, work_id, composer).
    """
    lives = Lives(annotations.composers)
    problems = [
        *_works(annotations.works, lives),
        *(() if pieces is None else _ids(annotations.works, pieces)),
        *_composers(annotations.composers),
        *_migrations(annotations.migrations, lives),
        *_links(annotations.links, lives),
    ]
    rows = [(row["file"], row["row"], problem, message) for row, problem, message in problems]
    return pl.DataFrame(rows, _SCHEMA, orient="row").sort("file", "row", maintain_order=True)


def _works(works: pl.DataFrame, lives: Lives) -> Iterator[_Problem]:
    yield from _duplicates(works, works["work_id"].to_list(), "work_id")
    for row in works.iter_rows(named=True):
        yield from _missing(row, "work_id", "composer")
        yield from _unknown_composer(row, lives)
        if not row["year"]:
            continue  # a work may be listed as undated
        yield from _missing(row, "source")
        for column, allowed in (("date_kind", DATE_KINDS), ("confidence", CONFIDENCES)):
            if row[column] not in allowed:
                message = f"{column} is {row[column] or ''!r}. Write one of {', '.join(allowed)}."
                yield row, f"bad {column}", message
        yield from _year(row, lives, row["date_kind"])


def _ids(works: pl.DataFrame, pieces: pl.DataFrame) -> Iterator[_Problem]:
    composers = dict(pieces.select("work_id", "composer").iter_rows())
    composers |= dict(pieces.select("piece_id", "composer").iter_rows())
    for row in works.drop_nulls("work_id").iter_rows(named=True):
        if row["work_id"] not in composers:
            yield row, "unknown id", f"No work or piece has the id {row['work_id']}. Correct it."
            continue
        credited, named = composers[row["work_id"]], row["composer"]
        if credited and named and credited != named and not same_composer(credited, named):
            yield (
                row,
                "other composer",
                f"The corpus credits {credited}, not {named}. Check the id.",
            )


def _composers(composers: pl.DataFrame) -> Iterator[_Problem]:
    keys = [composer_key(name) or name for name in composers["composer"]]
    yield from _duplicates(composers, keys, "composer")
    for row in composers.iter_rows(named=True):
        yield from _missing(row, "composer", "country", "source")
        born, died = read_years(row["born"]), read_years(row["died"])
        for column, years in (("born", born), ("died", died)):
            if row[column] and not years:
                yield row, "bad year", f"{column} is {row[column]!r}. Write it like 1862."
        if not row["born"] and not row["died"]:
            yield row, "missing years", "born and died are both empty. Give at least one."
        if born and died and not 0 < died.end - born.start <= LONGEST_LIFE:
            yield row, "bad life", f"Nobody lived from {born} to {died}. Correct one of them."


def _migrations(migrations: pl.DataFrame, lives: Lives) -> Iterator[_Problem]:
    moves = migrations.select("composer", "year").iter_rows()
    keys = [(composer_key(name), read_years(year)) for name, year in moves]
    yield from _duplicates(migrations, keys, "composer and year")
    for row in migrations.iter_rows(named=True):
        yield from _missing(row, "composer", "year", "country", "source")
        yield from _unknown_composer(row, lives)
        if len(split_countries(row["country"])) > 1:
            yield row, "bad country", "A move leads to one country. Give each move its own row."
        if row["year"]:
            yield from _year(row, lives, None)


def _links(links: pl.DataFrame, lives: Lives) -> Iterator[_Problem]:
    def listed(name: str | None) -> str | None:
        return (lives.row(name) or {}).get("composer", name)

    keys = [
        (listed(source), listed(target), (kind or "").casefold())
        for source, target, kind in links.select("source", "target", "kind").iter_rows()
    ]
    yield from _duplicates(links, keys, "source, target and kind")
    for row in links.iter_rows(named=True):
        for column in COLUMNS["links"]:
            if not row[column]:
                yield row, f"missing {column}", f"{column} is empty. Fill it in."
        source, target = row["source"], row["target"]
        for name in (source, target):
            yield from _unknown_composer(row | {"composer": name}, lives)
        born, died = lives.life(source).born, lives.life(target).died
        if source and listed(source) == listed(target):
            yield row, "bad link", f"{source} is both source and target. Correct one."
        elif born and died and born > died:
            message = f"{source} was born after {target} died. The source is the earlier one."
            yield row, "bad link", message


def _year(row: Row, lives: Lives, kind: str | None) -> Iterator[_Problem]:
    life = lives.life(row["composer"])
    if (years := read_years(row["year"])) is None:
        yield row, "bad year", f"{row['year']!r} holds no year. Write it like 1888 or 1888-1890."
    elif life.excludes(years, kind):
        message = f"{years} is outside the life of {row['composer']} ({life}). Correct it."
        yield row, "outside life", message


def _unknown_composer(row: Row, lives: Lives) -> Iterator[_Problem]:
    if row["composer"] and lives.row(row["composer"]) is None:
        yield row, "unknown composer", f"{row['composer']} is not in composers.csv. Add a row."


def _missing(row: Row, *columns: str) -> Iterator[_Problem]:
    for column in columns:
        if not row[column]:
            cure = (
                "Name what you opened, or write model-labelled"
                if column == "source"
                else "Fill it in"
            )
            yield row, f"missing {column}", f"{column} is empty. {cure}."


def _duplicates(table: pl.DataFrame, keys: list, what: str) -> Iterator[_Problem]:
    first_rows: dict[object, int] = {}
    for row, key in zip(table.iter_rows(named=True), keys, strict=True):
        if key and (first := first_rows.setdefault(key, row["row"])) != row["row"]:
            yield row, "duplicate", f"Row {first} has the same {what}. Keep one."
