"""The coefficients of the polynomial in one common probability, or in one for each type of element."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from lpm import limits
from lpm.diagram.lazy import count_text
from lpm.diagram.structure import Structure
from lpm.errors import LimitError, ModelError, listing
from lpm.logic.terms import Term
from lpm.measures.expanded import Expanded
from lpm.measures.joint import chosen_elements
from lpm.numeric import Chance


def coefficients(structure: Structure, basis: str) -> list[int]:
    """Return the coefficient of p**k, or of q**k, or the number of working states with k working elements."""
    if basis not in ("p", "q", "states"):
        raise ModelError(f"the basis of coefficients is 'p', 'q' or 'states', not {basis!r}")
    structure.require_independent("coefficients()")
    powers = _powers(structure, [structure.elements], of_q=basis == "q")
    return (_states(powers) if basis == "states" else powers).tolist()


def signature(structure: Structure) -> list[Fraction]:
    """Return, for k = 1 to n, the probability that the k-th failure among like elements is the system's."""
    structure.require_independent("signature()")
    size, states = len(structure.elements), coefficients(structure, "states")
    if not structure.is_monotone or states[0] or not states[-1]:
        raise ModelError(
            "signature() needs a monotone system that works with all its elements and fails with none; "
            "survival_signature() is defined for any"
        )
    survives = [Fraction(states[working], math.comb(size, working)) for working in range(size, -1, -1)]
    return [survives[k] - survives[k + 1] for k in range(size)]


def survival_signature(
    structure: Structure, types: Mapping[Any, Iterable[Term | str]] | None
) -> dict[tuple[int, ...], Fraction]:
    """Return the share of working states among those with each number of working elements of each type."""
    structure.require_independent("survival_signature()")
    members = [list(structure.elements)] if types is None else _members(structure, types)
    if (size := math.prod(len(names) + 1 for names in members)) > limits.SIGNATURE_ENTRIES or len(members) > 32:
        raise LimitError(
            f"the survival signature of {len(members)} types would have {count_text(size)} entries, and the limit is "
            f"{limits.SIGNATURE_ENTRIES:,}; merge some types"
        )
    states = _states(_powers(structure, members))
    ways = [[math.comb(len(names), k) for k in range(len(names) + 1)] for names in members]
    return {
        index: Fraction(states[index], math.prod(row[k] for row, k in zip(ways, index, strict=True)))
        for index in np.ndindex(states.shape)
    }


def _members(structure: Structure, types: Mapping[Any, Iterable[Term | str]]) -> list[list[str]]:
    if not isinstance(types, Mapping):
        raise ModelError(f"types must map each type to its elements, as in {{'pump': ['a', 'b']}}, not be {types!r}")
    members = [chosen_elements(structure, names, f"the type {label!r}") for label, names in types.items()]
    type_of: dict[str, Hashable] = {}
    for label, names in zip(types, members, strict=True):
        for name in names:
            if type_of.setdefault(name, label) != label:
                raise ModelError(f"{name!r} has two types, {type_of[name]!r} and {label!r}")
    if missing := [name for name in structure.elements if name not in type_of]:
        raise ModelError(f"no type is given for {listing(missing)}")
    return members


def _powers(structure: Structure, members: Sequence[Sequence[str]], of_q: bool = False) -> Any:
    """Return the coefficients as an array of Python ints, with one axis for the powers of each type's symbol."""
    symbols = [sympy.Dummy() for _ in members]
    chances = [Chance(1 - symbol, symbol) if of_q else Chance(symbol, 1 - symbol) for symbol in symbols]
    chance_of = {name: chance for names, chance in zip(members, chances, strict=True) for name in names}
    diagram = structure.diagram
    form = Expanded(diagram, [chance_of[variable.name] for variable in diagram.variables])
    powers = np.zeros([len(names) + 1 for names in members], dtype=object)
    for exponents, coefficient in form.polynomial().items():
        power_of = dict(zip(form.ring.symbols, exponents, strict=True))
        powers[tuple(power_of.get(symbol, 0) for symbol in symbols)] = int(coefficient)
    return powers


def _states(powers: Any) -> Any:
    """Multiply each p**k by (p + q)**(n - k), so that the coefficient of p**k q**(n - k) counts states."""
    states = powers.copy()
    for axis in range(states.ndim):
        along = np.moveaxis(states, axis, 0)
        for end in range(2, len(along) + 1):
            along[1:end] = along[1:end] + along[: end - 1]
    return states
