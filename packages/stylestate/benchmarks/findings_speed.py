"""CPU time and peak memory of `precedents` and `changes`, on a corpus and on ten times its pieces.

    python findings_speed.py VECTORS DATED [CASE ...]

The larger corpora are copies with noise in their vectors and years. In the case `works` the copies
keep their composers, and in `composers` they get new ones. Needs a Unix system.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

TIMES = 10
RENAMED = {"works": ["piece_id", "work_id"], "composers": ["piece_id", "work_id", "composer"]}


def enlarge(vectors: str, dated: str, case: str, folder: Path) -> list[str]:
    rng = np.random.default_rng(0)
    ids, table = pl.read_parquet(vectors, columns=["piece_id"]), pl.read_parquet(dated)
    features = pl.read_parquet(vectors).drop("piece_id")
    values = features.to_numpy()
    noisy, moved = [], []
    for copy in range(TIMES):
        noise = rng.standard_normal(values.shape, np.float32) * values.std(axis=0) / 2
        columns = pl.from_numpy(values + noise, features.columns)
        noisy.append(ids.with_columns(pl.col("piece_id") + f" {copy}").hstack(columns))
        years = pl.col("year", "year_start", "year_end") + copy - TIMES // 2
        moved.append(table.with_columns(years, pl.col(RENAMED[case]) + f" {copy}"))
    files = [str(folder / "vectors.parquet"), str(folder / "dated.parquet")]
    for parts, file in zip((noisy, moved), files, strict=True):
        pl.concat(parts).write_parquet(file, compression="lz4")
    return files


def measure(*arguments: str) -> tuple[float, float]:
    """CPU seconds and gigabytes."""
    words = [sys.executable, "-m", "stylestate", *arguments]
    _, status, usage = os.wait4(os.posix_spawn(sys.executable, words, os.environ), 0)
    if status:
        sys.exit(f"stylestate {arguments[0]} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6


def main(vectors: str, dated: str, *cases: str) -> None:
    first: dict[str, float] = {}
    for case in ("as given", *(cases or RENAMED)):
        with tempfile.TemporaryDirectory() as folder:
            files = [vectors, dated]
            if case in RENAMED:
                files = enlarge(vectors, dated, case, Path(folder))
            for command in ("precedents", "changes"):
                seconds, size = measure(command, *files, "--out", folder)
                ratio = seconds / first.setdefault(command, seconds)
                print(
                    f"{case}, {command}: {seconds:.1f} s ({ratio:.1f}x), {size:.2f} GB", flush=True
                )


if __name__ == "__main__":
    main(*sys.argv[1:])
