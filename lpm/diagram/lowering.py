"""From a term to a circuit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from lpm.diagram.circuit import FALSE, TRUE, Circuit, Kind, Wire
from lpm.diagram.groups import Group
from lpm.logic.terms import Op, Term, element_names, fold, substitute, walk

_KINDS = {
    Op.ELEMENT: Kind.ELEMENT,
    Op.AND: Kind.AND,
    Op.XOR: Kind.XOR,
    Op.AT_LEAST: Kind.AT_LEAST,
    Op.PROCEDURE: Kind.PROCEDURE,
    Op.CYCLE: Kind.CYCLE,
    Op.OUTPUT: Kind.OUTPUT,
}


def lower(term: Term, groups: Sequence[Group] = ()) -> Circuit:
    """Return the circuit of a term, in which each group of incompatible events is one variable."""
    circuit = Circuit()
    membership = {event.name: (group, index) for group in groups for index, event in enumerate(group)}

    def wire_of(part: Term, inputs: list[Wire]) -> Wire:
        if part.op is Op.OR:
            return circuit.any_of(inputs)
        if part.op is Op.NOT:
            return inputs[0] ^ 1
        if part.op is Op.CONSTANT:
            return TRUE if part.detail else FALSE
        if part.op is Op.ELEMENT and part.detail in membership:
            group, index = membership[part.detail]
            return circuit.add(Kind.VALUE, [circuit.add(Kind.GROUP, (), group)], index) ^ (not group[index].works)
        return circuit.add(_KINDS[part.op], inputs, part.detail)

    circuit.root = fold([term], wire_of)[term]
    return circuit


def reduce_procedures(term: Term) -> Term:
    """Let each procedure that has its elements to itself put a cheaper term in its place."""
    procedures = {part: element_names(part) for part in walk(term) if part.op is Op.PROCEDURE}
    users = Counter(name for names in procedures.values() for name in names)
    replacements = {}
    for part, names in procedures.items():
        if all(users[name] == 1 for name in names) and (reduced := part.detail.reduced(part.args)) is not None:
            replacements[part] = reduced
    return substitute([term], replacements)[0] if replacements else term
