"""A small tree of plain floats as one diagram, in one call of the kernel. To plan it would take far longer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from lpm import limits
from lpm._kernel import _manystate
from valm.engine.circuit import Circuit
from valm.engine.multivalued import SMALL_INPUTS, SMALL_STEPS

if TYPE_CHECKING:
    from valm.tree import Tree


def vector_if_small(tree: Tree) -> list[float] | None:
    """Return the vector of a tree, or None if it is large or has wear, chance, a network or other kinds of number."""
    wires: dict[Tree, int] = {}
    sizes: list[int] = []
    weights: list[Any] = []
    nodes: list[Any] = []
    part: Any
    for part in tree.walk():
        if part.operation is not None:
            nodes.append(part)
        elif part.wear or part.vector is None:
            return None
        else:
            wires[part] = len(sizes)
            sizes.append(part.states)
            weights += part.vector
    if len(weights) > SMALL_INPUTS or set(map(type, weights)) - {int} != {float}:
        return None
    circuit = Circuit(sizes)
    for part in nodes:
        operation = part.operation
        if operation.coins or operation.diagram:
            return None
        wires[part] = operation.lower(circuit, [wires[operand] for operand in part.operands], (), part.states)
    circuit.finish(wires[tree], tree.states)
    return _manystate.masses_if_small(
        sizes, circuit.tables, circuit.gates, weights, tree.states, SMALL_STEPS, limits.DEFAULT_MEMORY
    )
