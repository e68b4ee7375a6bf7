"""The steps that evaluate a tree. They depend on its shape alone, so one plan serves all data and all times."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from lpm.logic.terms import Term
from valm.engine.circuit import Circuit
from valm.engine.levels import Levels, stand_in
from valm.engine.modules import Gate, below, gates_of, mark_modules, post_order
from valm.engine.multivalued import MultiValuedDiagram
from valm.formulas import Formulas
from valm.vectors import Array, Vector, certain

if TYPE_CHECKING:
    from valm.tree import Component, Tree

Evaluator: TypeAlias = Callable[[Sequence[Array], Formulas | None], Array]

_SMALL_REGION = 150
"""States of all its leaves, up to which a levelwise region may have a multi-valued diagram that is quicker to make."""


class Step(NamedTuple):
    """Fills one slot from others, which hold independent vectors. It is linear in each of them."""

    evaluator: Evaluator
    inputs: Sequence[int]
    output: int


class Plan:
    """Vectors stand in numbered slots: those of the components, those that operations bring, and those of modules."""

    def __init__(self, tree: Tree) -> None:
        self.components: dict[Component, int] = {}
        self.fixed: dict[int, tuple[str, Vector]] = {}
        """The coins and constants, each with its operation's name."""
        self.steps: list[Step] = []
        self._slots = 0
        self._coins: dict[Any, list[int]] = {}
        self._evaluators: dict[Hashable, Evaluator] = {}
        root = gates_of(tree.walk())
        mark_modules(root)
        slots: dict[Gate, int] = {}
        for gate in below(root):
            if gate.module:
                slots[gate] = self._add(gate, slots)
        self.result = slots[root]

    def run(self, vectors: Mapping[int, Array], formulas: Formulas | None, keep: bool = False) -> dict[int, Array]:
        """Fill the slots, given those of `components` and `fixed`. Unless `keep`, used results are dropped."""
        slots = dict(vectors)
        for evaluator, inputs, output in self.steps:
            result = evaluator(
                [slots[slot] if keep or slot in vectors else slots.pop(slot) for slot in inputs], formulas
            )
            slots[output] = formulas.tidy(result) if formulas else result
        return slots

    def expectations(self, vectors: Mapping[int, Array], formulas: Formulas | None, values: Array) -> dict[str, Array]:
        """Return for each component the expected value of the tree given each of its states, in one pass downwards."""
        slots = self.run(vectors, formulas, keep=True)
        cases = max(vector.shape[1] for vector in (values, *vectors.values()))
        given = {self.result: np.broadcast_to(values, (len(values), cases))}
        for evaluator, inputs, output in reversed(self.steps):
            if isinstance(evaluator, Levels) and not formulas:
                given.update(
                    zip(inputs, evaluator.expectations([slots[slot] for slot in inputs], given[output]), strict=True)
                )
                continue
            for slot in inputs:
                if slot not in self.fixed:
                    states = len(slots[slot])
                    trial = [
                        each_state(states, cases, values.dtype) if other == slot else repeated(slots[other], states)
                        for other in inputs
                    ]
                    matrix = evaluator(trial, formulas).reshape(-1, states, cases)
                    expected = (matrix * given[output][:, None, :]).sum(axis=0)
                    given[slot] = formulas.tidy(expected) if formulas else expected
        return {component.name: given[slot] for component, slot in self.components.items()}

    def _new_slot(self) -> int:
        self._slots += 1
        return self._slots

    def _step(self, evaluator: Evaluator, inputs: Sequence[int]) -> int:
        self.steps.append(Step(evaluator, inputs, self._new_slot()))
        return self._slots

    def _fix(self, name: str, vector: Vector) -> int:
        self.fixed[self._new_slot()] = name, vector
        return self._slots

    def _coin_slots(self, operation: Any) -> list[int]:
        if operation not in self._coins:
            self._coins[operation] = [self._fix(operation.name, coin) for coin in operation.coins]
        return self._coins[operation]

    def _add(self, gate: Gate, slots: dict[Gate, int]) -> int:
        operation = gate.operation
        if operation is None:
            self.components[gate.component] = self._new_slot()
            return self._slots
        if not gate.operands:
            return self._fix(operation.name, certain(operation.state, gate.states))
        if not operation.folds or any(operand.uses > 1 or not operand.module for operand in gate.operands):
            return self._add_region(Region(gate, lambda part: part.module), slots)

        def fold(vectors: Sequence[Array], _: Formulas | None) -> Array:
            return operation.fold(vectors)

        inputs = [slots[operand] for operand in gate.operands]
        # Pairs of pairs keep formulas shallow, and the pass downwards linear.
        while operation.associative and len(inputs) > 2:
            pairs = [inputs[start : start + 2] for start in range(0, len(inputs), 2)]
            inputs = [self._step(fold, pair) if len(pair) == 2 else pair[0] for pair in pairs]
        return self._step(fold, inputs + self._coin_slots(operation))

    def _add_region(self, region: Region, slots: dict[Gate, int]) -> int:
        shape = region.shape()
        if (evaluator := self._evaluators.get(shape)) is None:
            evaluator = self._evaluators[shape] = region.evaluator()
        coins = [slot for gate in region.gates if gate.operation.coins for slot in self._coin_slots(gate.operation)]
        return self._step(evaluator, [slots[leaf] for leaf in region.leaves] + coins)


