"""One module built twice as a truncated diagram: a function that implies it, and one that it implies."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lpm import limits
from lpm._kernel._simulation import Approximator, Exhausted
from lpm.diagram.circuit import FALSE, TRUE, Gate, Kind
from lpm.diagram.part import Part
from lpm.logic.equations import Cycle
from lpm.logic.terms import Op, Term
from lpm.numeric import Chance

_FIRST_COLLECTION = 1_000_000
_STEPS_PER_CALL = 20
"""What one call from Python costs, counted in the kernel's steps."""


class Range(NamedTuple):
    """The chances of an event that implies the one in question, and of one that it implies."""

    below: Chance
    above: Chance

    @property
    def width(self) -> float:
        return self.above.p - self.below.p if self.above.p < self.below.q else self.below.q - self.above.q

    def opposite(self) -> Range:
        return Range(self.above.opposite(), self.below.opposite())

    def within(self, other: Range) -> Range:
        """Combine two ranges of the same event."""
        return Range(
            Chance(max(self.below.p, other.below.p), min(self.below.q, other.below.q)),
            Chance(min(self.above.p, other.above.p), max(self.above.q, other.above.q)),
        )


UNKNOWN = Range(Chance(0.0, 1.0), Chance(1.0, 0.0))
CERTAIN = Range(Chance(1.0, 0.0), Chance(1.0, 0.0))


class Pair(NamedTuple):
    """The edges of two functions that enclose a third."""

    below: int
    above: int

    def __invert__(self) -> Pair:
        return Pair(self.above ^ 1, self.below ^ 1)


_TRUE, _FALSE = Pair(TRUE, TRUE), Pair(FALSE, FALSE)


