"""Where a study's files lie."""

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
    annotations: Path

    @classmethod
    def checkout(cls, root: Path) -> "Workspace":
        return cls(root, root / "results", root / "data", root / "annotations")

    def __truediv__(self, name: str) -> Path:
        first, *rest = PurePath(name).parts
        folders = {"results": self.results, "data": self.data, "annotations": self.annotations}
        return folders[first].joinpath(*rest) if first in folders else self.root / name
