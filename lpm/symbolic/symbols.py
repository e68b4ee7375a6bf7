"""The symbols of elements. They are made from names as text, and never by parsing them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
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
        return MappingProxyType({name: _symbols_of(name) for name in structure.elements})

    return structure.cached("symbols", make)


def callers_symbols(structure: Structure, formulas: Iterable[Any]) -> frozenset[Any]:
    """Return the symbols in formulas that are not the elements' own."""
    own = {symbol for pair in own_symbols(structure).values() for symbol in pair}
    return frozenset(symbol for formula in formulas for symbol in formula.free_symbols) - own


def symbolic_chances(structure: Structure, symbols: object = None, use_q: bool = False) -> dict[str, Chance]:
    """Return what a formula writes for each element's working and failing: p and (1 - p), or with `use_q` p and q.

    `symbols` is one choice for all elements or a mapping for some. A choice is an expression for p, or a pair (p, q).
    """
    if isinstance(symbols, list | tuple) and _looks_like_one_each(symbols, len(structure.elements), use_q):
        raise ModelError(
            "symbols= takes one symbol for all elements, a pair (p, q) for all with use_q=True, or a mapping by name; "
            "for one each write dict(zip(system.elements, symbols))"
        )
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


def _symbols_of(name: str) -> Symbols:
    # Without braces, the symbol of a link 1-2 would print as the difference p_1-2.
    index = name if re.fullmatch(r"\w+", name) else f"{{{name}}}"
    return Symbols(sympy.Symbol(f"p_{index}"), sympy.Symbol(f"q_{index}"))


def _looks_like_one_each(symbols: list[Any] | tuple[Any, ...], elements: int, use_q: bool) -> bool:
    return isinstance(symbols, list) or len(symbols) != 2 or (elements == 2 and not use_q)


def _expression(given: object, name: str) -> Any:
    if isinstance(given, str):
        raise ModelError(f"symbols= takes SymPy symbols, not text; for {name!r} write sympy.Symbol({given!r})")
    if isinstance(given, sympy.Symbol):
        return given
    value = probability(given, f"the symbol of {name!r}")
    if kind_of(value) is Kind.ARRAY:
        raise ModelError(f"the symbol of {name!r} must be a SymPy expression, not an array")
    return as_kind(value, Kind.SYMBOLIC)
