"""Exports that are imported on first use, so that a command loads only what it needs."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def on_first_use(
    package: str, modules: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`. An export that names no module is one itself."""

    def find(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(f"{package}.{modules[name] or name}")
        setattr(sys.modules[package], name, getattr(module, name) if modules[name] else module)
        return getattr(sys.modules[package], name)

    return find, lambda: sorted({*vars(sys.modules[package]), *modules})
