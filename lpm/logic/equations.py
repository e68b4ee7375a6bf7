"""Systems of Boolean equations, solved by substitution and, round a cycle, by the least fixed point."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

from lpm.errors import ModelError, listing, warn
from lpm.logic.search import by_distance, strong_components
from lpm.logic.terms import FALSE, Op, Rows, Term, element, element_names, fold, from_rows, substitute, to_rows, walk

T = TypeVar("T")


def slot(position: int) -> Term:
    """Return the placeholder for an output or an input of a cycle."""
    return Term(Op.SLOT, (), position)


@dataclass(frozen=True)
class Cycle:
    """Equations that depend on each other, without negation. Their meaning is the least solution.

    `equations[i]` defines the output `names[i]`. In them `slot(i)` is output i, and `slot(len(names) + j)` is
    input j: arg j of the CYCLE term. They hold only slots, AND, OR and AT_LEAST.
    """

    names: tuple[str, ...]
    equations: tuple[Term, ...]
    label = "cycle"

    @cached_property
    def parts(self) -> list[list[Term]]:
        """The parts of each equation, every one after its args."""
        return [walk(equation) for equation in self.equations]

    @cached_property
    def readers(self) -> list[list[int]]:
        """For each output, the equations that use it."""
        readers: list[list[int]] = [[] for _ in self.names]
        for index, parts in enumerate(self.parts):
            for part in parts:
                if part.op is Op.SLOT and part.detail < len(self.names):
                    readers[part.detail].append(index)
        return readers

    def evaluate(self, index: int, slots: Sequence[T], gate: Callable[[Term, list[T]], T]) -> T:
        """Evaluate one equation, given the value of every slot and the meaning of a gate."""
        values: dict[Term, T] = {}
        for part in self.parts[index]:
            values[part] = slots[part.detail] if part.op is Op.SLOT else gate(part, [values[a] for a in part.args])
        return values[self.equations[index]]

    def solve(self, inputs: Sequence[T], false: T, gate: Callable[[Term, list[T]], T]) -> list[T]:
        """Return the least solution in any domain whose values compare with `==`: truth values, diagrams, words."""
        iteration = Iteration(self, inputs, false)
        while iteration.stale:
            iteration.step(gate)
        return iteration.slots[: len(self.names)]

    def __reduce__(self) -> tuple[Any, ...]:
        return _cycle_from_rows, (self.names, to_rows(self.equations))


class Iteration(Generic[T]):
    """The way to a cycle's least solution, which `slots` begins with once no equation is `stale`."""

    def __init__(self, cycle: Cycle, inputs: Sequence[T], false: T) -> None:
        # Start from "nothing is supplied", so that a ring cannot feed itself.
        self.slots = [false] * len(cycle.names) + list(inputs)
        self.stale = set(range(len(cycle.names)))
        self._cycle, self._index, self._direction = cycle, 0, 1

    def step(self, gate: Callable[[Term, list[T]], T]) -> None:
        """Evaluate the next stale equation. If `gate` raises, the step can be taken again."""
        while self._index not in self.stale:
            # Going back and forth carries a change the whole length of a chain in either direction.
            if not 0 <= self._index < len(self._cycle.names):
                self._direction = -self._direction
            self._index += self._direction
        value = self._cycle.evaluate(self._index, self.slots, gate)
        self.stale.remove(self._index)
        if value != self.slots[self._index]:
            self.slots[self._index] = value
            self.stale.update(self._cycle.readers[self._index])
        self._index += self._direction


def _cycle_from_rows(names: tuple[str, ...], rows: Rows) -> Cycle:
    return Cycle(names, tuple(from_rows(rows)))


def gate_holds(gate: Term, inputs: Sequence[bool]) -> bool:
    """Evaluate an AND, an OR or an AT_LEAST on truth values."""
    if gate.op is Op.AT_LEAST:
        return sum(inputs) >= gate.detail
    return all(inputs) if gate.op is Op.AND else any(inputs)


