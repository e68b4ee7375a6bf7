"""The symbols of elements. They are made from names as text, and never by parsing them."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import sympy

from lpm.diagram.structure import Structure
from lpm.errors import ModelError
from lpm.numeric import Chance, Kind, as_kind, by_name, kind_of, probability


class Symbols(NamedTuple):
    """The SymPy symbols for an element's probabilities of working and of failing."""

    p: Any
    q: Any


def own_symbols(structure: Structure) -> Mapping[str, Symbols]:
    """Return p_NAME and q_NAME for every element."""

    def make() -> Mapping[str, Symbols]:
        return MappingProxyType(
            {name: Symbols(sympy.Symbol(f"p_{name}"), sympy.Symbol(f"q_{name}")) for name in structure.elements}
        )

    return structure.cached("symbols", make)


def symbolic_chances(structure: Structure, symbols: object = None, use_q: bool = False) -> dict[str, Chance]:
    """Return what a formula writes for each element's working and failing: p and (1 - p), or with `use_q` p and q.

    `symbols` is one choice for all elements or a mapping for some. A choice is an expression for p, or a pair (p, q).
    """
    chosen = {} if symbols is None else by_name(symbols, structure.elements, "symbols")
    chances = {}
    for name, own in own_symbols(structure).items():
        given = chosen.get(name, own)
        if isinstance(given, tuple) and len(given) == 2:
            p, q = (_expression(side, name) for side in given)
            chances[name] = Chance(p, q if use_q else 1 - p)
        elif (p := _expression(given, name)).is_number or not use_q:
            chances[name] = Chance(p, 1 - p)
        else:
            raise ModelError(f"use_q=True needs a symbol for the q of {name!r} too; give symbols= a pair (p, q)")
    return chances


def _expression(given: object, name: str) -> Any:
    if isinstance(given, str):
        raise ModelError(f"symbols= takes SymPy symbols, not text; for {name!r} write sympy.Symbol({given!r})")
    if isinstance(given, sympy.Symbol):
        return given
    value = probability(given, f"the symbol of {name!r}")
    if kind_of(value) is Kind.ARRAY:
        raise ModelError(f"the symbol of {name!r} must be a SymPy expression, not an array")
    return as_kind(value, Kind.SYMBOLIC)
