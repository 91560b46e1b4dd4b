"""What all figures share."""

import math
import warnings
from pathlib import Path
from typing import Any

from matplotlib import colormaps, rc_context
from matplotlib.figure import Figure

from opdyn._shared.writing import atomic_path

# Users' names are text: a dollar sign must not start a formula.
styled = rc_context(
    {
        "text.parse_math": False,
        "text.usetex": False,
        "font.size": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
    }
)
MOST_LINES = 10


def colour(index: int) -> Any:
    return colormaps["tab10"](index % MOST_LINES)


def short(name: object, most: int = 24) -> str:
    text = str(name)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def grid(count: int, size: tuple[float, float], columns: int = 2) -> tuple[Figure, list[Any]]:
    """A figure with `count` panels, each of `size` inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure((size[0] * columns, size[1] * rows + 0.6), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, at + 1) for at in range(count)]


@styled
def save(figure: Figure, path: Path) -> None:
    with atomic_path(path) as scratch, warnings.catch_warnings():
        # A script that the font lacks is drawn as boxes; the tables still have the names.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(scratch, dpi=130, metadata={"Software": None})
