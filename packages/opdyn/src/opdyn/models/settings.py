"""Turn the settings that users give by name, graph or array into checked arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from opdyn.arrays import Flags, Floats
from opdyn.checks import as_floats, finite_array, listing
from opdyn.errors import OpdynError
from opdyn.labels import Names, by_name, names_in, pair_weights, square
from opdyn.panel import is_frame, numbered, positions


def resolve_dimension_weights(given: Any, dimensions: Names) -> Floats | None:
    """(dimension,) weights that sum to one, or None for equal ones."""
    if given is None:
        return None
    given = by_name(given, dimensions, "dimension_weights", "dimension")
    weights = finite_array(given, (len(dimensions),), "dimension_weights")
    if weights.min() < 0 or not weights.sum() > 0:
        raise OpdynError(f"dimension_weights must be 0 or more, and not all 0: {listing(weights)}.")
    return np.asarray(weights / weights.sum())


def resolve_state(given: Any, agents: Names, dimensions: Names, what: str) -> Floats:
    """(agent,), (agent, dimension) or (trajectory, agent, dimension), in the agents' order."""
    given = by_name(given, agents, what, "agent")
    if isinstance(given, list):
        given = [by_name(own, dimensions, what, "dimension") for own in given]
    state = as_floats(given, what)
    if not 1 <= state.ndim <= 3 or state.shape[-min(state.ndim, 2)] != len(agents):
        raise OpdynError(
            f"{what} must be (agent,), (agent, dimension) or (trajectory, agent, dimension), "
            f"with {len(agents)} agents. Its shape is {state.shape}."
        )
    if np.isinf(state).any():
        raise OpdynError(f"{what} holds an infinity.")
    return state


def resolve_structure(mask: Any, fixed: Any, agents: Names) -> tuple[Flags | None, Floats | None]:
    """Which (target, source) weights may be positive, and which are fixed (NaN where free)."""
    allowed = None if mask is None else _allowed(mask, agents)
    if allowed is not None and not allowed.any(1).all():
        raise OpdynError(
            f"The mask leaves no source for {_named(~allowed.any(1), agents)}. Allow at least "
            "the self-weight, on the diagonal."
        )
    if fixed is None:
        return allowed, None
    held = _fixed(fixed, agents)
    total = np.nansum(held, 1)
    open_ = np.ones(held.shape, dtype=bool) if allowed is None else allowed
    faults = {
        "must lie from 0 to 1": ((held < 0) | (held > 1)).any(1),
        "sum to more than 1": total > 1 + 1e-9,
        "are positive where the mask forbids it": ((held > 0) & ~open_).any(1),
        "sum to less than 1, and no other is free": (total < 1 - 1e-9)
        & ~(np.isnan(held) & open_).any(1),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise OpdynError(f"The fixed weights of {_named(rows, agents)} {fault}.")
    return open_ & (held != 0), held


def _allowed(mask: Any, agents: Names) -> Flags:
    pairs = _pairs(mask)
    if pairs is None:
        matrix = _square(mask, agents, "mask")
        if np.isnan(matrix).any():
            raise OpdynError("mask must be true or false everywhere, but it holds NaN.")
        return np.asarray(matrix != 0)
    # A network lists ties between agents; nobody draws the tie to oneself.
    allowed = np.eye(len(agents), dtype=bool)
    allowed[_cells(pairs, agents)] = True
    return allowed


def _pairs(mask: Any) -> list[tuple[Any, Any]] | None:
    """The (target, source) pairs of a graph, an edge table or a collection; None for a matrix."""
    if hasattr(mask, "to_directed"):
        return [(target, source) for source, target in mask.to_directed().edges()]
    if is_frame(mask) and {"target", "source"} <= set(mask.columns):
        return list(zip(mask["target"], mask["source"], strict=True))
    if isinstance(mask, (set, frozenset)):
        return list(mask)
    if isinstance(mask, list) and all(isinstance(pair, tuple) for pair in mask):
        # Tuples of numbers are the rows of a matrix.
        return mask if any(isinstance(name, str) for pair in mask for name in pair) else None
    return None


def _fixed(fixed: Any, agents: Names) -> Floats:
    weights = pair_weights(fixed, "fixed")
    if weights is None:
        return _square(fixed, agents, "fixed").copy()
    held = np.full((len(agents), len(agents)), np.nan)
    held[_cells(weights, agents)] = finite_array(list(weights.values()), (len(weights),), "fixed")
    return held


def resolve_influence(given: Any, agents: Iterable[object] | None) -> tuple[Floats, Names]:
    """A (target, source) matrix and its agents, who by default are those that it is labelled by."""
    names = names_in(given, "influence") if agents is None else tuple(map(str, agents))
    if names and (weights := pair_weights(given, "influence")) is not None:
        matrix = np.zeros((len(names), len(names)))
        matrix[_cells(weights, names)] = as_floats(list(weights.values()), "influence")
    elif names:
        matrix = square(given, names, "influence", "agent")
    else:
        matrix = as_floats(given, "influence")
    n = len(matrix) if matrix.ndim else 0
    matrix = finite_array(matrix, (n, n), "influence")
    names = numbered(n) if names is None else names
    if len(set(names)) != n or len(names) != n:
        raise OpdynError(f"agents must be {n} different names, not {listing(names)}.")
    return matrix, names


def _cells(pairs: Iterable[Any], agents: Names) -> tuple[list[int], list[int]]:
    pairs = list(pairs)
    for pair in pairs:
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise OpdynError(f"Expected a (target, source) pair, not {pair!r}.")
    targets, sources = (
        positions([pair[side] for pair in pairs], agents, "agent") for side in (0, 1)
    )
    return targets, sources


def _square(given: Any, agents: Names, what: str) -> Floats:
    matrix = square(given, agents, f"{what}, as a matrix,", "agent")
    if matrix.shape != (len(agents), len(agents)):
        raise OpdynError(
            f"{what} must have a row and a column for each of the {len(agents)} agents. "
            f"Its shape is {matrix.shape}."
        )
    return matrix


def _named(rows: Flags | np.bool_, agents: Names) -> str:
    return listing(agents[row] for row in np.flatnonzero(rows))
