"""A structure as a function of independent variables with plain float chances, which is what sampling needs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction

import numpy as np

from lpm.diagram.groups import Group
from lpm.diagram.structure import Structure
from lpm.errors import ModelError
from lpm.logic.terms import TRUE, Op, Term, element, fold, substitute
from lpm.measures.weights import check_groups
from lpm.numeric import Chance, Number, is_symbolic


def independent_term(structure: Structure) -> Term:
    """Return the term in which an element of a group asks "is it this event, given that it is no earlier one?"."""
    replacements = {}
    for group in structure.groups:
        none_so_far = TRUE
        for event in group:
            occurs = Term(Op.AND, (none_so_far, event.term))
            replacements[element(event.name)] = occurs if event.works else ~occurs
            none_so_far = Term(Op.AND, (none_so_far, ~event.term))
    return substitute([structure.term], replacements)[0] if replacements else structure.term


def independent_chances(groups: Iterable[Group], chances: Mapping[str, Chance]) -> dict[str, Chance]:
    """Return the chances of the variables of `independent_term`, as floats."""
    for name, chance in chances.items():
        require_plain(name, chance)
    found = {name: Chance(float(p), float(q)) for name, (p, q) in chances.items()}
    check_groups(groups, found)
    for group in groups:
        left = Fraction(1)
        for name, works in group:
            yes, no = found[name] if works else found[name].opposite()
            # Of two floats that total 1, the smaller has all its digits.
            occurs = min(Fraction(yes) if yes < no else 1 - Fraction(no), left)
            given = occurs / left if left else occurs
            left -= occurs
            chance = Chance(float(given), float(1 - given))
            found[name] = chance if works else chance.opposite()
    return found


def require_plain(name: str, numbers: Iterable[Number]) -> None:
    """Refuse an element whose data hold arrays or symbols."""
    for value in numbers:
        if isinstance(value, np.ndarray) or (is_symbolic(value) and not value.is_number):
            found = "an array" if isinstance(value, np.ndarray) else f"the symbolic {value}"
            raise ModelError(f"bounds and simulation need single numbers, but the data of {name!r} hold {found}")


def without_procedures(term: Term) -> Term:
    """Spell out every procedure, such as the connectivity of a network, in gates and cycles."""

    def rebuild(part: Term, args: list[Term]) -> Term:
        if part.op is Op.PROCEDURE:
            return part.detail.spelled_out(args)
        return part if tuple(args) == part.args else Term(part.op, tuple(args), part.detail)

    return fold([term], rebuild)[term]
