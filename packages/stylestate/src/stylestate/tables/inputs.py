"""A function's argument as a table, whether it is a frame or names a file."""

import os

import polars as pl

from stylestate.tables.read import Table, read_table

Source = pl.DataFrame | Table | str | os.PathLike[str]


def as_table(source: Source, name: str, *required: str, least_columns: int = 2) -> Table:
    """Errors call a frame by `name`. In a file, `required` finds the header."""
    if isinstance(source, str | os.PathLike):
        return read_table(os.fspath(source), required, least_columns)
    table = Table.of(source, name)
    table.require(*required)
    return table
