"""The params.yaml beside a report: what the study ran with, and what its user has changed since."""

import io
import json
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from coevolve import files, settings
from coevolve.settings import Settings

_HEAD = """\
# The settings of this study. Change one and run the same command again: your changes are kept.
# Delete this file to have everything chosen anew. docs/reference/parameters.md explains each one.
"""
_SHOWN = (
    *("window", "groups", "pca", "embedding.facets", "collect", "dating", "space", "kalman"),
    *("resample", "inference", "sensitivity"),
)
_FORMAT_VERSION = 1


class Record:
    def __init__(self, out: Path) -> None:
        self._file, self._memory = out / "params.yaml", out / "build" / "params.json"
        self.edits: dict[str, Any] = {}
        if not self._memory.is_file():
            files.write_text(self._memory, json.dumps({"format_version": _FORMAT_VERSION}))
        if self._file.is_file():
            kept = json.loads(self._memory.read_bytes())
            for name, value in settings.flatten(settings.read(self._file)):
                if name not in kept.get("written", {}) or kept["written"][name] != value:
                    self.edits[name] = value
                elif name in kept["edits"]:
                    self.edits[name] = kept["edits"][name]

    @staticmethod
    def marks(out: Path) -> bool:
        """Whether `out` is the folder of an earlier study, even one whose build/ is deleted."""
        file = out / "params.yaml"
        written_here = file.is_file() and _HEAD[:30].encode() in file.read_bytes()
        return written_here or (out / "build" / "params.json").is_file()

    def write(self, used: Settings, given: dict[str, Any]) -> None:
        written = {
            name: value
            for name, value in settings.flatten(used.tree)
            if name in given or name in _SHOWN or name.partition(".")[0] in _SHOWN
        }
        order = [name.partition(".")[0] for name in (*_SHOWN, *written)]
        tree = settings.nest(written)
        text, yaml = io.StringIO(), YAML()
        yaml.indent(sequence=4, offset=2)
        yaml.dump({name: tree[name] for name in order}, text)
        kept = {"format_version": _FORMAT_VERSION, "written": written, "edits": self.edits}
        files.write_text(self._memory, json.dumps(kept))
        files.write_text(self._file, _HEAD + text.getvalue())
