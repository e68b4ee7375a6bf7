"""Disjoint products: the paths of a decision tree in which each branch chooses its own next element."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from lpm import limits
from lpm._kernel._products import MOST_LEVELS, smallest_tree
from lpm._kernel.table import Table
from lpm.diagram.diagram import Diagram, Module, Variable
from lpm.diagram.lazy import Lazy, Linked, unlinked
from lpm.diagram.structure import Structure
from lpm.errors import LimitError
from lpm.logic.terms import Term

_EXHAUSTIVE_INPUTS = 12
"""Up to this many inputs, every tree is considered whatever it takes."""
_FLAT_ELEMENTS = 20
"""Up to this many elements, one tree over all of them is tried beside a tree for each module."""
_SEARCH_STEPS = 8_000_000
"""What the search may spend on all larger modules together. Steps, not seconds, keep the answer reproducible."""
_MOST_COUNTED = 10_000
"""A cap on an input's number of products during the search, which keeps the kernel's floats finite."""

Literal: TypeAlias = tuple[int, bool]
"""The number of a variable, and the branch taken at it."""


class Cover(NamedTuple):
    """Disjoint products for one value of a module: the paths to row 1 of a table, whose levels are in no order."""

    inputs: tuple[int, ...]
    table: Table
    products: int


class Products(Lazy[dict[str, bool]]):
    """Products of which exactly one holds when the system works, and none when it fails.

    `count()` does not list them. Iteration gives each as `{name: works}`, without the elements that do not matter.

    >>> import lpm
    >>> lpm.System("a & (b | c)").disjoint_products(order=["a", "b", "c"])
    <2 disjoint products: a & b, a & ~b & c>
    """

    def __init__(self, variables: Sequence[Variable], covers: Sequence[Sequence[Cover]], names: Sequence[str]) -> None:
        """`covers` holds those of false and of true for every module, and only that of true for the last."""
        self._variables, self._covers, self._noun = variables, covers, "disjoint product"
        self._rank = {name: index for index, name in enumerate(names)}

    def count(self) -> int:
        """Return the number of products, however large."""
        return self._covers[-1][-1].products

    def __iter__(self) -> Iterator[dict[str, bool]]:
        for literals in self._literals():
            states = [_state(self._variables[number], branch) for number, branch in literals]
            yield dict(sorted(states, key=lambda state: self._rank[state[0]]))

    def _literals(self) -> Iterator[list[Literal]]:
        top = self._covers[-1][-1]
        stack: list[tuple[Linked[tuple[Cover, int]], Linked[Literal]]] = [(((top, top.table.root), None), None)]
        while stack:
            pending, chosen = stack.pop()
            if pending is None:
                yield list(unlinked(chosen))[::-1]
                continue
            (cover, row), rest = pending
            if row < 2:
                stack += [(rest, chosen)] * row
                continue
            level, *children = cover.table.nodes[row].tolist()
            signal = cover.inputs[level]
            for branch, child in zip((False, True), children, strict=True):
                if child and signal < len(self._variables):
                    stack.append((((cover, child), rest), ((signal, branch), chosen)))
                elif child:
                    inner = self._covers[signal - len(self._variables)][branch]
                    stack.append((((inner, inner.table.root), ((cover, child), rest)), chosen))

    def _length(self, lengths: Sequence[tuple[int, int]]) -> int:
        """Return the length of all products together, given that of each variable's `low` and `high` literal."""
        totals = [[(1, low), (1, high)] for low, high in lengths]
        for covers in self._covers:
            totals.append([_totals(cover.table, [totals[signal] for signal in cover.inputs]) for cover in covers])
        return totals[-1][-1][1]


def disjoint_products(structure: Structure, order: Iterable[Term | str] | None = None) -> Products:
    """Return the paths of the diagram with the given order, or else the fewest products that can be found."""
    if order is not None:
        names = structure.complete_order(order)
        return _products(structure.flat_diagram(names), names, search=False)
    return structure.cached("products", lambda: _fewest(structure))


def decision_tree(structure: Structure, order: Iterable[Term | str] | None = None) -> tuple[list[str], Table]:
    """Return one tree over all the elements, with few paths to row 1, and the element of each of its levels."""
    diagram = structure.flat_diagram(order)
    inputs, table, _ = _products(diagram, (), search=order is None)._covers[-1][-1]
    return [diagram.variables[signal].name for signal in inputs], table


