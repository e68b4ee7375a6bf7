"""What all collections that are counted without being listed have in common."""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import islice
from typing import Generic, TypeAlias, TypeVar

from lpm.display import Displayed
from lpm.errors import LimitError, ModelError
from lpm.logic.terms import element

T = TypeVar("T")

Linked: TypeAlias = "tuple[T, Linked[T]] | None"
"""A list that the branches of a search can share: its first item, and the rest."""

_SHOWN = 6
_SHOWN_LENGTH = 100


class Lazy(Displayed, ABC, Generic[T]):
    """A collection that may be far too large to list."""

    _noun: str

    @abstractmethod
    def count(self) -> int:
        """Return the number of items, however large."""

    @abstractmethod
    def __iter__(self) -> Iterator[T]: ...

    def __len__(self) -> int:
        # list() and set() ask for the length first, so this also stops a hopeless listing before it starts.
        if self.count() >= 2**63:
            raise LimitError(f"there are too many {self._noun}s for len(); use count(), or iterate over the first few")
        return self.count()

    def __bool__(self) -> bool:
        return self.count() > 0

    def __repr__(self) -> str:
        shown = [_shortened(item_text(item)) for item in islice(self, _SHOWN)] if self._lists_quickly() else []
        if not shown:
            return f"<{self._heading()}>"
        return f"<{self._heading()}: {', '.join(shown + ['...'] * (self.count() > len(shown)))}>"

    def _heading(self) -> str:
        return f"{count_text(self.count())} {self._noun}{'s' * (self.count() != 1)}"

    def _lists_quickly(self) -> bool:
        return True


def item_text(item: object) -> str:
    """Write a set of names in braces, and a mapping of names to their states as a product."""
    if isinstance(item, frozenset):
        return "{" + ", ".join(sorted(item)) + "}"
    if isinstance(item, Mapping):
        return " & ".join(str(element(name) if works else ~element(name)) for name, works in item.items()) or "true"
    return str(item)


def count_text(count: int) -> str:
    """Write a count in full, or in powers of ten when it is too long to read."""
    return f"{count:,}" if count < 10**18 else f"about {Decimal(count):.3e}"


def whole_number(value: int, label: str) -> int:
    """Check the length or the order at which a list is cut off."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 0:
        raise ModelError(f"{label} must be a whole number from 0 up, not {value!r}")
    return operator.index(value)


def unlinked(items: Linked[T]) -> Iterator[T]:
    """Iterate over a linked list."""
    while items is not None:
        item, items = items
        yield item


def _shortened(text: str) -> str:
    return text if len(text) <= _SHOWN_LENGTH else text[:_SHOWN_LENGTH] + "..."
