"""Undo what Eurostat, the World Bank's DataBank and Qualtrics add to the tables they export."""

import re

from opdyn.tables.cells import Rows

_FOOTER = ("Data from database:", "Last Updated:")
_QUALTRICS_LABELS = {"Start Date", "StartDate", "Response ID", "ResponseID"}
# Eurostat packs the keys into one column, and names the header's own key after a backslash.
_EUROSTAT_KEYS = re.compile(r"(\w+(?:,\w+)*)\\\w+")
_EUROSTAT_FLAGS = re.compile(r"(?<=[\d:])\s+[@|a-zA-Z]{1,5}\s*$")


def without_footer(rows: Rows) -> Rows:
    """DataBank ends its data with a line on the database, which notes may follow."""
    tabular = 0  # Above the header, the same words would be a title.
    for at, (_, cells) in enumerate(rows):
        if tabular < 2:
            tabular += any(cells[1:])
        elif cells.count("") >= len(cells) - 2 and any(c.startswith(_FOOTER) for c in cells):
            return rows[:at]
    return rows


def plain(header: list[str], rows: Rows) -> tuple[list[str], Rows]:
    """One header row, a column a key, and cells that hold only their value."""
    if packed := _EUROSTAT_KEYS.fullmatch(header[0]):
        keys = packed[1].split(",")
        if all(cells[0].count(",") == len(keys) - 1 for _, cells in rows):
            return [header[0], *keys, *header[1:]], [(line, _unpacked(c)) for line, c in rows]
    # Qualtrics follows the names with the questions' texts, and then with its own names as JSON.
    for at, (_, cells) in reversed(list(enumerate(rows[:2], 1))):
        if any(cell in _QUALTRICS_LABELS or '"ImportId"' in cell for cell in cells):
            return header, rows[at:]
    return header, rows


def _unpacked(cells: list[str]) -> list[str]:
    return [cells[0], *cells[0].split(","), *(_EUROSTAT_FLAGS.sub("", c) for c in cells[1:])]
