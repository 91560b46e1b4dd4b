"""The table of profiles: piece_id, then a column a feature."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import polars as pl

from heritage_data.atomic import atomic_path
from heritage_data.errors import HeritageDataError
from heritage_data.pieces import FORMAT_VERSION, scan_pieces
from heritage_data.profile.scale import FEATURES, PROFILE_VERSION

# Stored values are multiples of this, so that each takes under a byte.
STEP = 1 / 16


def write_profiles(
    profiles: Mapping[str, Mapping[str, float]], path: str | os.PathLike[str]
) -> None:
    """Write the profile of each piece_id to Parquet, whole or not at all. NaN becomes null."""
    values = np.empty((len(profiles), len(FEATURES)), np.float32)
    for row, profile in zip(values, profiles.values(), strict=True):
        row[:] = [profile[name] for name in FEATURES]
    table = pl.DataFrame(np.round(values / STEP) * STEP, FEATURES, orient="row", nan_to_null=True)
    table.insert_column(0, pl.Series("piece_id", list(profiles), pl.String))
    versions = {"format_version": str(FORMAT_VERSION), "profile_version": str(PROFILE_VERSION)}
    with atomic_path(path) as scratch:
        table.write_parquet(scratch, statistics=False, metadata=versions)


def read_profiles(path: str | os.PathLike[str]) -> pl.DataFrame:
    """Read a table of style profiles: `piece_id` and a column a feature, null where it is unknown.

    Raises `HeritageDataError` if the file holds no profiles, or those of another version.
    """
    cure = "Write it with `heritage-data collect --profiles` or `heritage-data profile`."
    if not Path(path).is_file():
        raise HeritageDataError(f"{path} is not a file. {cure}")
    table = scan_pieces(path, ["piece_id"])
    with Path(path).open("rb") as handle:
        version = pl.read_parquet_metadata(handle).get("profile_version")
    if version is None:
        raise HeritageDataError(f"{path} is not a table of style profiles. {cure}")
    if version != str(PROFILE_VERSION):
        raise HeritageDataError(
            f"{path} holds profiles of version {version}, which do not compare with those of "
            f"version {PROFILE_VERSION} that this heritage-data makes. {cure}"
        )
    return table.collect()
