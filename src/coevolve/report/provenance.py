"""What a reader needs to run the same study again, and whom to credit."""

import subprocess
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import polars as pl

import heritage_data
from coevolve import __version__, files
from coevolve.report.study import Study

_LIBRARIES, _ENCODER_LIBRARIES = ("numpy", "polars", "scipy"), ("torch", "transformers")


def commit(root: Path) -> str:
    """Empty outside a checkout of this project."""

    def git(*arguments: str) -> str:
        command = ["git", "-C", str(root), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    if not (root / "dvc.yaml").is_file():
        return ""
    try:
        head = git("rev-parse", "HEAD")
        edited = git("status", "--porcelain", "--", ".", ":!results", ":!dvc.lock")
    except (OSError, subprocess.CalledProcessError):
        return ""
    return f"{head}, with uncommitted changes" if edited else head


def hashes(study: Study) -> dict[str, str]:
    """The SHA-256 of each file that the results rest on."""
    names = ["data/corpus.parquet", "data/profiles.parquet", "build/encoder/model.safetensors"]
    names += [f"build/corpora/{name}.parquet" for name in study.corpora]
    names += [
        f"annotations/{file.name}" for file in sorted(study.workspace.annotations.glob("*.csv"))
    ]
    return {name: digest for name in names if (digest := files.digest(study.workspace / name))}


def software(with_encoder: bool) -> dict[str, str]:
    versions = {"coevolve": __version__}
    for name in _LIBRARIES + _ENCODER_LIBRARIES * with_encoder:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions


def credits(study: Study) -> dict[tuple[str, str], list[str]]:
    """The names of the public sources in use, by citation and licence."""
    names: list[str] = []
    for corpus in study.corpora:
        if corpus == "bundled":
            pieces = pl.scan_parquet(study.build.path("corpora/bundled.parquet"), glob=False)
            names += pieces.select(pl.col("source").unique().sort()).collect()["source"].to_list()
        elif corpus not in study.params["collections"]:
            names.append(corpus)
    grouped: dict[tuple[str, str], list[str]] = {}
    for source in heritage_data.source_credits(names):
        grouped.setdefault((source["citation"], source["licence"]), []).append(source["name"])
    return grouped
