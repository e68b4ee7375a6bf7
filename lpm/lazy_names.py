"""Names of a package that are imported on first use, so that starting up stays quick."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from typing import Any


def look_up(package: str, homes: Mapping[str, str], name: str) -> Any:
    """Serve a package's `__getattr__`. `homes` maps a name to the module that holds it, and a subpackage to itself."""
    if name not in homes:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    module = import_module(f"{package}.{homes[name]}")
    return module if name == homes[name] else getattr(module, name)