class Truncation:
    """One construction of a part under one order. It raises `Exhausted` when its work is spent, or at the deadline."""

    def __init__(self, part: Part, order: Sequence[int], leaves: Sequence[Range], work: int, deadline: float) -> None:
        levels: list[Chance] = []
        self._level = {}
        for leaf in order:
            self._level[leaf] = len(levels)
            levels += _variables(leaves[leaf - 1])
        self.part, self._allowance, self._deadline = part, work, deadline
        self._kernel = Approximator(levels, work, deadline - time.monotonic(), limits.memory_budget())
        self._cutoff = 0.0
        self._own_work = 0
        self.was_narrowed = False
        self._pairs = [_TRUE, *(self._leaf(self._level[leaf], found) for leaf, found in enumerate(leaves, 1))]
        self._outputs: dict[int, list[Pair]] = {}
        self._collect_at = _FIRST_COLLECTION
        self.gate_ranges: list[Range] = [CERTAIN, *leaves]

    @property
    def work(self) -> int:
        return self._kernel.work + self._own_work

    @property
    def was_truncated(self) -> bool:
        return self.was_narrowed or self._kernel.cuts > 0

    def run(self, cutoffs: Sequence[float], width: int) -> Range:
        """Build every gate with its cutoff, keeping `width` states to a level in the sweep of a network."""
        for number in self.part.inner:
            if self._kernel.size > self._collect_at:
                self._collect()
            gate = self.part.gates[number]
            self._cutoff = cutoffs[number]
            self._pairs.append(self._build(number, gate, [self._at(wire) for wire in gate.inputs], width))
            self.gate_ranges.append(self._range(self._pairs[-1]))
        return self._range(self._at(self.part.root))

    def _spend(self, steps: int) -> None:
        self._own_work += steps
        if self.work > self._allowance or time.monotonic() > self._deadline:
            raise Exhausted

    def _leaf(self, level: int, found: Range) -> Pair:
        below = self._kernel.variable(level)
        if found.width <= 0:
            return Pair(below, below)
        return Pair(below, self._kernel.both(below ^ 1, self._kernel.variable(level + 1) ^ 1, True, 0) ^ 1)

    def _at(self, wire: int) -> Pair:
        return ~self._pairs[wire >> 1] if wire & 1 else self._pairs[wire >> 1]

    def _range(self, pair: Pair) -> Range:
        return Range(Chance(*self._kernel.chance(pair.below)), Chance(*self._kernel.chance(pair.above)))

    def _build(self, number: int, gate: Gate, inputs: list[Pair], width: int) -> Pair:
        match gate.kind:
            case Kind.AND:
                return self._all_of(inputs)
            case Kind.XOR:
                return self._odd_of(inputs)
            case Kind.AT_LEAST:
                return self._at_least(gate.detail, inputs)
            case Kind.CYCLE:
                self._outputs[number] = self._solve(gate.detail, inputs)
                return _TRUE
            case Kind.OUTPUT:
                return self._outputs[gate.inputs[0] >> 1][gate.detail]
        return self._procedure(gate, inputs, width)

    def _both(self, first: Pair, second: Pair) -> Pair:
        self._spend(_STEPS_PER_CALL)
        cuts = self._kernel.cuts
        below = self._kernel.both(first.below, second.below, False, self._cutoff)
        if cuts == self._kernel.cuts and first.below == first.above and second.below == second.above:
            return Pair(below, below)
        return Pair(below, self._kernel.both(first.above, second.above, True, self._cutoff))

    def _either(self, first: Pair, second: Pair) -> Pair:
        return ~self._both(~first, ~second)

    def _deepest_first(self, inputs: Iterable[Pair]) -> list[Pair]:
        return sorted(inputs, key=lambda pair: -min(map(self._kernel.level, pair)))

    def _all_of(self, inputs: Iterable[Pair]) -> Pair:
        result = _TRUE
        for pair in self._deepest_first(inputs):
            result = self._both(result, pair)
        return result

    def _odd_of(self, inputs: Iterable[Pair]) -> Pair:
        odd = _FALSE
        for pair in self._deepest_first(inputs):
            odd = self._either(self._both(odd, ~pair), self._both(~odd, pair))
        return odd

    def _at_least(self, k: int, inputs: Sequence[Pair]) -> Pair:
        reached = [_TRUE] + [_FALSE] * k
        for seen, pair in enumerate(self._deepest_first(inputs), 1):
            for count in range(min(k, seen), max(0, k - len(inputs) + seen - 1), -1):
                reached[count] = self._either(reached[count], self._both(reached[count - 1], pair))
        return reached[k]

    def _solve(self, cycle: Cycle, inputs: list[Pair]) -> list[Pair]:
        """Enclose the least solution: every iterate from false is below it, and is it wherever nothing more follows."""
        size = len(cycle.names)
        slots = [_FALSE] * size + [Pair(pair.below, pair.below) for pair in inputs]
        stale, sweep = set(range(size)), list(range(size))
        # Exact iteration needs no more sweeps than this, and a truncated one might never settle.
        for _ in range(size):
            for index in sweep:
                if index in stale:
                    stale.remove(index)
                    value = cycle.evaluate(index, slots, self._gate_in_cycle).below
                    if self._gains(slots[index].below, value):
                        slots[index] = Pair(value, value)
                        stale.update(cycle.readers[index])
            if not stale:
                break
            sweep.reverse()
        slots[size:] = [Pair(pair.above, pair.above) for pair in inputs]
        unsettled = ~self._all_of(
            ~self._both(cycle.evaluate(index, slots, self._gate_in_cycle), ~slots[index]) for index in range(size)
        )
        return [Pair(output.below, self._either(output, unsettled).above) for output in slots[:size]]

    def _gains(self, old: int, new: int) -> bool:
        if not self._kernel.cuts:
            return new != old
        return Range(Chance(*self._kernel.chance(old)), Chance(*self._kernel.chance(new))).width > self._cutoff

    def _gate_in_cycle(self, gate: Term, inputs: list[Pair]) -> Pair:
        if gate.op is Op.AT_LEAST:
            return self._at_least(gate.detail, inputs)
        return self._all_of(inputs) if gate.op is Op.AND else ~self._all_of(~pair for pair in inputs)

    def _procedure(self, gate: Gate, inputs: list[Pair], width: int) -> Pair:
        """A procedure is monotone, so its lower table of the lower inputs is below it, and likewise above."""
        order = self._procedure_order(gate, inputs)
        chances = [self._range(pair).below for pair in inputs]
        self._spend(width * len(inputs))
        below, above = gate.detail.bounding_tables(order, chances, width)
        self.was_narrowed |= below.root != above.root or not np.array_equal(below.nodes, above.nodes)
        lows, highs = [inputs[at].below for at in order], [inputs[at].above for at in order]
        return Pair(
            self._kernel.compose(below.nodes, below.root, lows, False, self._cutoff),
            self._kernel.compose(above.nodes, above.root, highs, True, self._cutoff),
        )

    def _procedure_order(self, gate: Gate, inputs: list[Pair]) -> list[int]:
        """Follow the order of the variables, leaving a constant or a repeated level behind its predecessor."""
        rank, level, seen = {}, -1, {self._kernel.level(TRUE)}
        for position in gate.detail.preferred_order():
            if (own := self._kernel.level(inputs[position].below)) not in seen:
                seen.add(level := own)
            rank[position] = level
        return sorted(rank, key=rank.__getitem__)

    def _collect(self) -> None:
        """Free the nodes that no later gate needs."""
        needed = {wire >> 1 for gate in self.part.gates[len(self._pairs) :] for wire in gate.inputs}
        self._pairs = [pair if number in needed else _TRUE for number, pair in enumerate(self._pairs)]
        lists = [self._pairs, *(outputs for number, outputs in self._outputs.items() if number in needed)]
        moved = iter(self._kernel.collect([edge for pairs in lists for pair in pairs for edge in pair]))
        for pairs in lists:
            pairs[:] = [Pair(next(moved), next(moved)) for _ in pairs]
        self._collect_at = max(_FIRST_COLLECTION, 3 * self._kernel.size)


def _variables(leaf: Range) -> list[Chance]:
    """A leaf that is known only within a range lies between x and x | y, for two independent variables."""
    if leaf.width <= 0:
        return [leaf.below]
    return [leaf.below, Chance(leaf.width / leaf.below.q, leaf.above.q / leaf.below.q)]
