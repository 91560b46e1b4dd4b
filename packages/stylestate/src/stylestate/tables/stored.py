"""The observations file: Parquet, with the study's groups and window in its metadata."""

import io
import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import polars as pl

from stylestate._shared.writing import FORMAT_VERSION
from stylestate.errors import StylestateError
from stylestate.groups import require_early_pieces
from stylestate.observations import METADATA, Observations
from stylestate.space import SpaceSettings
from stylestate.tables.read import parse_parquet
from stylestate.tables.write import METADATA_KEY, write_described
from stylestate.window import Window


def write_observations(observations: Observations, path: Path) -> None:
    if path.suffix.lower() not in (".parquet", ".pq"):
        raise StylestateError(
            f"{path}: observations carry their settings in Parquet metadata. "
            "Give a name that ends in .parquet."
        )
    about = {
        "table": "observations",
        "agents": observations.agents,
        "dimensions": observations.dimensions,
        "window": asdict(observations.window),
        "space": asdict(observations.space),
        "unit": observations.unit,
    }
    write_described(observations.table, path, about)


def read_observations(path: str | Path) -> Observations:
    """Read what `stylestate project` wrote.

    Example:
        >>> from pathlib import Path
        >>> import polars as pl, stylestate
        >>> vectors = pl.DataFrame({"piece_id": ["a", "b"], "x": [0.0, 1.0]})
        >>> dated = vectors.select("piece_id", year=1875, country=pl.Series(["A", "B"]))
        >>> stylestate.project(vectors, dated, groups=["A"], pca=False).save(Path("pieces.parquet"))
        >>> stylestate.read_observations("pieces.parquet").agents
        ('A', 'Others')
    """
    data = Path(path).read_bytes()
    foreign = StylestateError(
        f"{path} is not an observations file as `stylestate project` writes it. Make it with "
        "that command, or start from vectors and dates with `stylestate run`."
    )
    if not data.startswith(b"PAR1"):
        raise foreign
    table = parse_parquet(data, str(path))
    about = json.loads(pl.read_parquet_metadata(io.BytesIO(data)).get(METADATA_KEY, "{}"))
    if about.get("format_version", 0) > FORMAT_VERSION:
        raise StylestateError(
            f"{path} has format version {about['format_version']}; this stylestate reads up to "
            f"{FORMAT_VERSION}. Upgrade stylestate."
        )
    if about.get("table") != "observations":
        raise foreign
    columns = [*METADATA, *about["dimensions"]]
    if set(columns) - set(table.columns) or set(table["agent"]) != set(about["agents"]):
        raise foreign
    observations = Observations(
        table.select(columns),
        tuple(about["agents"]),
        Window(**about["window"]),
        SpaceSettings(**about["space"]),
        about["unit"],
    )
    if not np.isfinite(observations.values).all():
        raise foreign
    require_early_pieces(table, observations.agents, observations.window)
    return observations
