"""The table of profiles: piece_id, then a column a feature."""

import os
from collections.abc import Iterable, Iterator, Mapping
from operator import itemgetter
from pathlib import Path

import numpy as np
import polars as pl

from heritage_data.errors import HeritageDataError
from heritage_data.pieces import scan_pieces, write_batches
from heritage_data.profile.scale import FEATURES, PROFILE_VERSION, WEIGHTS

# Stored values are multiples of this, so that each takes under a byte.
STEP = 1 / 16
_BATCH = 20_000
_KEYS = 88
_SHARES_OF_THE_KEYBOARD = tuple(
    f"texture: {name}"
    for name in ("width of the compass", "range of the top voice", "range of the bass")
)

_Profile = Mapping[str, float]


def write_profiles(
    profiles: Mapping[str, _Profile] | Iterable[tuple[str, _Profile]], path: str | os.PathLike[str]
) -> int:
    """Write each piece_id's profile to Parquet, whole or not at all, and count them.

    NaN becomes null. Pairs are taken as they come, so a large corpus need not fit in memory.
    """
    pairs = iter(profiles.items() if isinstance(profiles, Mapping) else profiles)
    return write_batches(map(rounded, _batches(pairs)), path, profile_version=str(PROFILE_VERSION))


def write_profile_table(table: pl.DataFrame, path: str | os.PathLike[str]) -> None:
    write_batches([table], path, profile_version=str(PROFILE_VERSION))


def profile_table(pairs: Iterable[tuple[str, _Profile]]) -> pl.DataFrame:
    return pl.concat(_batches(iter(pairs)))


def rounded(table: pl.DataFrame) -> pl.DataFrame:
    """As it is stored."""
    return _frame(table["piece_id"], np.round(table[:, 1:].to_numpy() / STEP) * STEP, FEATURES)


def feature_shares(profiles: pl.DataFrame) -> pl.DataFrame:
    """Turn a table of profiles back into what was counted: shares from 0 to 1.

    The compass and the two ranges are in semitones, and a colour is a mean squared magnitude.
    A stored profile is rounded, so its share `s` is off by up to `sqrt(s) / (16 * weight)`, with
    the feature's weight in scale.csv.

    Args:
        profiles: `piece_id` and some or all features, as from `read_profiles`.

    Example:
        >>> import heritage_data, polars as pl
        >>> pieces = pl.DataFrame({"piece_id": ["a"], "chords": ["C Amin F Dmin " * 4]})
        >>> shares = heritage_data.feature_shares(heritage_data.profile_chords(pieces))
        >>> round(shares["harmony: minor triads among the chords"].item(), 1)
        0.5
    """
    names = [name for name in profiles.columns if name in WEIGHTS]
    roots = profiles[names].to_numpy().astype(np.float64) / [WEIGHTS[name] for name in names]
    units = [_KEYS if name in _SHARES_OF_THE_KEYBOARD else 1 for name in names]
    shares = np.where(np.equal(units, 1), np.minimum(roots**2, 1), roots**2)
    return _frame(profiles["piece_id"], (shares * units).round(6), names)


def _frame(ids: Iterable[str], values: np.ndarray, names: Iterable[str]) -> pl.DataFrame:
    table = pl.DataFrame(dict(zip(names, values.T, strict=True)), nan_to_null=True)
    return table.insert_column(0, pl.Series("piece_id", ids, pl.String))


def _batches(pairs: Iterator[tuple[str, _Profile]]) -> Iterator[pl.DataFrame]:
    in_order = itemgetter(*FEATURES)
    while True:
        ids: list[str] = []
        values = np.empty((_BATCH, len(FEATURES)), np.float32)
        for row, (piece_id, profile) in zip(values, pairs, strict=False):
            ids.append(piece_id)
            row[:] = in_order(profile)
        yield _frame(ids, values[: len(ids)], FEATURES)
        if len(ids) < _BATCH:
            return


def read_profiles(path: str | os.PathLike[str]) -> pl.DataFrame:
    r"""Read a table of style profiles.

    Returns:
        `piece_id` and a column a feature, null where it is unknown.

    Raises:
        HeritageDataError: if the file holds no profiles, or those of another version.

    Example:
        >>> from pathlib import Path
        >>> import heritage_data
        >>> _ = Path("song.lab").write_text("0 1 D:min\n1 2 G:7\n2 3 C:maj\n")
        >>> _ = Path("sheet.csv").write_text("file,composer\nsong.lab,Ida Holm\n")
        >>> collection = heritage_data.read_collection(".", "sheet.csv")
        >>> collection.save("pieces.parquet", "problems.csv", "profiles.parquet")
        >>> heritage_data.read_profiles("profiles.parquet").equals(collection.profiles)
        True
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
