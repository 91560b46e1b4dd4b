"""A comparison as nested numbers with short keys, for experiment trackers such as DVC."""

from typing import Any

import polars as pl

FORMAT_VERSION = 1


def metrics_document(
    influence: pl.DataFrame, susceptibility: pl.DataFrame, errors: pl.DataFrame, skill: pl.DataFrame
) -> dict[str, Any]:
    """Matrices `W`, susceptibilities `s` and equally weighted errors; None if unidentified."""
    document: dict[str, Any] = {"format_version": FORMAT_VERSION}

    def put(value: float | None, *path: str) -> None:
        node = document
        for key in path[:-1]:
            node = node.setdefault(key, {})
        node[path[-1]] = None if value is None else round(value, 6)

    for row in influence.iter_rows(named=True):
        put(row["weight"], "W", row["model"], row["weighting"], row["target"], row["source"])
    for row in susceptibility.iter_rows(named=True):
        put(row["susceptibility"], "s", row["weighting"], row["agent"])
    for row in errors.filter(evaluation="equal").iter_rows(named=True):
        for name in ("mae", "rmse_mean", "rmse_train", "rmse_test", "skill"):
            put(row[name], "error", row["model"], row["weighting"], name)
    rolling = skill.filter(design="rolling", states="all", evaluation="equal", horizon="1")
    for row in rolling.iter_rows(named=True):
        put(row["skill"], "error", row["model"], row["weighting"], "rolling_skill")
    return document
