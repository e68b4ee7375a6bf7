"""Guaranteed bounds, from truncated diagrams that are rebuilt ever finer until they are close or the work is spent."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from lpm._kernel._simulation import Exhausted
from lpm.diagram.circuit import Kind
from lpm.diagram.lowering import lower, reduce_procedures
from lpm.diagram.modules import find_modules, make_modules
from lpm.diagram.orders import candidate_orders
from lpm.diagram.part import Part
from lpm.diagram.simplify import simplify
from lpm.diagram.structure import Structure
from lpm.errors import LimitError
from lpm.logic.terms import Term
from lpm.numeric import Chance
from lpm.simulation.arguments import positive, whole
from lpm.simulation.truncation import CERTAIN, UNKNOWN, Range, Truncation
from lpm.simulation.variables import independent_chances, independent_term, without_procedures

_FIRST_CUTOFF = 1e-3
_FIRST_WIDTH = 16
_ORDERS = 3
_WORK_TO_CHOOSE_ORDER = 300_000
_UNDERFLOW = 1e-300


class Interval(NamedTuple):
    """Two numbers with the exact value between them."""

    lower: float
    upper: float

    @property
    def gap(self) -> float:
        """By what part of the lower bound the upper one exceeds it."""
        return 0.0 if self.upper == self.lower else self.upper / self.lower - 1 if self.lower else math.inf


@dataclass(frozen=True, repr=False)
class Bounds:
    """Guaranteed bounds on the probabilities of `failure` and of `success`, with rounding allowed for.

    `stopped_by` is "tolerance" when they are as close as was asked, and otherwise "work", "time" or "memory".
    """

    failure: Interval
    success: Interval
    measure: str
    work: int
    stopped_by: str

    @property
    def gap(self) -> float:
        """The larger of the two relative gaps."""
        return max(self.failure.gap, self.success.gap)

    def __repr__(self) -> str:
        return (
            f"<Bounds: {self.failure.lower:.9g} <= {self.measure} <= {self.failure.upper:.9g}, "
            f"gap {100 * self.gap:.3g}%, stopped by {self.stopped_by}>"
        )


def find_bounds(
    structure: Structure,
    chances: Mapping[str, Chance],
    measure: str,
    tolerance: float,
    work: int,
    time_limit: float | None,
) -> Bounds:
    """Tighten the bounds round by round. The rounds do not depend on the limits, so more work never loosens them."""
    tolerance, work = positive(tolerance, "tolerance", or_zero=True), whole(work, "work")
    deadline = math.inf if time_limit is None else time.monotonic() + positive(time_limit, "time_limit")
    chances = independent_chances(structure.groups, chances)
    term = reduce_procedures(independent_term(structure))
    search = _Search(term, chances, work, deadline)
    stopped_by = search.run(tolerance)
    found, spent, rounding = search.result, search.work, search.rounding
    if stopped_by == "memory" and (spelled := without_procedures(term)) is not term:
        # A network that is too wide for even a narrow sweep is still a cycle of equations.
        search = _Search(spelled, chances, work - spent, deadline)
        stopped_by = search.run(tolerance)
        found, spent, rounding = found.within(search.result), spent + search.work, rounding + search.rounding
    failure, success = (
        _widened(found.above.q, found.below.q, rounding),
        _widened(found.below.p, found.above.p, rounding),
    )
    return Bounds(failure, success, measure, min(spent, work), stopped_by)


def _widened(lower: float, upper: float, rounding: float) -> Interval:
    if rounding:
        lower, upper = lower * (lower > _UNDERFLOW), max(upper, _UNDERFLOW)
    return Interval(min(lower, 1.0) * (1 - rounding), min(upper * (1 + rounding), 1.0))


class _Module:
    """An independent part, with what the rounds so far have learnt of it."""

    def __init__(self, number: int, part: Part) -> None:
        self.number, self.part = number, part
        orders = candidate_orders(part)
        self.orders = [next(orders)]
        if any(gate.kind is Kind.PROCEDURE for gate in part.gates):
            # The direction that has the fewest states often spreads the probability over more of them.
            orders = chain([self.orders[0][::-1]], orders)
        self.untried = islice(orders, _ORDERS - 1)
        self.gate_ranges = [UNKNOWN] * len(part.gates)
        self.width = _FIRST_WIDTH
        self.was_narrowed = False
        self.is_small = True
        self.exact_for: list[Range] | None = None  # the leaves for which its range can get no better


class _Search:
    def __init__(self, term: Term, chances: Mapping[str, Chance], allowance: int, deadline: float) -> None:
        circuit = make_modules(simplify(lower(term)))
        # Each level of a diagram rounds a few times, and all its terms are positive.
        self.rounding = 8 * len(circuit.gates) * sys.float_info.epsilon if circuit.root >> 1 else 0.0
        self.root, self.allowance, self.deadline = circuit.root, allowance, deadline
        self.work = 0
        self.ranges = {0: CERTAIN}
        self.modules: list[_Module] = []
        for number in dict.fromkeys([*find_modules(circuit), circuit.root >> 1]):
            if circuit.gates[number].inputs:
                self.modules.append(_Module(number, Part.of(circuit, 2 * number, self.ranges)))
                self.ranges[number] = UNKNOWN
        for number, gate in enumerate(circuit.gates):
            if gate.kind is Kind.ELEMENT:
                self.ranges[number] = Range(chances[gate.detail], chances[gate.detail])

    @property
    def result(self) -> Range:
        found = self.ranges[self.root >> 1]
        return found.opposite() if self.root & 1 else found

    def run(self, tolerance: float) -> str:
        """Refine all modules again and again, and say what ended that."""
        cutoff, fall, last_work = _FIRST_CUTOFF, 4.0, 0
        while not self._is_close(tolerance):
            before = self.work
            try:
                if not self._round(cutoff):
                    return "tolerance" if all(module.orders for module in self.modules) else "memory"
            except Exhausted:
                return "time" if time.monotonic() > self.deadline else "work"
            # Rounds should double in cost, so that all the earlier ones cost no more than the last.
            fall = min(fall**2, 1e16) if self.work - before < 1.5 * last_work else max(4.0, math.sqrt(fall))
            cutoff, last_work = min(cutoff, self.result.below.q, self.result.above.p) / fall, self.work - before
        return "tolerance"

    def _is_close(self, tolerance: float) -> bool:
        below, above = self.result
        return self.result.width <= tolerance * min(below.p, above.q) or min(above.p, below.q) < _UNDERFLOW

    def _round(self, cutoff: float) -> bool:
        """Rebuild each module that can still improve, and return whether there was one."""
        weights = {self.root >> 1: 1.0}
        cutoffs = {}
        for module in reversed(self.modules):
            influence = _influence(module.part, module.gate_ranges, weights[module.number])
            weights.update(zip(module.part.leaves, influence[1:], strict=False))
            cutoffs[module] = [cutoff / max(each, _UNDERFLOW) for each in influence]
        rebuilt = False
        for module in self.modules:
            leaves = [self.ranges[number] for number in module.part.leaves]
            if module.orders and leaves != module.exact_for:
                rebuilt = True
                if not self._build_whole(module, leaves):
                    self._build_truncated(module, leaves, cutoffs[module])
                module.width *= 3 if module.was_narrowed else 1
        return rebuilt

    def _build_whole(self, module: _Module, leaves: list[Range]) -> bool:
        """Most modules are small enough to be built once, without any cutoff."""
        if module.is_small:
            allowance = 10_000 + 100 * sum(len(gate.inputs) for gate in module.part.gates)
            with suppress(Exhausted, MemoryError, LimitError):
                self._build(module, module.orders[0], leaves, [0.0] * len(module.part.gates), allowance)
            module.is_small = module.exact_for == leaves
        return module.is_small

    def _build_truncated(self, module: _Module, leaves: list[Range], cutoffs: list[float]) -> None:
        """Build under each order that is still in the running, and keep the best once that gets costly."""
        before = self.work
        scores = []
        for order in [*module.orders, *module.untried]:
            try:
                scores.append((self._build(module, order, leaves, cutoffs, self.allowance), order))
            except (MemoryError, LimitError):
                continue
            if module.exact_for == leaves:
                break
        module.orders = [order for _, order in sorted(scores)]
        if self.work - before > _WORK_TO_CHOOSE_ORDER * _ORDERS:
            del module.orders[1:]

    def _build(
        self, module: _Module, order: Sequence[int], leaves: list[Range], cutoffs: list[float], allowance: int
    ) -> float:
        """Build once and note what was found. Return the width of the range times its cost."""
        if self.work >= self.allowance:
            raise Exhausted
        built = Truncation(module.part, order, leaves, min(allowance, self.allowance - self.work), self.deadline)
        try:
            found = built.run(cutoffs, module.width)
        finally:
            self.work += built.work
        self.ranges[module.number] = found.within(self.ranges[module.number])
        module.gate_ranges = list(map(Range.within, built.gate_ranges, module.gate_ranges))
        module.exact_for = None if built.was_truncated else leaves
        module.was_narrowed = built.was_narrowed
        return found.width * built.work


def _influence(part: Part, ranges: Sequence[Range], of_root: float) -> list[float]:
    """Guess, for each gate, how likely an error in it is to reach the system. This steers the work, and no more."""
    influence = [0.0] * len(part.gates)
    influence[part.root >> 1] = of_root
    for number in reversed(part.inner):
        kind, inputs, _ = part.gates[number]
        own = influence[number] = min(influence[number], of_root)
        # An input of an AND matters only while the others are true, which is no likelier than the rarest of them.
        trues = [ranges[wire >> 1].below.q if wire & 1 else ranges[wire >> 1].above.p for wire in inputs]
        rarest, second = sorted(trues)[:2] if kind is Kind.AND else (1.0, 1.0)
        for wire, true in zip(inputs, trues, strict=True):
            influence[wire >> 1] += own * (second if true == rarest else rarest)
    return influence
