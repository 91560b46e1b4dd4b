"""The stamps that stylestate's own files carry."""

import json
from typing import Any

import polars as pl

from stylestate._shared.writing import FORMAT_VERSION, StrPath, write_json, write_table

METADATA_KEY = "stylestate"


def write_described(frame: pl.DataFrame, path: StrPath, about: dict[str, Any]) -> None:
    """A Parquet file keeps `about` in its metadata."""
    write_table(
        frame, path, **{METADATA_KEY: json.dumps({"format_version": FORMAT_VERSION} | about)}
    )


def write_summary(summary: dict[str, Any], path: StrPath) -> None:
    write_json({"format_version": FORMAT_VERSION} | summary, path)
