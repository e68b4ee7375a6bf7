"""Equality by content for the frozen data classes of a model, whose fields may hold arrays."""

from __future__ import annotations

import operator
from collections.abc import Hashable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from lpm.errors import ModelError


@dataclass(frozen=True, eq=False, repr=False)
class Value:
    """A frozen data class that compares, hashes, prints and pickles by its fields, and never by its caches."""

    def _set(self, **checked: object) -> None:
        self.__dict__.update(checked)

    def _given(self) -> dict[str, Any]:
        """Return the fields that differ from their defaults."""
        pairs = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: value for field, value in pairs if hashable(value) != field.default}

    @cached_property
    def _key(self) -> Hashable:
        return (type(self).__name__, *(hashable(getattr(self, field.name)) for field in fields(self)))

    @cached_property
    def _hash(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Value) and hash(self) == hash(other) and self._key == other._key)

    def __hash__(self) -> int:
        return self._hash

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._given().items())})"


def hashable(value: Any) -> Hashable:
    """Return a stand-in for nested tuples of numbers and arrays that can be hashed and compared."""
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    if isinstance(value, tuple) and not {tuple, np.ndarray}.isdisjoint(map(type, value)):
        return tuple(map(hashable, value))
    return value


def whole(value: Any, label: str, least: int, most: int | None = None) -> int:
    """Check a whole number within bounds. `label` names it in an error."""
    if isinstance(value, bool | np.ndarray) or not hasattr(value, "__index__") or not least <= value <= (most or value):
        bounds = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise ModelError(f"{label} must be a whole number {bounds}, not {value!r}")
    return operator.index(value)
