"""The multi-valued decision diagram of a circuit, which is exact whatever its gates share."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from lpm import limits
from lpm._kernel import _manystate
from lpm.errors import LimitError
from valm.engine import ordering
from valm.engine.circuit import Circuit, Table
from valm.engine.steps import case_count
from valm.formulas import Formulas
from valm.vectors import Array

_FIRST_STEPS = 200_000
"""Work that the written order gets before others are thought of: about what the thinking costs."""

SMALL_INPUTS = 150
"""States of all its inputs, up to which a circuit may have a diagram that is quicker to make than any other method."""

SMALL_STEPS = 20_000
"""Work that takes next to no time."""

_LEAD = 8
"""How many times more work the most promising order gets than each of its rivals."""

_WORK = "the diagram of the shared components or of the flow"


@dataclass(frozen=True)
class MultiValuedDiagram:
    """Ids below `terminals` are results, and id `terminals + i` is node i. Parents come before their children."""

    terminals: int
    root: int
    inputs: Table
    """The input that each node tests."""
    children: Table
    """Node after node, the child for each value of its input."""
    sizes: Sequence[int]
    """The number of values of each input."""
    states: int

    @classmethod
    def of(cls, circuit: Circuit) -> MultiValuedDiagram:
        """Compile a finished circuit."""
        diagram = cls.within(circuit, math.inf)
        assert diagram is not None
        return diagram

    @classmethod
    def within(cls, circuit: Circuit, steps: float) -> MultiValuedDiagram | None:
        """Compile a finished circuit, or give up after about so many steps."""
        budget = limits.memory_budget()
        try:
            if (winner := _race(circuit, steps, budget)) is None:
                return None
            return cls(*winner.take_diagram(budget), circuit.sizes[: circuit.inputs], circuit.sizes[-1])
        except MemoryError:
            raise LimitError(f"{limits.memory_message(_WORK)}, or use fewer states") from None

    def nodes(self) -> Iterator[tuple[int, int, dict[int, list[int]]]]:
        """Yield each node's id, its input, and the values of the input that lead to each child."""
        if len(self.children) > limits.EXACT_NODES:
            raise LimitError(f"{_WORK} has {len(self.children)} branches, too many for anything but floats")
        start = 0
        for node, tested in enumerate(self.inputs.tolist(), self.terminals):
            branches: dict[int, list[int]] = {}
            for value, child in enumerate(self.children[start : start + self.sizes[tested]].tolist()):
                branches.setdefault(child, []).append(value)
            start += self.sizes[tested]
            yield node, tested, branches

    def results(self) -> list[int]:
        """Return the results that some values of the inputs give."""
        return sorted({*self.children[self.children < self.terminals].tolist(), self.root} - {self.terminals})

    def renumbered(self, results: Table, states: int) -> MultiValuedDiagram:
        """Return the diagram that has `results[i]` in the place of result i."""
        ids = np.arange(self.terminals + len(self.inputs), dtype=np.uint32)
        ids[: min(self.terminals, len(results))] = results[: self.terminals]
        return replace(self, root=int(ids[self.root]), children=ids[self.children], states=states)

    def __call__(self, vectors: Sequence[Array], formulas: Formulas | None) -> Array:
        """Return the vector of the result, given those of the inputs."""
        cases = case_count(vectors)
        if vectors[0].dtype == object:
            return self._exact(vectors, cases, formulas)
        starts = [0, *accumulate(self.sizes)]
        weights = np.empty((starts[-1], cases))
        for start, vector in zip(starts, vectors, strict=False):
            weights[start : start + len(vector)] = vector
        try:
            masses = _manystate.masses(
                self.terminals, self.root, self.inputs, self.children, starts, weights, limits.memory_budget()
            )
        except MemoryError:
            raise LimitError(limits.memory_message(_WORK)) from None
        result = np.zeros((self.states, cases))
        result[: self.terminals] = masses[: self.states]
        return result

    def _exact(self, vectors: Sequence[Array], cases: int, formulas: Formulas | None) -> Array:
        arriving: dict[int, Array] = {self.root: np.ones(cases, object)}
        weights: dict[tuple[int, ...], Array] = {}
        for node, tested, branches in self.nodes():
            mass = formulas.tidy(arriving.pop(node)) if formulas else arriving.pop(node)
            for child, values in branches.items():
                if (key := (tested, *values)) not in weights:
                    weights[key] = vectors[tested][values].sum(axis=0)
                share = mass * weights[key]
                arriving[child] = arriving[child] + share if child in arriving else share
        result = np.zeros((self.states, cases), object)
        for state, mass in arriving.items():
            result[state] = mass
        return result


def _builder(circuit: Circuit, levels: list[int]) -> _manystate.Builder:
    return _manystate.Builder(circuit.sizes[: circuit.inputs], levels, circuit.tables, circuit.gates)


def _race(circuit: Circuit, most: float, budget: int) -> _manystate.Builder | None:
    """Build in several orders by turns until one is done. Turns count steps, so the winner is always the same."""
    written = ordering.as_written(circuit)
    builders = [_builder(circuit, written)]
    if builders[0].advance(int(min(_FIRST_STEPS, most)), budget):
        return builders[0]
    if most <= _FIRST_STEPS:
        return None
    builders = [
        builders[0] if levels == written else _builder(circuit, levels) for levels in ordering.candidates(circuit)
    ]
    steps = _FIRST_STEPS
    while most > 0:
        try:
            for rank in range(len(builders)):
                free = budget - sum(rival.bytes() for rival in builders) + builders[rank].bytes()
                if builders[rank].advance(steps if rank else steps * _LEAD, max(free, 0)):
                    return builders[rank]
            most -= steps * (_LEAD + len(builders) - 1)
            steps += steps // 4
        except MemoryError:
            builders.pop()
            if not builders:
                raise
    return None
