"""Building the diagram of one module under one variable order, in instalments."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from itertools import accumulate

from lpm._kernel._diagram import Manager, Paused
from lpm._kernel.table import Table
from lpm.diagram.circuit import FALSE, TRUE, Gate, Kind
from lpm.diagram.part import Part
from lpm.logic.equations import Cycle, Iteration
from lpm.logic.terms import Op, Term

_FIRST_COLLECTION = 1_000_000
_LEAST_INSTALMENT = 20_000
_MOST_SIFTED = 500_000
"""Living nodes beyond which one pass of sifting would take over some seconds."""


class Attempt:
    """A diagram under construction, gate by gate. The kernel's edges are written like wires."""

    def __init__(self, part: Part, order: Sequence[int], inverted: Container[int], memory: int) -> None:
        """`inverted` holds the leaves whose variable is the complement of the leaf."""
        self.part, self.order = part, order
        self.manager = Manager(memory)
        self._level = dict(zip(order, accumulate(map(part.width, order), initial=0), strict=False))
        self._edges = [TRUE] + [self._leaf(leaf) ^ (leaf in inverted) for leaf in range(1, len(order) + 1)]
        self._outputs: dict[int, list[int]] = {}
        self._tables: dict[int, tuple[Table, Sequence[int]]] = {}
        self._operands: list[int] = []  # of the AND in hand; the next two to be joined are last
        self._iteration: Iteration[int] | None = None  # of the cycle in hand
        self._collect_at = _FIRST_COLLECTION
        self._work_by_gate = [0] * len(self._edges)

    @property
    def gates_done(self) -> int:
        return len(self._edges)

    @property
    def standing(self) -> tuple[int, int]:
        """Least for the attempt that has come furthest, and among equals for the one that got there soonest."""
        return -self.gates_done, self._work_by_gate[-1]

    def work_through(self, gate: int) -> int:
        """Return the work spent by the end of a gate, or all so far if that gate is not finished."""
        return self._work_by_gate[gate] if gate < self.gates_done else self.manager.work

    def advance(self, work: int, memory: int) -> bool:
        """Go on until the diagram is whole, which returns True, or until `work` steps are spent in all."""
        self.manager.allow(work, memory)
        edges = self._edges
        try:
            for number in range(len(edges), len(self.part.gates)):
                self._collect_if_due()
                gate = self.part.gates[number]
                edges.append(self._build(number, gate, [edges[wire >> 1] ^ (wire & 1) for wire in gate.inputs]))
                self._work_by_gate.append(self.manager.work)
        except Paused:
            return False
        return True

    def result(self, may_invert: bool) -> tuple[Table, bool]:
        """Return the finished table, and whether it was inverted so as to be true when all its inputs are."""
        edge = self._edges[self.part.root >> 1] ^ (self.part.root & 1)
        invert = may_invert and bool(edge & 1)
        return Table(*self.manager.table(edge ^ invert)), invert

    def _leaf(self, leaf: int) -> int:
        return TRUE if self.part.gates[leaf].kind is Kind.CONSTANT else self.manager.variable(self._level[leaf])

    def _build(self, number: int, gate: Gate, inputs: list[int]) -> int:
        match gate.kind:
            case Kind.AND:
                return self._conjoin(inputs)
            case Kind.XOR:
                return self.manager.parity(inputs)
            case Kind.AT_LEAST:
                return self.manager.at_least(gate.detail, inputs)
            case Kind.VALUE:
                # A group's levels ask in turn "is it this event?", so a value is a row of noes and one yes.
                first = self._level[gate.inputs[0] >> 1]
                *earlier, this = (self.manager.variable(first + index) for index in range(gate.detail + 1))
                return self.manager.conjoin([this, *(edge ^ 1 for edge in earlier)])
            case Kind.CYCLE:
                self._solve(number, gate.detail, inputs)
                return TRUE
            case Kind.OUTPUT:
                return self._outputs[gate.inputs[0] >> 1][gate.detail]
        if number not in self._tables:
            order = self._procedure_order(gate)
            self._tables[number] = gate.detail.table(order), order
        table, positions = self._tables[number]
        edge = self.manager.compose(table.nodes, table.root, [inputs[position] for position in positions])
        del self._tables[number]
        return edge

    def _conjoin(self, inputs: list[int]) -> int:
        """Join operands pair by pair, so that a pause loses nothing and dead nodes can be freed in between."""
        # An operand that lies above the result so far is joined to it without a walk through that result.
        operands = self._operands = self._operands or sorted(inputs, key=self.manager.level)
        while len(operands) > 1:
            self._collect_if_due()
            operands[-2:] = [self.manager.both(operands[-2], operands[-1])]
        return operands.pop()

    def _solve(self, number: int, cycle: Cycle, inputs: list[int]) -> None:
        """Iterate equation by equation, for the same reasons."""
        iteration = self._iteration = self._iteration or Iteration(cycle, inputs, FALSE)
        self._outputs[number] = iteration.slots
        while iteration.stale:
            self._collect_if_due()
            iteration.step(self._gate_in_cycle)
        del iteration.slots[len(cycle.names) :]
        self._iteration = None

    def _gate_in_cycle(self, gate: Term, inputs: list[int]) -> int:
        if gate.op is Op.AT_LEAST:
            return self.manager.at_least(gate.detail, inputs)
        if gate.op is Op.AND:
            return self.manager.conjoin(inputs)
        return self.manager.conjoin([edge ^ 1 for edge in inputs]) ^ 1

    def _procedure_order(self, gate: Gate) -> list[int]:
        """Order a procedure's inputs as their variables are ordered here, keeping its own choice where that is free."""
        deepest = [-1, *(self._level[leaf] for leaf in range(1, len(self.order) + 1))]
        for earlier in self.part.gates[len(deepest) : self.gates_done]:
            deepest.append(max((deepest[wire >> 1] for wire in earlier.inputs), default=-1))
        rank, level, seen = {}, -1, {-1}
        for position in gate.detail.preferred_order():
            # A constant, or an input that brings no new variable, stays behind its predecessor.
            if (own := deepest[gate.inputs[position] >> 1]) not in seen:
                seen.add(level := own)
            rank[position] = level
        return sorted(rank, key=rank.__getitem__)

    def _collect_if_due(self) -> None:
        if self.manager.size > self._collect_at:
            self._move_roots(self.manager.collect)

    def _move_roots(self, move: Callable[[list[int]], list[int]]) -> None:
        """Pass every edge that a later gate needs through `move`, which frees all other nodes."""
        later = self.part.gates[self.gates_done + bool(self._operands) :]
        needed = {wire >> 1 for gate in later for wire in gate.inputs}
        numbers = [number for number in range(self.gates_done) if number in needed]
        lists = [self._operands, *(outputs for number, outputs in self._outputs.items() if number in needed)]
        moved = iter(move([self._edges[number] for number in numbers] + [edge for edges in lists for edge in edges]))
        for number in numbers:
            self._edges[number] = next(moved)
        for edges in lists:
            edges[:] = [next(moved) for _ in edges]
        self._collect_at = max(_FIRST_COLLECTION, 3 * self.manager.size)


