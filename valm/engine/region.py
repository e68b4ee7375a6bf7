"""A part of a tree that cannot simply be folded, and the choice of the method that evaluates it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress

from lpm.errors import LimitError
from lpm.logic.terms import Term
from valm.engine.circuit import Circuit
from valm.engine.conditioning import Conditioned
from valm.engine.levels import Levels, stand_in
from valm.engine.modules import Gate, post_order
from valm.engine.multivalued import SMALL_INPUTS, SMALL_STEPS, MultiValuedDiagram
from valm.engine.steps import Evaluator, Step, folding

_MOST_PRODUCTS = 10**10
"""Multiplications for one case, beyond which conditioning is not considered."""

_PRODUCTS_PER_STEP = 10
"""What one step of building a diagram is worth in multiplications. It is dearer, but then serves all cases."""


class Region:
    """The gates from `top` down to leaves that are independent of each other.

    Its inputs are the leaves and then the coins of each gate.
    """

    def __init__(self, top: Gate, is_leaf: Callable[[Gate], bool]) -> None:
        parts = post_order(top, lambda gate: () if gate is not top and is_leaf(gate) else gate.operands)
        self.leaves = [gate for gate in parts[:-1] if is_leaf(gate)]
        self.gates = [gate for gate in parts if gate is top or not is_leaf(gate)]
        self.levelwise = all(gate.operation._levelwise for gate in self.gates)

    def shape(self) -> Hashable:
        """Return what regions with the same diagram have in common."""
        place = {gate: index for index, gate in enumerate(self.leaves + self.gates)}
        wiring = tuple((gate.operation, *map(place.get, gate.operands)) for gate in self.gates)
        return tuple(leaf.states for leaf in self.leaves), wiring

    def evaluator(self) -> Evaluator:
        """Return the method that suits the region."""
        top = self.gates[-1]
        if top.operands == self.leaves and top.operation._diagram:
            return top.operation._diagram
        if not self.levelwise:
            return self._diagram_or_conditioned()
        count = len(self.leaves)
        small = count * top.states <= SMALL_INPUTS and not any(gate.operation._diagram for gate in self.gates)
        return Levels(
            lambda: self.condition([stand_in(index) for index in range(count)]),
            count,
            MultiValuedDiagram.within(self.circuit(), SMALL_STEPS) if small else None,
        )

    def condition(self, leaves: Sequence[Term]) -> Term:
        """Return "the top is at most k" of a levelwise region, given the same about each leaf."""
        terms = dict(zip(self.leaves, leaves, strict=True))
        for gate in self.gates:
            terms[gate] = gate.operation._condition([terms[operand] for operand in gate.operands])
        return terms[self.gates[-1]]

    def circuit(self) -> Circuit:
        """Return the region as tables of two arguments."""
        coin_sizes = [len(coin) for gate in self.gates for coin in gate.operation._coins]
        circuit = Circuit([leaf.states for leaf in self.leaves] + coin_sizes)
        wires = {leaf: wire for wire, leaf in enumerate(self.leaves)}
        for gate, coins in self._with_coins():
            operands = [wires[operand] for operand in gate.operands]
            circuit.coins.update(dict.fromkeys(coins, operands))
            wires[gate] = gate.operation._lower(circuit, operands, coins, gate.states)
        circuit.finish(wires[self.gates[-1]], self.gates[-1].states)
        return circuit

    def _with_coins(self) -> Iterator[tuple[Gate, range]]:
        """Yield each gate with the inputs that are its coins."""
        end = len(self.leaves)
        for gate in self.gates:
            start, end = end, end + len(gate.operation._coins)
            yield gate, range(start, end)

    def _diagram_or_conditioned(self) -> Evaluator:
        """Build the diagram, unless that turns out to be more work than folding for each state of what is shared."""
        held = self._shared_leaves()
        fold = sum(gate.states * operand.states for gate in self.gates for operand in gate.operands)
        if not held or (products := fold * math.prod(held.values())) > _MOST_PRODUCTS:
            return MultiValuedDiagram.of(self.circuit())
        with suppress(LimitError):
            if diagram := MultiValuedDiagram.within(self.circuit(), SMALL_STEPS + products // _PRODUCTS_PER_STEP):
                return diagram
        return Conditioned(self._folds(), held)

    def _shared_leaves(self) -> dict[int, int]:
        """Return the number of states of each input that the top reaches in more than one way."""
        ways: Counter[Gate] = Counter()
        for gate in reversed(self.gates):
            for operand in gate.operands:
                ways[operand] += 2 if ways[gate] > 1 else 1
        return {slot: leaf.states for slot, leaf in enumerate(self.leaves) if ways[leaf] > 1}

    def _folds(self) -> list[Step]:
        """Return the steps that take the operands of every gate for independent. Gates fill the negative slots."""
        slots = {leaf: slot for slot, leaf in enumerate(self.leaves)}
        steps = []
        for gate, coins in self._with_coins():
            slots[gate] = -len(slots)
            inputs = [*(slots[operand] for operand in gate.operands), *coins]
            steps.append(Step(_independent(gate), inputs, slots[gate], len(coins)))
        return steps


def _independent(gate: Gate) -> Evaluator:
    if gate.operation._folds:
        return folding(gate.operation)
    strangers = [Gate(None, [], operand.states) for operand in gate.operands]
    return Region(Gate(gate.operation, strangers, gate.states), lambda part: part.operation is None).evaluator()
