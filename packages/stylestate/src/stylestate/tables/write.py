"""The stamps that stylestate's own files carry."""

import json
from pathlib import Path
from typing import Any

import polars as pl

from stylestate._shared.writing import FORMAT_VERSION, write_json, write_table

METADATA_KEY = "stylestate"


def write_described(frame: pl.DataFrame, path: Path, about: dict[str, Any]) -> None:
    """A Parquet file keeps `about` in its metadata."""
    write_table(
        frame, path, **{METADATA_KEY: json.dumps({"format_version": FORMAT_VERSION} | about)}
    )


def write_summary(summary: dict[str, Any], path: Path) -> None:
    write_json({"format_version": FORMAT_VERSION} | summary, path)
