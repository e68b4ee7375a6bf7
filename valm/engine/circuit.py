"""A part of a tree, lowered to gates that are tables of two arguments."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Table: TypeAlias = NDArray[np.uint32]


class Circuit:
    """Wires are numbered, first the inputs and then the gates. The last wire is the result.

    Chance enters as a *coin*: an input of its own, which settles what a probabilistic operation does.
    """

    def __init__(self, sizes: Sequence[int]) -> None:
        self.inputs = len(sizes)
        self.sizes = list(sizes)
        """The number of values on each wire."""
        self.tables: list[Table] = []
        self.gates: list[tuple[int, tuple[int, ...]]] = []
        """The position of each gate's table, and its operands."""
        self.coins: dict[int, Sequence[int]] = {}
        """For each coin, the wires that its operation reads."""
        self.hints: list[int] = []
        """Wires whose inputs are known to make a good order."""
        self._known: dict[int, tuple[int, int]] = {}

    def gate(self, table: Table, *wires: int) -> int:
        """Add `table[first, second]`. More wires are folded in any order, and a missing one is the constant 0."""
        if id(table) not in self._known:
            self._known[id(table)] = len(self.tables), table.item(table.argmax()) + 1
            self.tables.append(table)
        position, size = self._known[id(table)]
        self.gates.append((position, wires))
        self.sizes.append(size)
        return len(self.sizes) - 1

    def folded(self, table: Table, wires: Sequence[int]) -> int:
        """Combine one or more wires by an associative and commutative table."""
        return self.gate(table, *wires) if len(wires) > 1 else wires[0]

    def mapped(self, wire: int, targets: Sequence[int] | NDArray[np.integer]) -> int:
        """Add `targets[wire]`."""
        return self.gate(as_table(targets).reshape(-1, 1), wire)

    def constant(self, value: int) -> int:
        """Add a wire that always has one value."""
        return self.gate(as_table([[value]]))

    def finish(self, wire: int, size: int) -> None:
        """Make `wire` the result, which has `size` values."""
        if wire < self.inputs or wire != len(self.sizes) - 1:
            self.mapped(wire, range(size))
        self.sizes[-1] = size


def as_table(entries: object) -> Table:
    """Return whole numbers in the form that the kernel reads."""
    return np.ascontiguousarray(entries, dtype=np.uint32)


@lru_cache(maxsize=64)
def square_table(rule: Callable[..., object], states: int) -> Table:
    """Tabulate `rule(i, j, last state)`. Equal calls give one object, so the kernel shares work between gates."""
    first, second = np.indices((states, states))
    return as_table(rule(first, second, states - 1))


worse_table = partial(square_table, lambda first, second, _: np.maximum(first, second))
"""From a number of states to the table of max(i, j)."""

better_table = partial(square_table, lambda first, second, _: np.minimum(first, second))
"""From a number of states to the table of min(i, j)."""
