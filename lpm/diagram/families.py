"""Minimal paths and cuts, as families of sets that are counted without being listed."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from lpm import limits
from lpm._kernel._diagram import minimal_changes
from lpm._kernel.table import Table
from lpm.diagram.diagram import Diagram, Module
from lpm.diagram.groups import describe, possible
from lpm.diagram.lazy import Lazy, Linked, count_text, unlinked, whole_number
from lpm.diagram.structure import Structure
from lpm.errors import LimitError, ModelError
from lpm.logic.terms import all_of

T = TypeVar("T")


class Sets(Lazy[T]):
    """Sets of variables, held as a diagram. The order of a set is its number of members."""

    def __init__(self, sets: Diagram, noun: str, max_order: int | None = None) -> None:
        # The tables are zero-suppressed: `high` takes the variable, or any one set of the module, into the set.
        self._sets, self._noun, self._max_order = sets, noun, max_order

    def count(self) -> int:
        """Return the number of sets, however large."""
        return self._total if self._max_order is None else sum(self.count_by_order().values())

    def count_by_order(self) -> dict[int, int]:
        """Return the number of sets with each number of members, without listing them.

        >>> import lpm
        >>> lpm.System("a & (b | c) & (b | d)").minimal_cuts().count_by_order()
        {1: 1, 2: 2}
        """
        return {order: count for order, count in self._by_order.items() if self._keeps(order)}

    def up_to_order(self, order: int) -> Self:
        """Return only the sets with at most `order` members. The result says how many it leaves out.

        >>> import lpm
        >>> lpm.System("a & (b | c)").minimal_cuts().up_to_order(1)
        <1 of 2 minimal cuts, cut off above order 1: {a}>
        """
        order = whole_number(order, "the order")
        kept = copy.copy(self)
        kept._max_order = order if self._keeps(order) else self._max_order
        return kept

    @property
    def omitted(self) -> int:
        """The number of sets that `up_to_order` has left out."""
        return self._total - self.count()

    def _keeps(self, order: int) -> bool:
        return self._max_order is None or order <= self._max_order

    def _heading(self) -> str:
        if self._max_order is None:
            return super()._heading()
        counts = f"{count_text(self.count())} of {count_text(self._total)}"
        return f"{counts} {self._noun}s, cut off above order {self._max_order}"

    def _lists_quickly(self) -> bool:
        return self._sets.size <= 10_000

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (Diagram(self._sets.variables, self._sets.modules), self._noun, self._max_order)

    def _members(self) -> Iterator[list[int]]:
        """Yield each set as the numbers of its variables, the smallest sets first."""
        system = len(self._sets.modules) - 1
        root = self._sets.modules[system].table.root
        for size in filter(self._keeps, _bits(self._sizes[system][root])):
            yield from self._of_size(system, root, size)

    @cached_property
    def _by_order(self) -> dict[int, int]:
        # Each member counts as 2**width, so the counts of all orders come out side by side in one integer.
        width = self._total.bit_length()

        def count(module: Module, inputs: list[int]) -> int:
            shifts = [max((each & -each).bit_length() - 1, 0) for each in inputs]
            odd = [each >> shift for each, shift in zip(inputs, shifts, strict=True)]
            return module.table.fold(0, 1, lambda level, low, high: low + (odd[level] * high << shifts[level]))

        packed = self._sets.signals([1 << width] * len(self._sets.variables), count)[-1]
        orders = range(packed.bit_length() // width + 1) if width else ()
        return {order: found for order in orders if (found := packed >> order * width & (1 << width) - 1)}

    @cached_property
    def _total(self) -> int:
        def count(module: Module, inputs: list[int]) -> int:
            if module.table.size > 1000 and max(inputs) < 2**53:
                # Sums of whole numbers are exact in floats while they stay small.
                whole = Diagram(self._sets.variables[: len(inputs)], (Module(tuple(range(len(inputs))), module.table),))
                found = whole.evaluator.signals(np.array([(each, 1) for each in inputs], dtype=float))[-1, 0]
                if found < 2**53:
                    return int(found)
            return module.table.fold(0, 1, lambda level, low, high: low + inputs[level] * high)

        return self._sets.signals([1] * len(self._sets.variables), count)[-1]

    @cached_property
    def _sizes(self) -> list[list[int]]:
        """For each row of each module, a bit for every size that a set below it can have."""
        by_row: list[list[int]] = []

        def sizes(module: Module, inputs: list[int]) -> int:
            by_row.append(module.table.values(0, 1, lambda level, low, high: low | _sums(inputs[level], high)))
            return by_row[-1][module.table.root]

        self._sets.signals([0b10] * len(self._sets.variables), sizes)
        return by_row

    def _of_size(self, system: int, root: int, wanted: int) -> Iterator[list[int]]:
        variables, modules, sizes = self._sets.variables, self._sets.modules, self._sizes
        # A choice still to make is a module, a row of its table, and the size of the set wanted from there.
        stack: list[tuple[Linked[tuple[int, int, int]], Linked[int]]] = [(((system, root, wanted), None), None)]
        while stack:
            pending, chosen = stack.pop()
            if pending is None:
                yield list(unlinked(chosen))
                continue
            (number, row, size), rest = pending
            if size == 0:
                stack.append((rest, chosen))
                continue
            level, low, high = modules[number].table.nodes[row].tolist()
            if sizes[number][low] >> size & 1:
                stack.append((((number, low, size), rest), chosen))
            signal = modules[number].inputs[level]
            if (inner := signal - len(variables)) < 0:
                if sizes[number][high] >> (size - 1) & 1:
                    stack.append((((number, high, size - 1), rest), (signal, chosen)))
                continue
            root = modules[inner].table.root
            for taken in _bits(sizes[inner][root] & ((2 << size) - 1)):
                if sizes[number][high] >> (size - taken) & 1:
                    stack.append((((inner, root, taken), ((number, high, size - taken), rest)), chosen))


class Family(Sets[frozenset[str]]):
    """Sets of element names. `count()` does not list them; iteration gives frozensets, the smallest first.

    >>> import lpm
    >>> cuts = lpm.System("a & (b | c)").minimal_cuts()
    >>> cuts.count()
    2
    >>> [sorted(cut) for cut in cuts]
    [['a'], ['b', 'c']]
    """

    def __iter__(self) -> Iterator[frozenset[str]]:
        names = [variable.name for variable in self._sets.variables]
        return (frozenset([names[number] for number in members]) for members in self._members())


def minimal_sets(structure: Structure, *, working: bool) -> Family:
    """Return the minimal paths if `working`, and otherwise the minimal cuts."""
    noun = "minimal path" if working else "minimal cut"
    return structure.cached(noun, lambda: Family(_minimal_changes(_among_possible(structure, working), working), noun))


def _among_possible(structure: Structure, working: bool) -> Structure:
    """Fold the incompatible groups into the term, so that no set holds two incompatible events."""
    if not structure.groups:
        return structure
    for group in structure.groups:
        if any(event.works != working for event in group):
            raise ModelError(
                f"a minimal {'path' if working else 'cut'} is a set that {'works' if working else 'fails'} while all "
                f"other elements {'fail' if working else 'work'}, which the incompatible events {describe(group)} "
                "can rule out; use disjoint_products(), or ask the same system without that group"
            )
    allowed = all_of(map(possible, structure.groups))
    return Structure(structure.term & allowed if working else structure.term | ~allowed, structure.elements)


def _minimal_changes(structure: Structure, working: bool) -> Diagram:
    """Start with every element in the opposite state, and find the least changes that turn the system to `working`."""
    diagram, monotone, memory = structure.diagram, structure.is_plainly_monotone, limits.memory_budget()
    modules: list[Module] = []

    def value_at_start(module: Module, inputs: list[bool]) -> bool:
        try:
            sets = minimal_changes(*module.table, inputs, monotone and len(set(inputs)) == 1, memory)
        except MemoryError:
            raise LimitError(limits.memory_message("the family of minimal sets")) from None
        modules.append(Module(module.inputs, Table(*sets)))
        row = module.table.root
        while row > 1:
            level, low, high = module.table.nodes[row].tolist()
            row = high if inputs[level] else low
        return bool(row)

    if diagram.signals([not working] * len(diagram.variables), value_at_start)[-1] == working:
        return Diagram((), (Module((), Table.of([], 1)),))
    return Diagram(diagram.variables, tuple(modules))


def _bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def _sums(first: int, second: int) -> int:
    """Return the mask of all sums of a number in the first mask and a number in the second."""
    if first == 0b10:
        return second << 1
    fewer, more = sorted((first, second), key=int.bit_count)
    total = 0
    for shift in _bits(fewer):
        total |= more << shift
    return total
