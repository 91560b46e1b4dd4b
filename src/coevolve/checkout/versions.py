"""Points a checkout's data.dvc at a version of the corpus, and one of the encoder."""

import hashlib
from pathlib import Path

from ruamel.yaml import YAML

from coevolve.core import files
from coevolve.core.datastore import Datastore, pinned
from coevolve.core.errors import StudyError

_PARTS = ("corpus", "encoder")


def _in_use(root: Path) -> tuple[Datastore, dict[str, str | None]]:
    store = Datastore(root / "datastore")
    if not (root / "data.dvc").is_file() or not store.versions("corpus"):
        raise StudyError("There is no data.dvc with its datastore/ here. Run this in a clone.")
    named = store.stored(pinned(root)).items()
    return store, {
        part: next(
            (v for v, of in store.versions(part).items() if store.stored(of).items() <= named), None
        )
        for part in _PARTS
    }


def describe(root: Path) -> str:
    store, used = _in_use(root)
    return "\n".join(
        f"{part}: "
        + ", ".join(f"{v} (in use)" if v == used[part] else v for v in store.versions(part))
        for part in _PARTS
    )


def use_versions(root: Path, **wanted: str | None) -> None:
    store, used = _in_use(root)
    contents: dict[str, str] = {}
    for part in _PARTS:
        versions = store.versions(part)
        version = wanted[part] or used[part] or list(versions)[-1]
        if version not in versions:
            raise StudyError(f"There is no {part} {version}. Choose from: {', '.join(versions)}.")
        contents |= versions[version]
    known = {
        (name, path.parent.name + path.name)
        for part in _PARTS
        for version in store.versions(part).values()
        for name, path in store.stored(version).items()
    }
    present = [name for name in dict(known) if (root / "data" / name).is_file()]
    for name in present:
        md5 = hashlib.md5((root / "data" / name).read_bytes(), usedforsecurity=False).hexdigest()
        if (name, md5) not in known:
            raise StudyError(
                f"data/{name} is of no stored version, and would be lost. Move it away."
            )
    for name in present:
        (root / "data" / name).unlink()
    store.copy(contents, root / "data")
    with files.replacing(root / "data.dvc") as scratch:
        YAML().dump({"outs": store.pointer(contents)}, scratch)
