"""What a reader needs to run the same study again, and whom to credit."""

from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version

import polars as pl

import heritage_data
from coevolve import __version__
from coevolve.core import files
from coevolve.core.stamps import source_path
from coevolve.report.study import StudyFiles

_LIBRARIES, _ENCODER_LIBRARIES = ("numpy", "polars", "scipy"), ("torch", "transformers")


def hashes(study: StudyFiles) -> dict[str, str]:
    """The SHA-256 of each file that the results rest on."""
    names = ["data/corpus.parquet", "data/profiles.parquet", "build/encoder/model.safetensors"]
    names += [f"build/corpora/{name}.parquet" for name in study.corpora]
    names += [
        f"annotations/{file.name}" for file in sorted(study.workspace.annotations.glob("*.csv"))
    ]
    found = {name: digest for name in names if (digest := files.digest(study.workspace / name))}
    # Not the commit's id, since the commit holds the hash of this page, in dvc.lock.
    code = ("coevolve/core", "coevolve/steps", "heritage_data", "stylestate", "opdyn")
    return found | {f"code of {name}": files.digest(source_path(name)) for name in code}


def software(with_encoder: bool) -> dict[str, str]:
    versions = {"coevolve": __version__}
    for name in _LIBRARIES + _ENCODER_LIBRARIES * with_encoder:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions


def credits(study: StudyFiles) -> dict[tuple[str, str], list[str]]:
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
