"""A function as nested independent blocks and exclusive cases: the shape of its factored formula."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import Enum
from typing import NamedTuple, TypeAlias

from lpm.diagram.diagram import Diagram, Module

Wire: TypeAlias = int
"""Twice the number of a block, plus 1 for its complement."""

TRUE, FALSE = 0, 1


class Shape(Enum):
    """How a block's probability follows from those of its parts."""

    VARIABLE = "variable"
    ALL = "all"  # the product, since the parts are independent
    CASES = "cases"  # the sum of condition times outcome; exactly one condition holds


class Block(NamedTuple):
    shape: Shape
    parts: tuple[Wire, ...]
    """For CASES, each condition is followed by its outcome."""
    size: int
    """How many variables its formula writes out."""


class Blocks:
    """Blocks that exist once each, every one after its parts. Block 0 is true, and block i + 1 is variable i."""

    def __init__(self, variables: int) -> None:
        self.blocks = [Block(Shape.ALL, (), 0), *[Block(Shape.VARIABLE, (), 1)] * variables]
        self.variables = [2 * number for number in range(1, variables + 1)]
        self.root = TRUE
        self._known: dict[tuple[bool, tuple[Wire, ...]], Wire] = {}

    def size(self, wire: Wire) -> int:
        return self.blocks[wire >> 1].size

    def all_of(self, wires: Iterable[Wire]) -> Wire:
        """Join independent parts in series."""
        parts = tuple(wire for wire in wires if wire != TRUE)
        if FALSE in parts:
            return FALSE
        return self._add(Shape.ALL, parts) if len(parts) > 1 else parts[0] if parts else TRUE

    def any_of(self, wires: Iterable[Wire]) -> Wire:
        """Join independent parts in parallel."""
        return self.all_of(wire ^ 1 for wire in wires) ^ 1

    def choice(self, test: Wire, low: Wire, high: Wire) -> Wire:
        """Return Shannon's expansion, or the series or parallel block that it comes to."""
        if test in (TRUE, FALSE) or low == high:
            return high if test == TRUE else low
        for condition, outcome, other in ((test, high, low), (test ^ 1, low, high)):
            if other == FALSE:
                return self.all_of([condition, outcome])
            if other == TRUE:
                return self.any_of([condition ^ 1, outcome])
        return self._add(Shape.CASES, (test, high, test ^ 1, low))

    def of_module(self, diagram: Diagram, module: Module, inputs: Sequence[Wire]) -> Wire:
        """Read a module off its table, node by node."""
        if module.shape != "general":
            return self.all_of(inputs) if module.shape == "series" else self.any_of(inputs)
        variables = [diagram.variables[signal] if signal < len(diagram.variables) else None for signal in module.inputs]

        def node(level: int, low: Wire, high: Wire) -> Wire:
            test, variable = inputs[level], variables[level]
            if variable is None or not variable.group:
                return self.choice(test, low, high)
            # The events of a group make one list of cases, which ends with "none of them".
            later = self.blocks[low >> 1].parts if variable.continues else (test ^ 1, low)
            return self._add(Shape.CASES, (test, high, *later))

        return module.table.fold(FALSE, TRUE, node)

    def used(self) -> list[int]:
        """Return the numbers of the blocks that the root is made of, each after its parts."""
        needed = {self.root >> 1}
        for number in range(self.root >> 1, 0, -1):
            if number in needed:
                needed.update(wire >> 1 for wire in self.blocks[number].parts)
        return sorted(needed)

    def _add(self, shape: Shape, parts: tuple[Wire, ...]) -> Wire:
        wire = self._known.setdefault((shape is Shape.ALL, parts), 2 * len(self.blocks))
        if wire == 2 * len(self.blocks):
            self.blocks.append(Block(shape, parts, sum(map(self.size, parts))))
        return wire


def plain_blocks(diagram: Diagram) -> Blocks:
    """Return at most one block for each node of the diagram."""
    blocks = Blocks(len(diagram.variables))
    blocks.root = diagram.signals(blocks.variables, lambda module, wires: blocks.of_module(diagram, module, wires))[-1]
    return blocks
