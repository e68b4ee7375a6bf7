"""The pictures of a fault tree and of a composition tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes

import valm
from lpm.errors import ModelError, listing, suggestion
from lpm.formats.writers.dot import gate_caption
from lpm.logic.origins import FaultTree
from lpm.logic.terms import Op, Term, walk
from lpm.scheme import Scheme
from lpm.system import System
from lpm.views.canvas import as_system, expected
from lpm.views.hierarchy import Hierarchy, Part
from lpm.views.wording import counted
from valm.text import label


def plot_fault_tree(system: System | Scheme, *, top: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw any system in terms of failure, with the names of its gates if it was read from a fault tree.

    A shared gate is drawn once, and elsewhere as a triangle. So are the gates that a large tree has no room for;
    `top` draws the tree under one of them. Common causes are not drawn.

    >>> import lpm
    >>> ax = plot_fault_tree(lpm.System("tank & (pump | spare)"))
    """
    system = as_system(system, "plot_fault_tree")._without_common_causes()
    origin = system._origin
    gates = origin.gates if isinstance(origin, FaultTree) else {}
    if top is not None and top not in gates:
        hint = suggestion(top, gates) or f"; the named gates are {listing(gates) or 'none'}"
        raise ModelError(f"top= names {top!r}, which is not a gate{hint}")
    root = system.term if top is None else gates[top]
    names = {term: name for name, term in reversed(list(gates.items()))}
    names[root] = top or (origin.top if isinstance(origin, FaultTree) else "system fails")
    parts = walk(root)
    # Each output of a ring is one gate, over all that feeds the ring.
    inputs = {part: part.args[0].args if part.op is Op.OUTPUT else part.args for part in parts}
    inputs = {part: own for part, own in inputs.items() if own and part.op is not Op.CYCLE}
    names |= {part: gate_caption(part, True) for part in inputs if part.op is Op.OUTPUT}
    names |= _names_of_shared(inputs, names)

    def describe(part: Term) -> Part:
        if part not in inputs:
            return Part(gate_caption(part, True))
        sign = f"not {part.detail.label}" if part.op is Op.PROCEDURE else gate_caption(part, True)
        return Part(names.get(part, ""), "ring" if part.op is Op.OUTPUT else sign, inputs[part])

    tree = Hierarchy(root, describe)
    notes = _notes(tree, len(inputs), "gate")
    return tree.draw(ax, ["Each event is the failure of what it names.", *notes])


def plot_tree(tree: valm.Tree, *, ax: Axes | None = None) -> Axes:
    """Draw a composition tree: operations above their operands. A component in several places is one device.

    A shared operation is drawn once, and elsewhere as a triangle. So are those that a large tree has no room for.

    >>> import valm
    >>> a, b, c = (valm.Component(name, states=3) for name in "ABC")
    >>> ax = plot_tree(valm.SUM(a & b, a | c))
    """
    parts = expected(tree, valm.Tree, "plot_tree takes a valm tree; plot_fault_tree draws a System").walk()
    operands = {part: part.operands for part in parts if part.operands}
    names = _names_of_shared(operands, {})

    def describe(part: valm.Tree) -> Part:
        return Part(names.get(part, ""), label(part), part.operands) if part.operands else Part(label(part))

    drawn = Hierarchy(tree, describe)
    return drawn.draw(ax, _notes(drawn, len(operands), "operation"))


def _names_of_shared(inputs: Mapping[Any, tuple[Any, ...]], names: Mapping[Any, str]) -> dict[Any, str]:
    """Number the gates that stand in several places and have no name, so that a triangle can refer to them."""
    uses = Counter(part for own in inputs.values() for part in own)
    shared = [part for part in inputs if uses[part] > 1 and part not in names]
    return {part: f"#{number}" for number, part in enumerate(reversed(shared), 1)}


def _notes(tree: Hierarchy, total: int, noun: str) -> list[str]:
    if len(tree.opened) < total:
        shown = f"{len(tree.opened)} of {counted(total, noun)} are drawn."
        return [f"{shown} A white triangle is left out; a green one is drawn elsewhere." if tree.has_folds else shown]
    return ["What is under a triangle is drawn elsewhere."] * tree.has_folds