class SiftingAttempt(Attempt):
    """An attempt that improves its order as it goes. That is slow, but can save orders of magnitude in size."""

    _sifted_size = 1000
    _instalment = _LEAST_INSTALMENT

    @staticmethod
    def suits(part: Part) -> bool:
        """Groups must keep their levels together, and networks and cycles know their own order."""
        return all(gate.kind not in (Kind.GROUP, Kind.PROCEDURE, Kind.CYCLE) for gate in part.gates)

    def advance(self, work: int, memory: int) -> bool:
        while self._sifted_size <= _MOST_SIFTED:
            if self.manager.work >= work:
                return False
            before = self.gates_done, len(self._operands)
            if super().advance(self.manager.work + self._instalment, memory):
                return True
            stuck = before == (self.gates_done, len(self._operands))
            self._move_roots(self.manager.collect)
            if self.manager.size > self._sifted_size * (1.2 if stuck else 2):
                if self.manager.size <= _MOST_SIFTED:
                    self._move_roots(self._reorder)
                self._sifted_size = self.manager.size
            self._instalment = 2 * self._instalment if stuck else max(_LEAST_INSTALMENT, 2 * self.manager.size)
        return super().advance(work, memory)

    def _reorder(self, roots: list[int]) -> list[int]:
        roots, old_levels = self.manager.reorder(roots, len(self.order))
        self.order = [self.order[level] for level in old_levels]
        return roots
