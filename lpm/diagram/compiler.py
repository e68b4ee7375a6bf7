"""From a term to its diagram: simplify, split into modules, and build each under the best order found."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from lpm import limits
from lpm._kernel.table import Table
from lpm.collector import collector_paused
from lpm.diagram.circuit import Circuit, Kind, Wire
from lpm.diagram.diagram import Diagram, Module, Variable
from lpm.diagram.groups import Group
from lpm.diagram.lowering import lower, reduce_procedures
from lpm.diagram.modules import find_modules, make_modules
from lpm.diagram.orders import candidate_orders
from lpm.diagram.part import Part
from lpm.diagram.race import race
from lpm.diagram.simplify import simplify
from lpm.errors import LimitError
from lpm.logic.terms import Term


@collector_paused()
def compile_modular(term: Term, groups: Sequence[Group] = ()) -> Diagram:
    """Build the diagram of a term, with as many independent modules as can be found."""
    circuit = make_modules(simplify(lower(reduce_procedures(term), groups)))
    compiler = _Compiler(circuit)
    for number in find_modules(circuit):
        if number != circuit.root >> 1:
            compiler.add_module(2 * number)
    return compiler.finish()


def compile_flat(term: Term, groups: Sequence[Group] = (), order: Sequence[str] | None = None) -> Diagram:
    """Build the diagram of a term as one module.

    `order` names every element, the first to be tested first. A group is tested where its first element stands.
    """
    return _Compiler(lower(term, groups), order).finish()


class _Compiler:
    def __init__(self, circuit: Circuit, order: Sequence[str] | None = None) -> None:
        self.circuit = circuit
        self.rank = None if order is None else {name: index for index, name in enumerate(order)}
        self.variables: list[Variable] = []
        self.modules: list[Module] = []  # until `finish`, an input that is a module is written ~(its index)
        self.compiled: dict[int, int] = {}  # the index of the module of each gate that has one
        self.inverted: set[int] = set()  # the gates whose module computes their complement
        self.constant: set[int] = set()  # the gates whose module is always true

    def add_module(self, root: Wire, is_system: bool = False) -> None:
        part = Part.of(self.circuit, root, self.compiled, self.constant)
        inverted = {index for index, number in enumerate(part.leaves, 1) if number in self.inverted}
        try:
            module, invert = self._single_gate(part, inverted, is_system) or self._raced(part, inverted, is_system)
        except MemoryError:
            module = None
        # Raised out here, so that the error's traceback keeps no half-built diagram alive.
        if module is None:
            raise LimitError(
                limits.memory_message(f"the decision diagram of a part with {len(part.leaves):,} inputs")
                + ", or ask for System.bounds() or System.estimate(), which need no whole diagram"
            )
        self.compiled[root >> 1] = len(self.modules)
        self.modules.append(module)
        if invert:
            self.inverted.add(root >> 1)
        if module.table.root == 1:
            self.constant.add(root >> 1)

    def finish(self) -> Diagram:
        self.add_module(self.circuit.root, is_system=True)
        offset = len(self.variables)
        modules = [
            Module(tuple([signal if signal >= 0 else offset + ~signal for signal in inputs]), table, shape)
            for inputs, table, shape in self.modules
        ]
        return Diagram(tuple(self.variables), tuple(modules))

    def _single_gate(self, part: Part, inverted: set[int], is_system: bool) -> tuple[Module, bool] | None:
        """Take the table of a series or parallel block, or of a procedure, without building anything."""
        if len(part.inner) != 1 or self.rank is not None or not self.constant.isdisjoint(part.leaves):
            return None
        kind, inputs, detail = part.gates[-1]
        leaves = [wire >> 1 for wire in inputs]
        signs = {(wire & 1) ^ (wire >> 1 in inverted) for wire in inputs}
        if len(signs) != 1 or 0 in leaves or len(leaves) != len(part.leaves):
            return None
        negated = bool(signs.pop())
        if is_system and negated != part.root & 1:
            return None
        if kind is Kind.AND:
            shape = "parallel" if negated else "series"
            return Module(self._signals(part, leaves), _block(shape, len(leaves)), shape), negated
        if kind is Kind.PROCEDURE and not negated:
            positions = detail.preferred_order()
            table = detail.table(positions)
            invert = table.root == 0 and not is_system
            signals = self._signals(part, [leaves[position] for position in positions])
            return Module(signals, Table.of([], 1) if invert else table), invert
        return None

    def _raced(self, part: Part, inverted: set[int], is_system: bool) -> tuple[Module, bool]:
        winner = race(part, self._orders(part), inverted, may_reorder=self.rank is None)
        table, invert = winner.result(may_invert=not is_system)
        is_group = [part.gates[leaf].kind is Kind.GROUP for leaf in winner.order]
        if any(is_group):
            table = _split_group_levels(table, [part.width(leaf) for leaf in winner.order])
        return Module(self._signals(part, winner.order), table), invert

    def _orders(self, part: Part) -> Iterable[Sequence[int]]:
        if (rank := self.rank) is None:
            return candidate_orders(part)

        def place(leaf: int) -> int:
            kind, _, detail = part.gates[leaf]
            return min(rank[event.name] for event in detail) if kind is Kind.GROUP else rank[detail]

        return [sorted(range(1, len(part.leaves) + 1), key=place)]

    def _signals(self, part: Part, order: Iterable[int]) -> tuple[int, ...]:
        """Return the signal of each level, making the variables on the way."""
        signals = []
        for leaf in order:
            kind, _, detail = part.gates[leaf]
            if (number := part.leaves[leaf - 1]) in self.compiled:
                signals.append(~self.compiled[number])
                continue
            known = len(self.variables)
            if kind is Kind.GROUP:
                for position, event in enumerate(detail):
                    self.variables += [Variable(event.name, detail, position, continues) for continues in (False, True)]
            else:
                self.variables.append(Variable(detail))
            signals += range(known, len(self.variables))
        return tuple(signals)


@lru_cache(maxsize=128)
def _block(shape: str, size: int) -> Table:
    """Return the table of `size` inputs in series or in parallel."""
    levels = reversed(range(size))
    if shape == "series":
        return Table.of([(level, 0, below) for below, level in enumerate(levels, 1)], size + 1)
    return Table.of([(level, below if below > 1 else 0, 1) for below, level in enumerate(levels, 1)], size + 1)


def _split_group_levels(table: Table, widths: Sequence[int]) -> Table:
    """Give each event of a group two levels: for the nodes that leave the group, and for those that continue in it."""
    leaf_of = np.repeat(np.arange(len(widths)), widths)
    counts = np.where(np.repeat(widths, widths) > 1, 2, 1)
    first = np.cumsum(counts) - counts
    nodes = table.nodes.copy()
    levels, lows = nodes[2:, 0], nodes[2:, 1]
    leaf_by_row = np.concatenate([[-1, -1], leaf_of[levels]])
    nodes[2:, 0] = first[levels] + (leaf_by_row[lows] == leaf_by_row[2:])
    return Table(nodes, table.root)
