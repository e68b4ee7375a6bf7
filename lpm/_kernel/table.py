"""The form in which a decision diagram passes between Python and the kernel."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")

TERMINAL_LEVEL = 2**32 - 1


class Table(NamedTuple):
    """A decision diagram as an array with one row (level, low, high) per node, and the row of its root.

    Rows 0 and 1 are the terminals false and true. Every other row comes after the two that it points to, and tests a
    smaller level than they do. `high` is followed when the input at that level is true. The root is the last row,
    unless the function is constant.
    """

    nodes: NDArray[np.uint32]
    root: int

    @classmethod
    def of(cls, rows: Iterable[tuple[int, int, int]], root: int) -> Table:
        """Build a table from its inner rows, the first of which is row 2."""
        return cls(np.array([(TERMINAL_LEVEL, 0, 0), (TERMINAL_LEVEL, 1, 1), *rows], dtype=np.uint32), root)

    @property
    def size(self) -> int:
        """The number of inner nodes."""
        return len(self.nodes) - 2

    def rows(self) -> Iterable[tuple[int, int, int]]:
        """Iterate over the inner rows as Python ints."""
        return zip(*self.nodes[2:].T.tolist(), strict=True)

    def values(self, false: T, true: T, node: Callable[[int, T, T], T]) -> list[T]:
        """Compute `node(level, value of low, value of high)` for every row, from the terminals up."""
        values = [false, true]
        for level, low, high in self.rows():
            values.append(node(level, values[low], values[high]))
        return values

    def fold(self, false: T, true: T, node: Callable[[int, T, T], T]) -> T:
        """Return the root's entry of `values`."""
        return self.values(false, true, node)[self.root]
