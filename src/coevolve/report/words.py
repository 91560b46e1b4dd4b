"""How the page spells names, numbers and lists."""

from collections.abc import Iterable

MODELS = {
    "degroot": "DeGroot",
    "fj": "Friedkin-Johnsen",
    "state_dependent": "State-dependent DeGroot",
    "var": "Unconstrained VAR(1)",
    "persistence": "Persistence",
    "own_mean": "Group mean",
    "crowd_mean": "Mean of all groups",
}
WEIGHTINGS = {"equal": "equal weights", "variance": "variance weights"}
MISSING = "–"


def number(value: float | None, digits: int = 2, signed: bool = False) -> str:
    if value is None:
        return MISSING
    return f"{value:{'+' if signed else ''}z.{digits}f}".replace("-", "−")


def span(low: float | None, high: float | None, digits: int = 2) -> str:
    if low is None or high is None:
        return MISSING
    return f"{number(low, digits)} to {number(high, digits)}"


def listed(items: Iterable[object]) -> str:
    """`a`, `a and b`, or `a, b and c`."""
    *first, last = [str(item) for item in items]
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def edge_name(target: str, source: str) -> str:
    return f"{source} → {target}"


def dimension_name(column: str) -> str:
    return column.upper() if column[:2] == "pc" and column[2:].isdigit() else column
