"""A structure as a term of plain gates, for readers that know no cycles and no networks."""

from __future__ import annotations

from lpm.diagram.diagram import Module
from lpm.diagram.structure import Structure
from lpm.logic.terms import FALSE, TRUE, Op, Term, all_of, any_of, element, walk


def plain_term(structure: Structure) -> Term:
    """Return the structure's own term if it has only gates, and otherwise an equivalent one read off its diagram."""
    if all(part.op not in (Op.PROCEDURE, Op.CYCLE) for part in walk(structure.term)):
        return structure.term
    diagram, monotone = structure.without_groups().diagram, structure.is_plainly_monotone

    def term_of(module: Module, inputs: list[Term]) -> Term:
        if module.shape != "general":
            return all_of(inputs) if module.shape == "series" else any_of(inputs)

        def node(level: int, low: Term, high: Term) -> Term:
            raised = _both(inputs[level], high)
            lowered = low if monotone or high is TRUE else _both(~inputs[level], low)
            return any_of(branch for branch in (raised, lowered) if branch is not FALSE)

        return module.table.fold(FALSE, TRUE, node)

    return diagram.signals([element(variable.name) for variable in diagram.variables], term_of)[-1]


def _both(test: Term, rest: Term) -> Term:
    return test if rest is TRUE else FALSE if rest is FALSE else all_of([test, rest])
