"""The small tables beside the trajectories: dimension weights, networks and states."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from opdyn.arrays import Floats
from opdyn.checks import check_size, listing
from opdyn.errors import OpdynError
from opdyn.evaluation.agreement import FIT, Fits
from opdyn.panel import positions
from opdyn.tables.roles import AGENT_NAMES
from opdyn.tables.sources import read_table
from opdyn.tables.table import Table


def read_dimension_weights(source: Any, dimensions: Sequence[str]) -> Floats:
    """(dimension,) weights that sum to one, from a table of `dimension, weight`."""
    table = read_table(source)
    weights = _non_negative(table, "weight")[_rows_of(table, "dimension", dimensions)]
    if not weights.sum() > 0:
        raise OpdynError(f"{table.name}: the weights are all 0. At least one must be positive.")
    return np.asarray(weights / weights.sum())


def read_ties(source: Any, agents: Sequence[str]) -> set[tuple[str, str]]:
    """The (target, source) pairs among `agents` in a table with those two columns."""
    table = read_table(source)
    return set(_pairs(table, agents))


def read_weights(source: Any, agents: Sequence[str] | None = None) -> dict[tuple[str, str], float]:
    """`{(target, source): weight}` from a table with those three columns."""
    table = read_table(source)
    weights: dict[tuple[str, str], float] = {}
    given = zip(_pairs(table, agents), _non_negative(table, "weight").tolist(), strict=True)
    for row, (pair, weight) in enumerate(given):
        if pair in weights:
            raise OpdynError(
                f"{table.place(row)}: the weight of {pair[1]!r} on {pair[0]!r} is a duplicate. "
                "Keep the rows of one matrix (in `opdyn simulate`, with --where)."
            )
        weights[pair] = weight
    return weights


def read_matrix(source: Any, anchored: bool) -> tuple[Floats, list[str]]:
    """An influence matrix and its agents, from a table of target, source, weight."""
    table = read_table(source)
    models = set(table.text("model")) if table.find("model") else set()
    if models - {"degroot"} and not anchored:
        raise OpdynError(
            f"{table.name} has only the matrix of {listing(sorted(models))}, which is not the "
            "whole model. Use the model.json of `opdyn fit`, or give --susceptibility."
        )
    weights = read_weights(table)
    agents = list(dict.fromkeys(pair[side] for side in (0, 1) for pair in weights))
    check_size(1, 1, len(agents), 1)
    at = {agent: position for position, agent in enumerate(agents)}
    matrix = np.zeros((len(agents), len(agents)))
    for (target, origin), weight in weights.items():
        matrix[at[target], at[origin]] = weight
    return matrix, agents


def read_fits(source: Any) -> Fits:
    """Every matrix of a table like influence.csv."""
    table = read_table(source)
    pairs = zip(table.text("target"), table.text("source"), strict=True)
    weights = table.numbers("weight")
    names = [table.text(key, False) if table.find(key) else [""] * len(weights) for key in FIT]
    fits: Fits = {}
    for row, (pair, weight, *fit) in enumerate(zip(pairs, weights, *names, strict=True)):
        matrix = fits.setdefault(tuple(fit), {})
        if pair in matrix:
            raise OpdynError(
                f"{table.place(row)}: the weight of {pair[1]!r} on {pair[0]!r} is a duplicate. "
                "Delete it, or tell the matrices apart in the columns model and weighting."
            )
        matrix[pair] = weight
    return fits


def read_state(source: Any, agents: Sequence[str], dimensions: Sequence[str] = ()) -> Floats:
    """(agent, dimension) from a table with a row an agent and a column a dimension."""
    table = read_table(source)
    usual = (column for column in map(table.find, AGENT_NAMES) if column not in dimensions)
    key = next(filter(None, usual), table.frame.columns[0])
    columns = [name for name in table.frame.columns if name not in (key, "(column 1)")]
    if dimensions and all(map(table.find, dimensions)):
        columns = list(dimensions)
    elif not columns or len(dimensions) > 1:
        raise OpdynError(f"{table.name} needs a column for each of {listing(dimensions or 'x')}.")
    return table.matrix(columns)[_rows_of(table, key, agents)]


def _pairs(table: Table, agents: Sequence[str] | None) -> list[tuple[str, str]]:
    pairs = list(zip(table.text("target"), table.text("source"), strict=True))
    known = set(agents or ())
    for row, pair in enumerate(pairs):
        if known and (unknown := [name for name in pair if name not in known]):
            raise OpdynError(
                f"{table.place(row)}: there is no agent {unknown[0]!r}. "
                f"The agents are {listing(agents or ())}."
            )
    return pairs


def _rows_of(table: Table, column: str, wanted: Sequence[str]) -> list[int]:
    names = table.labels(column)
    if (repeated := ~names.is_first_distinct()).any():
        row = repeated.arg_true()[0]
        raise OpdynError(f"{table.place(row)}: {names[row]!r} is a duplicate. Delete one.")
    try:
        return positions(wanted, names.to_list(), "row")
    except OpdynError as error:
        raise OpdynError(f"{table.name}: {error}") from error


def _non_negative(table: Table, column: str) -> Floats:
    numbers = table.numbers(column)
    for row in np.flatnonzero(~(numbers >= 0))[:1]:
        raise OpdynError(f"{table.place(row)}: {column} must be a number, 0 or more.")
    return numbers
