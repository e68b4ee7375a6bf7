"""The steps that evaluate a tree. They depend on its shape alone, so one plan serves all data and all times."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from valm.engine.modules import Gate, below, gates_of, mark_modules
from valm.engine.region import Region
from valm.engine.steps import Evaluator, Step, case_count, expected_values, folding, run
from valm.formulas import Formulas
from valm.vectors import Array, Vector, certain

if TYPE_CHECKING:
    from valm.tree import Component, Tree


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

    def vector(self, vectors: Mapping[int, Array], formulas: Formulas | None) -> Array:
        """Return the vector of the tree, given those in the slots of `components` and `fixed`."""
        return run(self.steps, vectors, formulas)[self.result]

    def expectations(self, vectors: Mapping[int, Array], formulas: Formulas | None, values: Array) -> dict[str, Array]:
        """Return for each component the expected value of the tree given each of its states, in one pass downwards."""
        slots = run(self.steps, vectors, formulas, keep=True)
        cases = case_count([values, *vectors.values()])
        worth = {self.result: np.broadcast_to(values, (len(values), cases))}
        given = expected_values(self.steps, slots, worth, formulas)
        return {component.name: given[slot] for component, slot in self.components.items()}

    def _new_slot(self) -> int:
        self._slots += 1
        return self._slots

    def _step(self, evaluator: Evaluator, operands: Sequence[int], coins: Sequence[int] = ()) -> int:
        self.steps.append(Step(evaluator, [*operands, *coins], self._new_slot(), len(coins)))
        return self._slots

    def _fix(self, name: str, vector: Vector) -> int:
        self.fixed[self._new_slot()] = name, vector
        return self._slots

    def _coin_slots(self, operation: Any) -> list[int]:
        if operation not in self._coins:
            self._coins[operation] = [self._fix(operation.name, coin) for coin in operation._coins]
        return self._coins[operation]

    def _add(self, gate: Gate, slots: dict[Gate, int]) -> int:
        operation = gate.operation
        if operation is None:
            self.components[gate.component] = self._new_slot()
            return self._slots
        if not gate.operands:
            return self._fix(operation.name, certain(operation.state, gate.states))
        if not operation._folds or any(operand.uses > 1 or not operand.module for operand in gate.operands):
            return self._add_region(Region(gate, lambda part: part.module), slots)
        fold, inputs = folding(operation), [slots[operand] for operand in gate.operands]
        # Pairs of pairs keep formulas shallow, and the pass downwards linear.
        while operation._associative and len(inputs) > 2:
            pairs = [inputs[start : start + 2] for start in range(0, len(inputs), 2)]
            inputs = [self._step(fold, pair) if len(pair) == 2 else pair[0] for pair in pairs]
        return self._step(fold, inputs, self._coin_slots(operation))

    def _add_region(self, region: Region, slots: dict[Gate, int]) -> int:
        shape = region.shape()
        if (evaluator := self._evaluators.get(shape)) is None:
            evaluator = self._evaluators[shape] = region.evaluator()
        coins = [slot for gate in region.gates if gate.operation._coins for slot in self._coin_slots(gate.operation)]
        return self._step(evaluator, [slots[leaf] for leaf in region.leaves], coins)