def _fewest(structure: Structure) -> Products:
    modular = _products(structure.diagram, structure.elements, search=True)
    if len(structure.elements) > _FLAT_ELEMENTS:
        return modular
    # A tree over all the elements may leave one module half tested and turn to another.
    return min(_products(structure.flat_diagram(), structure.elements, search=True), modular, key=Products.count)


def _products(diagram: Diagram, names: Sequence[str], search: bool) -> Products:
    grouped = {signal for signal, variable in enumerate(diagram.variables) if variable.group}
    hard = sum(module.shape == "general" and len(module.inputs) > _EXHAUSTIVE_INPUTS for module in diagram.modules)
    counts = [(1, 1)] * len(diagram.variables)
    covers: list[list[Cover]] = []
    for module in diagram.modules:
        inputs = [counts[signal] for signal in module.inputs]
        # The events of a group must be tested in turn.
        steps = _SEARCH_STEPS // max(hard, 1) if search and grouped.isdisjoint(module.inputs) else 0
        values = [True] if len(covers) == len(diagram.modules) - 1 else [False, True]
        covers.append([_cover(module, value, inputs, steps) for value in values])
        counts.append((covers[-1][0].products, covers[-1][-1].products))
    return Products(diagram.variables, covers, names)


def _cover(module: Module, value: bool, counts: Sequence[tuple[int, int]], steps: int) -> Cover:
    """`counts` gives the number of products for each input's being false and true."""
    if steps and module.shape != "general":
        table = _block_tree(module.shape == "series", value, counts)
    elif steps and len(counts) <= MOST_LEVELS and module.table.size < steps:
        capped = [(min(low, _MOST_COUNTED), min(high, _MOST_COUNTED)) for low, high in counts]
        steps = steps if len(counts) > _EXHAUSTIVE_INPUTS else 2**62
        try:
            table = Table(*smallest_tree(*module.table, value, capped, steps, limits.memory_budget()))
        except MemoryError:
            raise LimitError(limits.memory_message("the search for disjoint products")) from None
    else:
        table = module.table if value else _negated(module.table)
    if not all(low and high for low, high in counts):
        table = _without_dead_ends(table, counts)
    products = table.fold(0, 1, lambda level, low, high: counts[level][0] * low + counts[level][1] * high)
    return Cover(module.inputs, table, products)


def _block_tree(series: bool, value: bool, counts: Sequence[tuple[int, int]]) -> Table:
    """Test the inputs of a block until one decides it, in the best order: no exchange of neighbours would gain."""

    def burden(level: int) -> Fraction:
        return Fraction(counts[level][series] - 1, counts[level][not series] or 1)

    decided, row = int(value != series), int(value == series)
    rows = []
    for level in sorted(range(len(counts)), key=burden)[::-1]:
        rows.append((level, decided, row) if series else (level, row, decided))
        row = len(rows) + 1
    return Table.of(rows, row)


def _negated(table: Table) -> Table:
    nodes = table.nodes.copy()
    children = nodes[2:, 1:]
    children ^= (children < 2).astype(np.uint32)
    return Table(nodes, table.root ^ (table.root < 2))


def _without_dead_ends(table: Table, counts: Sequence[tuple[int, int]]) -> Table:
    """Cut the branches that ask a constant input for the value it never has, so that listing never backtracks."""
    rows: list[tuple[int, int, int]] = []

    def node(level: int, low: int, high: int) -> int:
        rows.append((level, low if counts[level][0] else 0, high if counts[level][1] else 0))
        return len(rows) + 1 if any(rows[-1][1:]) else 0

    root = table.fold(0, 1, node)
    return Table.of(rows, root)


def _totals(table: Table, inputs: Sequence[Sequence[tuple[int, int]]]) -> tuple[int, int]:
    """Return the numbers of products and of literals, given both for each value of each input."""

    def node(level: int, *children: tuple[int, int]) -> tuple[int, int]:
        branches = list(zip(inputs[level], children, strict=True))
        return sum(a[0] * b[0] for a, b in branches), sum(a[0] * b[1] + a[1] * b[0] for a, b in branches)

    return table.fold((0, 0), (1, 0), node)


def _state(variable: Variable, branch: bool) -> tuple[str, bool]:
    return variable.name, branch == (not variable.group or variable.group[variable.position].works)
