"""Where a study's files lie."""

import os
from dataclasses import dataclass
from pathlib import Path, PurePath

# A folder of results that could not be made holds this file, which says why.
LEFT_OUT = "left_out.txt"


@dataclass(frozen=True)
class Workspace:
    """Steps name their files as they lie in a checkout, and this finds them anywhere."""

    root: Path
    results: Path
    data: Path
    datastore: Path
    annotations: Path
    home: Path  # where `root` will stand when the study is done; a checkout is there already
    own: frozenset[Path] = frozenset()  # what an earlier study wrote in `home`

    @classmethod
    def checkout(cls, root: Path) -> "Workspace":
        return cls(
            root, root / "results", root / "data", root / "datastore", root / "annotations", root
        )

    @classmethod
    def study(cls, root: Path) -> "Workspace":
        build = root / "build"
        return cls(root, root, build / "data", build / "datastore", build / "annotations", root)

    @property
    def is_checkout(self) -> bool:
        return self.results != self.root

    @property
    def cache(self) -> Path:
        # An experiment in a temporary copy shares the caches of the checkout that it came from.
        return Path(os.environ.get("DVC_ROOT") or self.home, ".cache")

    def __truediv__(self, name: str) -> Path:
        first, *rest = PurePath(name).parts
        if first in ("results", "data", "datastore", "annotations"):
            return Path(getattr(self, first), *rest)
        return self.root / name