class Region:
    """The gates from `top` down to leaves that are independent of each other."""

    def __init__(self, top: Gate, is_leaf: Callable[[Gate], bool]) -> None:
        parts = post_order(top, lambda gate: () if gate is not top and is_leaf(gate) else gate.operands)
        self.leaves = [gate for gate in parts[:-1] if is_leaf(gate)]
        self.gates = [gate for gate in parts if gate is top or not is_leaf(gate)]
        self.levelwise = all(gate.operation.levelwise for gate in self.gates)

    def shape(self) -> Hashable:
        """Return what regions with the same diagram have in common."""
        place = {gate: index for index, gate in enumerate(self.leaves + self.gates)}
        wiring = tuple((gate.operation, *map(place.get, gate.operands)) for gate in self.gates)
        return tuple(leaf.states for leaf in self.leaves), wiring

    def evaluator(self) -> Evaluator:
        """Return the diagram that suits the region."""
        top = self.gates[-1]
        if top.operands == self.leaves and top.operation.diagram:
            return top.operation.diagram
        if not self.levelwise:
            return MultiValuedDiagram.of(self.circuit())
        count = len(self.leaves)
        small = count * top.states <= _SMALL_REGION and not any(gate.operation.diagram for gate in self.gates)
        return Levels(
            lambda: self.condition([stand_in(index) for index in range(count)]),
            count,
            MultiValuedDiagram.if_small(self.circuit()) if small else None,
        )

    def condition(self, leaves: Sequence[Term]) -> Term:
        """Return "the top is at most k" of a levelwise region, given the same about each leaf."""
        terms = dict(zip(self.leaves, leaves, strict=True))
        for gate in self.gates:
            terms[gate] = gate.operation.condition([terms[operand] for operand in gate.operands])
        return terms[self.gates[-1]]

    def circuit(self) -> Circuit:
        """Return the circuit whose inputs are the leaves and then the coins of each gate."""
        coin_sizes = [len(coin) for gate in self.gates for coin in gate.operation.coins]
        circuit = Circuit([leaf.states for leaf in self.leaves] + coin_sizes)
        wires = {leaf: wire for wire, leaf in enumerate(self.leaves)}
        for gate in self.gates:
            operands = [wires[operand] for operand in gate.operands]
            first = len(self.leaves) + len(circuit.coins)
            coins = range(first, first + len(gate.operation.coins))
            circuit.coins.update(dict.fromkeys(coins, operands))
            wires[gate] = gate.operation.lower(circuit, operands, coins, gate.states)
        circuit.finish(wires[self.gates[-1]], self.gates[-1].states)
        return circuit


def each_state(states: int, cases: int, dtype: Any) -> Array:
    """Return the vector that is surely in the first state for `cases` columns, then in the second, and so on."""
    return np.eye(states, dtype=dtype).repeat(cases, axis=1)


def repeated(vector: Array, times: int) -> Array:
    """Return the columns of a vector so many times over."""
    return vector if vector.shape[1] == 1 else np.tile(vector, times)
