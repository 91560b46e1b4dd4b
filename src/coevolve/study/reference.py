"""Finds the bundled corpus and its annotations in a clone of the project."""

import json
from pathlib import Path

import click
from ruamel.yaml import YAML

from coevolve import files

_NEEDED = ("corpus.parquet", "profiles.parquet")


def find_reference(folder: Path, copies: Path) -> tuple[Path, Path]:
    """The folders of data and of annotations, given a clone or its data folder.

    A clone that was never pulled holds the data in its datastore. They are put in `copies` then,
    so that nobody needs DVC for this.
    """
    clone = next(
        (each for each in (folder, folder.parent) if (each / "annotations").is_dir()), None
    )
    if clone:
        for data in (folder, clone / "data"):
            if all((data / name).is_file() for name in _NEEDED):
                return data, clone / "annotations"
        if (clone / "data.dvc").is_file() and _copy_from_datastore(clone, copies):
            return copies, clone / "annotations"
    raise click.ClickException(
        f"{folder} holds no bundled corpus with style profiles. Give --reference the folder of an "
        "up-to-date clone of this project, which has annotations/ and datastore/."
    )


def _copy_from_datastore(clone: Path, copies: Path) -> bool:
    def stored(md5: str) -> Path:
        return clone / "datastore" / "files" / "md5" / md5[:2] / md5[2:]

    listing = stored(YAML(typ="safe").load(clone / "data.dvc")["outs"][0]["md5"])
    entries = json.loads(listing.read_bytes()) if listing.is_file() else []
    wanted = {each["relpath"]: each["md5"] for each in entries if each["relpath"] in _NEEDED}
    for name, md5 in wanted.items():
        files.copy(stored(md5), copies / name)
    return len(wanted) == len(_NEEDED)