def holds(term: Term, works: Mapping[str, bool]) -> bool:
    """Evaluate a term in one state of its elements."""

    def value(part: Term, args: list[Any]) -> Any:
        match part.op:
            case Op.CONSTANT:
                return part.detail
            case Op.ELEMENT:
                return bool(works[part.detail])
            case Op.NOT:
                return not args[0]
            case Op.XOR:
                return sum(args) % 2 == 1
            case Op.PROCEDURE:
                return part.detail.holds(args)
            case Op.CYCLE:
                return part.detail.solve(args, False, gate_holds)
            case Op.OUTPUT:
                return args[0][part.detail]
        return gate_holds(part, args)

    return fold([term], value)[term]


def solve(equations: Mapping[str, Term]) -> dict[str, Term]:
    """Return every output as a term over elements alone. A name with an equation is an output wherever it stands."""
    uses = {name: [used for used in element_names(term) if used in equations] for name, term in equations.items()}
    solved: dict[Term, Term] = {}
    dead: set[str] = set()  # the outputs that are false whatever the elements do
    for names in strong_components(uses):
        terms = [equations[name] for name in names]
        if len(names) > 1 or names[0] in uses[names[0]]:
            terms = _close_cycle(dict(zip(names, terms, strict=True)), dead)
        elif not _may_hold(terms, dead)[0]:
            dead.update(names)
        solved.update(zip(map(element, names), substitute(terms, solved), strict=True))
    return {name: solved[element(name)] for name in equations}


def _may_hold(terms: Sequence[Term], dead: set[str]) -> list[bool]:
    """Tell which terms are not plainly false. Subtler cases, such as a & ~a, are left to the diagram."""

    def value(part: Term, args: list[bool]) -> bool:
        if part.op in (Op.AND, Op.OR, Op.AT_LEAST):
            return gate_holds(part, args)
        return part is not FALSE and not (part.op is Op.ELEMENT and part.detail in dead)

    values = fold(terms, value)
    return [values[term] for term in terms]


def _close_cycle(equations: dict[str, Term], dead: set[str]) -> list[Term]:
    """Return the outputs of mutually dependent equations, and add to `dead` those that nothing can feed."""
    cycle, inputs = _cut_out(equations)
    possible = _may_hold(inputs, dead)
    alive = cycle.solve(possible, False, gate_holds)
    dead.update(name for name, is_alive in zip(equations, alive, strict=True) if not is_alive)
    if not any(alive):
        warn(
            f"nothing can feed the cycle through {listing(cycle.names)}, so all its outputs are false; "
            "feed one of them from a fictitious vertex, an output that is always true"
        )
    # Inputs in the order of a search from the fed outputs make a good variable order.
    fed = [cycle.evaluate(i, [False] * len(equations) + possible, gate_holds) for i in range(len(equations))]
    order = [cycle.names[index] for index in by_distance(cycle.readers, fed.index(True) if any(fed) else 0)]
    cycle, inputs = _cut_out({name: equations[name] for name in order})
    whole = Term(Op.CYCLE, inputs, cycle)
    outputs = {name: Term(Op.OUTPUT, (whole,), index) for index, name in enumerate(order)}
    return [outputs[name] for name in equations]


def _cut_out(equations: dict[str, Term]) -> tuple[Cycle, tuple[Term, ...]]:
    """Separate the parts that depend on the outputs from the largest parts that do not, which become inputs."""
    inside = {element(name): slot(index) for index, name in enumerate(equations)}
    inputs: dict[Term, Term] = {}

    def placed(term: Term) -> Term:
        return inside[term] if term in inside else inputs.setdefault(term, slot(len(equations) + len(inputs)))

    for part in walk(*equations.values()):
        if any(arg in inside for arg in part.args):
            if part.op not in (Op.AND, Op.OR, Op.AT_LEAST):
                kind = "negation" if part.op in (Op.NOT, Op.XOR) else "a network or another solved cycle"
                raise ModelError(
                    f"the cycle through {listing(equations)} has {kind} inside it, at {part!r}, so it need not have "
                    "a least solution; move that part out of the cycle"
                )
            inside[part] = Term(part.op, tuple(map(placed, part.args)), part.detail)
    return Cycle(tuple(equations), tuple(map(placed, equations.values()))), tuple(inputs)
