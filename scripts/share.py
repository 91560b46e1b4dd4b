"""Copy heritage-data's `_shared` modules to the packages that carry them: `make shared`.

A package carries a module if it has a file of that name, so `touch` one to add it.
"""

import shutil
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SOURCE = ROOT / "packages/heritage-data/src/heritage_data/_shared"


def copies() -> Iterator[tuple[Path, Path]]:
    """Each copy, after its original."""
    for pattern in ("src/*/core/_shared/*.py", "packages/*/src/*/_shared/*.py"):
        for copy in sorted(ROOT.glob(pattern)):
            if copy.parent != SOURCE:
                yield SOURCE / copy.name, copy


if __name__ == "__main__":
    for original, copy in copies():
        shutil.copyfile(original, copy)
