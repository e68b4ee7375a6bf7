"""A tree of plain floats as one diagram, in one call of the kernel, if that takes less time than to plan it."""

from __future__ import annotations

from typing import Any

from lpm import limits
from lpm._kernel import _manystate
from valm.engine.circuit import Circuit
from valm.engine.multivalued import SMALL_INPUTS, SMALL_STEPS

_MOST_STATES = 20
"""With more, the attempt would seldom succeed."""

_STEPS_PER_PART = 1000
"""Work in the kernel that takes about as long as Python does to plan one part of a tree."""


def direct_vector(tree: Any) -> list[float] | None:
    """Return the vector of a tree, or None if it is hard, or has wear, chance, a network or other kinds of number."""
    parts = tree.walk()
    wires: dict[Any, int] = {}
    sizes: list[int] = []
    weights: list[Any] = []
    nodes = []
    for part in parts:
        if part.operation is not None:
            nodes.append(part)
        elif part.wear or part.vector is None or part.states > _MOST_STATES:
            return None
        else:
            wires[part] = len(sizes)
            sizes.append(part.states)
            weights += part.vector
    if set(map(type, weights)) - {int} != {float}:
        return None
    circuit, small = Circuit(sizes), len(weights) <= SMALL_INPUTS
    for part in nodes:
        operation = part.operation
        # What does not fold, such as K_OF_N, takes many gates for each operand.
        if operation._coins or operation._diagram or not (operation._folds or small) or part.states > _MOST_STATES:
            return None
        wires[part] = operation._lower(circuit, [wires[operand] for operand in part.operands], (), part.states)
    circuit.finish(wires[tree], tree.states)
    steps = SMALL_STEPS + _STEPS_PER_PART * len(parts)
    return _manystate.masses_within(
        sizes, circuit.tables, circuit.gates, weights, tree.states, steps, limits.DEFAULT_MEMORY
    )
