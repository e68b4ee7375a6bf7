"""Probability and gradient when the weights are SymPy expressions: expanded in one common symbol, else factored."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import sympy

from lpm import limits
from lpm.diagram.blocks import Blocks
from lpm.diagram.diagram import Diagram
from lpm.diagram.factoring import short_blocks
from lpm.errors import LimitError
from lpm.measures.exact_slopes import exact_slopes
from lpm.measures.expanded import Expanded
from lpm.measures.factored import Factored
from lpm.numeric import Chance

_FEW_SYMBOLS = 8
_SLOPE_STEPS = 10**9
"""Multiplications of coefficients in an expanded gradient."""

_blocks: WeakKeyDictionary[Diagram, Blocks] = WeakKeyDictionary()


def symbolic_probability(diagram: Diagram, weights: Sequence[Chance], *, works: bool) -> Any:
    """Return the probability of working or of failing."""
    form = _form(diagram, weights)
    return form.probability(works) if isinstance(form, Factored) else form.polynomial(works).as_expr()


def symbolic_slopes(diagram: Diagram, weights: Sequence[Chance]) -> list[Any]:
    """Return the derivative of the probability of working by every variable."""
    form = _form(diagram, weights)
    if isinstance(form, Factored):
        slopes = form.slopes()
        return [slopes.get(number, sympy.S.Zero) for number in range(len(weights))]
    if diagram.size * form.most_terms**2 > 4 * _SLOPE_STEPS:
        raise LimitError(
            f"the symbolic gradient of {diagram.size:,} nodes, with up to {form.most_terms:,} terms at each, is too "
            "much work; give numbers as p= or q=, or differentiate reliability() by the common symbol"
        )
    return [form.ring(slope).as_expr() for slope in exact_slopes(diagram, [weight.p for weight in form.weights])[1]]


def factored(diagram: Diagram, weights: Sequence[Chance]) -> Factored:
    """Return the factored form, not yet written out."""
    require_few_nodes(diagram, "a factored formula")
    if diagram not in _blocks:
        _blocks[diagram] = short_blocks(diagram)
    return Factored(_blocks[diagram], weights)


def expanded_in_few(diagram: Diagram, weights: Sequence[Chance]) -> Expanded | None:
    """Return the expanded form, not yet multiplied out, if its symbols are so few that it is sure to fit."""
    if len(_symbols(weights)) > _FEW_SYMBOLS:
        return None
    form = Expanded(diagram, weights)
    return form if form.most_terms * form.ring.ngens <= limits.FORMULA_SIZE else None


def require_few_nodes(diagram: Diagram, what: str) -> None:
    """Refuse a diagram that is too large for any formula that has a part for each node."""
    if diagram.size > limits.FORMULA_NODES:
        raise LimitError(
            f"the diagram has {diagram.size:,} nodes, and {what} allows {limits.FORMULA_NODES:,}; "
            "use numbers, to_numpy(), or one common symbol"
        )


def _form(diagram: Diagram, weights: Sequence[Chance]) -> Factored | Expanded:
    varying = {weight.p for weight in set(weights) if weight.p.free_symbols}
    if len(varying) == 1 or len(_symbols(weights)) == 1:
        # Something like exp(-rate * t) counts as one symbol.
        expanded = expanded_in_few(diagram, weights)
        if expanded is not None and expanded.ring.ngens <= 1:
            return expanded
    if diagram.size <= limits.FORMULA_NODES and (form := factored(diagram, weights)).fits:
        return form
    return expanded_in_few(diagram, weights) or factored(diagram, weights)


def _symbols(weights: Sequence[Chance]) -> set[Any]:
    return {symbol for weight in set(weights) for symbol in weight.p.free_symbols}
