"""Which cells of the annotation tables differ between two revisions."""

from collections import Counter
from collections.abc import Iterator

import polars as pl

from stylestate.tables.read import column_key, parse_table
from stylestate.tracing.revisions import Revision

# A row of any other table is known by its first cell.
_KEYS = {
    "works.csv": ["work_id"],
    "composers.csv": ["composer"],
    "migrations.csv": ["composer", "year"],
    "links.csv": ["source", "target"],
}
_COLUMNS = ["file", "key", "composer", "title", "change", "column", "old", "new"]
Cells = dict[str, tuple[str, str | None]]


def annotation_changes(old: Revision, new: Revision, folder: str) -> pl.DataFrame:
    """One row for each changed cell, and one for each added or removed row.

    Rows are matched by key, so sorting a file or saving it in another dialect changes nothing.
    """
    changes = []
    for file in sorted(old.tables_in(folder) | new.tables_in(folder)):
        path = f"{folder}/{file}"
        if old.read(path) == new.read(path):
            continue
        before, after = (_rows(revision, path, _KEYS.get(file, [])) for revision in (old, new))
        for key in sorted(before.keys() | after.keys()):
            cells = after.get(key) or before[key]
            about = [cells.get(name, (name, None))[1] for name in ("composer", "title")]
            changes += [
                (file, key[0], *about, *change)
                for change in _differences(before.get(key), after.get(key))
            ]
    return pl.DataFrame(changes, dict.fromkeys(_COLUMNS, pl.String), orient="row")


def _rows(revision: Revision, path: str, keys: list[str]) -> dict[tuple[str, int], Cells]:
    """Rows by key and by how often that key came before."""
    data = revision.read(path)
    if not data:
        return {}
    table = parse_table(data, f"{revision.name}:{path}", keys)
    columns = {column_key(name): table.text(name) for name in table.frame.columns}
    key_columns = [table.text(key) for key in keys or table.frame.columns[:1]]
    rows: dict[tuple[str, int], Cells] = {}
    seen: Counter[str] = Counter()
    for index in range(table.frame.height):
        key = " ".join(column[index] or "" for column in key_columns)
        rows[key, seen[key]] = {name: (cells.name, cells[index]) for name, cells in columns.items()}
        seen[key] += 1
    return rows


def _differences(old: Cells | None, new: Cells | None) -> Iterator[tuple[str | None, ...]]:
    if old is None:
        yield "added", None, None, _in_brief(new or {})
    elif new is None:
        yield "removed", None, _in_brief(old), None
    else:
        for key, (name, _) in (old | new).items():
            before, after = (cells.get(key, (name, None))[1] for cells in (old, new))
            if before != after:
                yield "changed", name, before, after


def _in_brief(cells: Cells) -> str:
    shown = (cell for key, cell in cells.items() if key not in ("workid", "composer", "title"))
    return "; ".join(f"{name} {value}" for name, value in shown if value)
