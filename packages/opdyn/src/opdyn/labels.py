"""Put what users give with labels (a mapping, a Series, a frame) into the order of the data.

Labels are matched or refused. They give way to position only where they, or the names that they
should match, are mere numbering.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from opdyn.arrays import Floats
from opdyn.checks import as_floats, listing
from opdyn.errors import OpdynError
from opdyn.panel import is_frame, is_numbering, positions

Names = tuple[str, ...]


def by_name(given: Any, names: Names, what: str, kind: str) -> Any:
    """The entries of `given` in the order of `names`. Without labels, `given` as it is."""
    if isinstance(given, Mapping):
        labels, entries = [str(key) for key in given], list(given.values())
        return [entries[at] for at in _find(labels, names, what, kind)]
    if is_frame(given):
        rows, columns, numbers = _parts(given, what)
        if len(numbers) == 1 and len(names) > 1:
            return numbers[0, order(columns, names, what, kind)]
        if numbers.shape[1] != 1:
            raise OpdynError(f"{what} needs one column of numbers, not {listing(columns)}.")
        return numbers[order(rows, names, what, kind), 0]
    if is_series(given):
        return given.to_numpy()[order(list(given.index), names, what, kind)]
    return given


def square(given: Any, names: Names, what: str, kind: str) -> Floats:
    """A matrix with both axes in the order of `names`. Unlabelled rows follow the columns."""
    if not is_frame(given):
        return as_floats(given, what)
    rows, columns, numbers = _parts(given, what)
    if len(rows) != len(columns):
        raise OpdynError(
            f"{what} has {len(rows)} rows and {len(columns)} columns of numbers. It needs one of "
            f"each for every {kind}."
        )
    labels = _own_names(rows, columns)
    own = tuple(map(str, labels))
    numbers = numbers[np.ix_(order(rows, own, what, kind), order(columns, own, what, kind))]
    at = order(labels, names, what, kind)
    return np.asarray(numbers[np.ix_(at, at)])


def names_in(matrix: Any, what: str) -> Names | None:
    """The names on the axes of a square frame, or in a table of target, source and weight."""
    if (weights := pair_weights(matrix, what)) is not None:
        return tuple(dict.fromkeys(str(pair[side]) for side in (0, 1) for pair in weights))
    if not is_frame(matrix):
        return None
    labels = _own_names(*_parts(matrix, what)[:2])
    return None if _is_default(labels) else tuple(map(str, labels))


def pair_weights(given: Any, what: str) -> Mapping[Any, Any] | None:
    """`{(target, source): weight}`, from that, a Series like it, or a frame of these columns."""
    if is_frame(given) and {"target", "source", "weight"} <= set(given.columns):
        pairs, weights = list(zip(given["target"], given["source"], strict=True)), given["weight"]
    elif is_series(given) and given.index.nlevels == 2:
        swapped = list(given.index.names) == ["source", "target"]
        pairs, weights = list((given.swaplevel() if swapped else given).index), given
    else:
        return given if isinstance(given, Mapping) else None
    if len(set(pairs)) < len(pairs):
        raise OpdynError(f"{what} lists a pair twice. Keep the rows of one matrix.")
    return dict(zip(pairs, weights, strict=True))


def order(labels: Sequence[Any], names: Sequence[str], what: str, kind: str) -> list[int]:
    """Where each of `names` stands along an axis with these labels."""
    texts = [str(label) for label in labels]
    if not {name.casefold() for name in names} <= {text.casefold() for text in texts}:
        # Row numbers that are left over from a larger frame name nothing.
        row_numbers = _are_integers(labels) and not any(name.isdecimal() for name in names)
        if row_numbers or _is_default(labels) or is_numbering(names) or tuple(names) == ("value",):
            return list(range(len(labels)))
    return _find(texts, names, what, kind)


def is_series(given: Any) -> bool:
    return hasattr(given, "to_dict") and hasattr(given, "index") and not is_frame(given)


def _find(labels: list[str], names: Sequence[str], what: str, kind: str) -> list[int]:
    if len(set(labels)) < len(labels):
        raise OpdynError(f"{what} has a label twice, among {listing(labels)}. Delete one.")
    try:
        return positions(names, labels, "label")
    except OpdynError as error:
        raise OpdynError(f"{what} needs an entry for each {kind}. {error}") from error


def _parts(frame: Any, what: str) -> tuple[list[Any], list[Any], Floats]:
    """Row labels, column labels and numbers. A first column of text labels the rows."""
    rows, columns = list(getattr(frame, "index", range(len(frame)))), list(frame.columns)
    cells = frame.to_numpy()
    if cells.size and isinstance(cells[0, 0], str) and not cells[0, 0][:1].isdecimal():
        rows, columns, cells = cells[:, 0].tolist(), columns[1:], cells[:, 1:]
    return rows, columns, as_floats(cells, what)


def _own_names(rows: list[Any], columns: list[Any]) -> list[Any]:
    """The labels of a square frame: those of its rows, unless these are mere row numbers."""
    numbers = _are_integers(rows) and set(map(str, rows)) != set(map(str, columns))
    return columns if numbers and not _is_default(columns) else rows


def _are_integers(labels: Sequence[Any]) -> bool:
    return all(isinstance(label, int | np.integer) for label in labels)


def _is_default(labels: Sequence[Any]) -> bool:
    """Whether pandas or polars made the labels up."""
    return all(label in (at, f"column_{at}") for at, label in enumerate(labels))
