"""Finding the modules of a tree: the parts that share nothing with the rest, and so can be folded."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from lpm import limits
from lpm.errors import LimitError

if TYPE_CHECKING:
    from valm.tree import Tree

T = TypeVar("T")


@dataclass(eq=False, repr=False, slots=True)
class Gate:
    """One random variable of a tree: a component, or the result of an operation."""

    operation: Any
    """An Operation, or None for a component."""
    operands: list[Gate]
    states: int
    component: Any = None
    uses: int = 0
    module: bool = True
    # The dates of a depth-first search: its first and last visit to anything from here down.
    earliest: int = 0
    latest: int = 0


def post_order(root: T, operands: Callable[[T], Sequence[T]]) -> list[T]:
    """List each distinct part of a graph once, after its operands, without recursion."""
    order = []
    seen = {root}
    stack = [(root, iter(operands(root)))]
    while stack:
        for operand in stack[-1][1]:
            if operand not in seen:
                seen.add(operand)
                if inner := operands(operand):
                    stack.append((operand, iter(inner)))
                    break
                order.append(operand)
        else:
            order.append(stack.pop()[0])
    return order


def below(root: Gate) -> list[Gate]:
    """List a gate and all under it, operands first."""
    return post_order(root, lambda gate: gate.operands)


def gates_of(parts: Sequence[Tree]) -> Gate:
    """Return the top gate of a walked tree. A part with chance in it gets a gate of its own for every use."""
    shared: dict[Tree, Gate] = {}
    copies: dict[Tree, int] = {}
    for part in parts:
        if part.operation is None:
            shared[part] = Gate(None, [], part.states, part)
        elif part.operation._coins or (copies and any(operand in copies for operand in part.operands)):
            copies[part] = 1 + sum(copies.get(operand, 0) for operand in part.operands)
        else:
            shared[part] = Gate(part.operation, [shared[operand] for operand in part.operands], part.states)
    if copies.get(parts[-1], 0) > limits.EXPANSION:
        raise LimitError(
            f"each use of a probabilistic operation is a draw of its own, and this tree has over {limits.EXPANSION}; "
            "to share one draw, make it a component and read it with a deterministic Rule"
        )
    top = Gate(None, [], 0)
    stack: list[tuple[Gate, Sequence[Tree]]] = [(top, parts[-1:])]
    while stack:
        gate, operands = stack.pop()
        for part in operands:
            gate.operands.append(shared.get(part) or Gate(part.operation, [], part.states))
            if part in copies:
                stack.append((gate.operands[-1], part.operands))
    return top.operands[0]


def mark_modules(root: Gate) -> None:
    """Set `uses` and `module` of every gate, and regroup associative gates so that modules are many and small.

    A gate is a module when a depth-first search meets all that is under it only between entering and leaving it
    (Dutuit and Rauzy's test).
    """
    gates = below(root)
    for gate in gates:
        for operand in gate.operands:
            operand.uses += 1
    for gate in reversed(gates):
        if gate.operands and gate.operation._associative:
            _absorb_alike(gate)
    if all(gate.uses <= 1 for gate in gates):
        return
    for gate, entered, left in _dates(root):
        enclosed = 0
        for operand in gate.operands:
            enclosed += entered < operand.earliest and operand.latest < left
            if operand.earliest < gate.earliest:
                gate.earliest = operand.earliest
            if operand.latest > gate.latest:
                gate.latest = operand.latest
        gate.module = enclosed == len(gate.operands)
        if enclosed and len(gate.operands) > 2 and gate.operation._associative:
            _regroup(gate, entered, left)


def _absorb_alike(gate: Gate) -> None:
    """Turn MAX(a, MAX(b, c)) into MAX(a, b, c), unless the inner gate has other uses."""
    waiting, gate.operands = gate.operands[::-1], []
    while waiting:
        operand = waiting.pop()
        if operand.operands and operand.uses == 1 and operand.operation == gate.operation:
            waiting += reversed(operand.operands)
            operand.operands = []
        else:
            gate.operands.append(operand)


def _dates(root: Gate) -> list[tuple[Gate, int, int]]:
    """Date the visits to each gate, and list the operations, inner first, with when they were entered and left."""
    finished = []
    clock = root.earliest = 1
    stack = [(root, iter(root.operands))]
    while stack:
        clock += 1
        gate = next(stack[-1][1], None)
        if gate is None:
            gate = stack.pop()[0]
            finished.append((gate, gate.earliest, clock))
        elif not gate.earliest:
            gate.earliest = clock
            if gate.operands:
                stack.append((gate, iter(gate.operands)))
        gate.latest = clock
    return finished


def _regroup(gate: Gate, entered: int, left: int) -> None:
    """Give each cluster of operands that shares only within itself a gate of its own."""

    def joined(operands: list[Gate]) -> Gate:
        return operands[0] if len(operands) == 1 else Gate(gate.operation, operands, gate.states, uses=1)

    clusters: list[list[Gate]] = []
    ends: list[int] = []
    for operand in sorted(gate.operands, key=lambda operand: operand.earliest):
        if not clusters or operand.earliest > ends[-1]:
            clusters.append([])
            ends.append(0)
        clusters[-1].append(operand)
        ends[-1] = max(ends[-1], operand.latest)
    closed = [
        cluster for cluster, end in zip(clusters, ends, strict=True) if entered < cluster[0].earliest and end < left
    ]
    if len(clusters) == 1 or not closed:
        return
    # Sorting was only for finding clusters. The written order is the better guide to a variable order.
    position = {operand: index for index, operand in enumerate(gate.operands)}
    modules = [joined(sorted(cluster, key=position.__getitem__)) for cluster in closed]
    taken = {operand for cluster in closed for operand in cluster}
    rest = [operand for operand in gate.operands if operand not in taken]
    gate.operands = [*rest, joined(modules)] if rest else modules
