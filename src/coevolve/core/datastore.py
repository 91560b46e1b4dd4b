"""The versions of the corpus and of the released encoder, which need no DVC to be read."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from coevolve.core import files
from coevolve.core.errors import StudyError

Contents = dict[str, str]
"""The MD5 of each file or folder in data/, by its name."""


@dataclass(frozen=True)
class Datastore:
    folder: Path

    def versions(self, part: str) -> dict[str, Contents]:
        """Those of the `corpus` or the `encoder`, the oldest first."""
        listing = self.folder / "versions.json"
        return json.loads(listing.read_bytes())[part] if listing.is_file() else {}

    def stored(self, contents: Contents) -> dict[str, Path]:
        """Each file by its path within data/."""
        found: dict[str, Path] = {}
        for name, md5 in contents.items():
            path = self.folder / "files/md5" / md5[:2] / md5[2:]
            if not path.is_file():
                raise StudyError(
                    f"{path} is missing. Restore it with `git checkout datastore`, or, if you made "
                    "this data yourself, store it with `dvc push data.dvc`."
                )
            if md5.endswith(".dir"):
                entries = json.loads(path.read_bytes())
                found |= self.stored(
                    {Path(name, e["relpath"]).as_posix(): e["md5"] for e in entries}
                )
            else:
                found[name] = path
        return found

    def copy(self, contents: Contents, folder: Path, only: tuple[str, ...] = ("",)) -> None:
        for name, path in self.stored(contents).items():
            if name.startswith(only):
                files.copy(path, folder / name)

    def pointer(self, contents: Contents) -> list[dict[str, Any]]:
        """The `outs` of a data.dvc."""
        outs = []
        for name, md5 in contents.items():
            sizes = [path.stat().st_size for path in self.stored({name: md5}).values()]
            count = {"nfiles": len(sizes)} if md5.endswith(".dir") else {}
            outs.append(
                {"md5": md5, "size": sum(sizes), **count, "hash": "md5", "path": f"data/{name}"}
            )
        return outs


def pinned(clone: Path) -> Contents:
    """What the clone's data.dvc names. In earlier releases that is all of data/, here "."."""
    outs = YAML(typ="safe").load(clone / "data.dvc")["outs"]
    return {Path(out["path"]).relative_to("data").as_posix(): out["md5"] for out in outs}
