"""Deciding whether a function that is written with negation is monotone all the same."""

from __future__ import annotations

from lpm import limits
from lpm._kernel._diagram import Manager
from lpm._kernel.table import Table
from lpm.diagram.diagram import Diagram
from lpm.errors import LimitError


def is_monotone(diagram: Diagram) -> bool:
    """Decide whether a diagram without groups never turns false when a variable turns true."""
    monotone = [True] * len(diagram.variables)
    for inputs, table, _ in diagram.modules:
        try:
            # A module is true when all its inputs are, so it can be monotone only if all that matter are.
            tested = set(table.nodes[2:, 0].tolist())
            monotone.append(all(monotone[inputs[level]] for level in tested) and _rises(table))
        except MemoryError:
            raise LimitError(limits.memory_message("deciding whether the system is monotone")) from None
    return monotone[-1]


def _rises(table: Table) -> bool:
    """Check that at every node the low branch implies the high one."""
    manager = Manager(limits.memory_budget())
    true, false = 0, 1
    edges = [false, true]
    for level, low, high in table.rows():
        if manager.conjoin([edges[low], edges[high] ^ 1]) != false:
            return False
        raised = manager.conjoin([manager.variable(level), edges[high]])
        edges.append(manager.conjoin([raised ^ 1, edges[low] ^ 1]) ^ 1)
    return True
