"""Numbers as people type them: decimal commas, grouped thousands, typographic minus, per cent."""

from collections.abc import Callable

import polars as pl

from opdyn.errors import OpdynError

MISSING = [
    *("", "na", "n/a", "n.a.", "#n/a", "#null!", "<na>", "nan", "null", "none"),
    *(".", "..", "...", "…", ":", "-", "–", "—"),
]
# One mark with three digits after it may group thousands or begin a fraction.
_EITHER = r"^[-+−]?[1-9]\d{0,2}[.,]\d{3}$"
_SPACES = "[ \u202f\u2009'’]"


def find_decimal_mark(columns: list[pl.Series], separator: str, place: Callable[[int], str]) -> str:
    """Decide from all the cells together; refuse where only a guess could decide."""
    with_comma = [column for column in columns if column.str.contains(",", literal=True).any()]
    if not with_comma and not (separator == ";" and columns):
        return "."
    cells = pl.concat(columns)
    telling = cells.filter(~cells.str.contains(_EITHER))
    commas = telling.str.contains(r"^[^,]*,\d+([eE][-+]?\d+)?\s*%?$").sum()
    points = telling.str.contains(r"^[^.]*\.\d+([eE][-+]?\d+)?\s*%?$|,\d{3},").sum()
    if commas or points:
        return "," if commas > points else "."
    marked = [column for column in with_comma or columns if column.str.contains(_EITHER).any()]
    if with_comma and (separator == ";" or not marked):
        return ","
    # Between semicolons, 1.400 beside 700 may well be fourteen hundred.
    if not with_comma and not (marked and telling.str.contains(r"^[-+−]?[1-9]\d*$").any()):
        return "."
    row = marked[0].str.contains(_EITHER).arg_true()[0]
    raise OpdynError(
        f"{place(row)}: in {marked[0][row]!r} the mark could group thousands or begin a fraction. "
        "Give --decimal with '.' or ',', or save the file without grouped thousands."
    )


def parse_numbers(text: pl.Series, decimal: str) -> pl.Series:
    """Floats, null where a cell is not a number with this decimal mark."""
    if decimal == ".":
        plain = text.cast(pl.Float64, strict=False)
        if not plain.null_count():
            return plain
    group = "," if decimal == "." else r"\."
    cell = pl.first().str.replace("^[−–]", "-").str.replace(r"\s*%$", "")
    grouped = cell.str.contains(
        rf"^[-+]?[1-9]\d{{0,2}}(({group}|{_SPACES})\d{{3}})+([{decimal}]\d*)?$"
    )
    cell = pl.when(grouped).then(cell.str.replace_all(f"{group}|{_SPACES}", "")).otherwise(cell)
    number = cell.str.replace(",", ".") if decimal == "," else cell
    number = number.cast(pl.Float64, strict=False)
    return (
        text.to_frame()
        .select(pl.when(pl.first().str.ends_with("%")).then(number / 100).otherwise(number))
        .to_series()
    )
