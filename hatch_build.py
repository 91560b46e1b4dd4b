"""coevolve's wheel carries the four packages' code, so it needs what they need."""

import tomllib
from pathlib import Path
from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface


class Requirements(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        metadata["dependencies"] = self._gather(self.config["dependencies"])
        extras = self.config["optional-dependencies"].items()
        metadata["optional-dependencies"] = {name: self._gather(items) for name, items in extras}

    def _gather(self, items: list[str]) -> list[str]:
        """An item that names a folder of this repository stands for that package's needs."""
        needs = set()
        for item in items:
            if item.startswith("packages/"):
                text = Path(self.root, item, "pyproject.toml").read_text(encoding="utf-8")
                needs.update(tomllib.loads(text)["project"]["dependencies"])
            else:
                needs.add(item)
        return sorted(needs)
