"""The probability of working as a SymPy formula, in each of its forms. A form is measured before it is written."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import sympy

from lpm import limits
from lpm.diagram.blocks import plain_blocks
from lpm.diagram.diagram import Diagram
from lpm.diagram.grouped import grouped_products
from lpm.diagram.products import disjoint_products
from lpm.diagram.structure import Structure
from lpm.errors import ModelError, listing, suggestion
from lpm.logic.terms import Term
from lpm.measures.expanded import Expanded
from lpm.measures.expanded_size import expanded_size
from lpm.measures.expressions import expanded_in_few, factored, require_few_nodes
from lpm.measures.factored import NAMED_FORM, Factored, symbol_count, too_large
from lpm.measures.weights import weigh
from lpm.numeric import Chance
from lpm.symbolic.latex import aligned, expression_latex
from lpm.symbolic.symbols import callers_symbols, symbolic_chances

Order = Iterable[Term | str] | None

_RING_SYMBOLS = 200
_LONGEST_UNNAMED = 24
"""A part that writes more symbols gets a name, even if it is used only once."""


@dataclass(frozen=True, repr=False)
class NamedPolynomial:
    """A formula with named intermediate results. Each of `definitions`, a pair (symbol, formula), uses earlier ones.

    >>> import lpm
    >>> named = lpm.System("at_least(2, a, b, c, d)").named_polynomial(order="a b c d".split(), use_q=True)
    >>> named
    T_1 = q_c*q_d
    R = p_a*(-T_1*q_b + 1) + q_a*(p_b*(1 - T_1) + p_c*p_d*q_b)
    """

    definitions: tuple[tuple[Any, Any], ...]
    result: Any
    _callers: frozenset[Any] = frozenset()

    def to_latex(self) -> str:
        """Return the definitions and the result as one `aligned` environment."""
        return aligned(
            (expression_latex(name), expression_latex(value, self._callers)) for name, value in self._lines()
        )

    def _lines(self) -> list[tuple[Any, Any]]:
        return [*self.definitions, (sympy.Symbol("R"), self.result)]

    def __str__(self) -> str:
        return "\n".join(f"{name} = {value}" for name, value in self._lines())

    def __repr__(self) -> str:
        return str(self) if len(self.definitions) < 40 else f"<a formula with {len(self.definitions):,} named results>"

    def _repr_latex_(self) -> str | None:
        return f"$${self.to_latex()}$$" if len(self.definitions) < 40 else None


class _Request(NamedTuple):
    structure: Structure
    order: list[str] | None
    symbols: object
    use_q: bool

    @classmethod
    def of(cls, structure: Structure, order: Order, symbols: object, use_q: bool) -> _Request:
        return cls(structure, None if order is None else structure.complete_order(order), symbols, use_q)

    def chances(self) -> Mapping[str, Chance]:
        return symbolic_chances(self.structure, self.symbols, self.use_q)

    def diagram(self) -> Diagram:
        return self.structure.diagram if self.order is None else self.structure.flat_diagram(self.order)

    def weights(self, diagram: Diagram, chances: Mapping[str, Chance] | None = None) -> list[Chance]:
        return weigh(self.structure, chances or self.chances(), diagram).of_variables


class _Plan(NamedTuple):
    size: int
    write: Callable[[], Any]


def polynomial(structure: Structure, form: str, order: Order, symbols: object, use_q: bool) -> Any:
    """Return the probability of working in one of the flat forms."""
    if form == "named":
        raise ModelError("the named form is not one SymPy expression; call named_polynomial()")
    request = _Request.of(structure, order, symbols, use_q)
    if form == "orthogonal" and order is None:
        require_few_nodes(structure.diagram, "the orthogonal form")
    plan = _planner(form)(request)
    if plan.size > limits.FORMULA_SIZE:
        raise too_large(f"the {form} form", plan.size, _way_out(request))
    return plan.write()


def polynomial_size(structure: Structure, form: str, order: Order, symbols: object, use_q: bool) -> int:
    """Return the number of symbols that a form writes out, at most."""
    return _planner(form)(_Request.of(structure, order, symbols, use_q)).size


def named_polynomial(structure: Structure, order: Order, symbols: object, use_q: bool) -> NamedPolynomial:
    """Return the probability of working with a name for every part that is long or used twice."""
    return _named(_Request.of(structure, order, symbols, use_q)).write()


def _planner(form: str) -> Callable[[_Request], _Plan]:
    forms = {"orthogonal": _orthogonal, "grouped": _grouped, "factored": _factored, "expanded": _expanded}
    if form == "named":
        return _named
    if not isinstance(form, str) or form not in forms:
        raise ModelError(f"there is no form {form!r}{suggestion(form, forms) or f'; the forms are {listing(forms)}'}")
    return forms[form]


def _way_out(request: _Request) -> str:
    """Name a form that would work."""
    diagram = request.structure.diagram
    weights = request.weights(diagram)
    if diagram.size <= min(limits.FORMULA_SIZE, limits.FORMULA_NODES) and factored(diagram, weights).fits:
        return 'form="factored"'
    if expanded_in_few(diagram, weights) is not None:
        return 'form="expanded"'
    return NAMED_FORM if diagram.size <= limits.FORMULA_NODES else "numbers, to_numpy(), or one common symbol"


def _orthogonal(request: _Request) -> _Plan:
    products = disjoint_products(request.structure, request.order)
    weights = request.weights(Diagram(tuple(products._variables), ()))

    def write() -> Any:
        factors = ([weights[number][not branch] for number, branch in literals] for literals in products._literals())
        return sympy.Add(*(sympy.Mul(*each) for each in factors))

    return _Plan(products._length([(symbol_count(q), symbol_count(p)) for p, q in weights]), write)


def _grouped(request: _Request) -> _Plan:
    if request.order is not None:
        raise ModelError("the grouped form follows the minimal paths, so it takes no order=")
    products, chances = grouped_products(request.structure), request.chances()
    lengths = {name: max(map(symbol_count, chance)) for name, chance in chances.items()}

    def all_work(names: Iterable[str]) -> Any:
        return sympy.Mul(*(chances[name].p for name in names))

    def not_all(names: tuple[str, ...]) -> Any:
        return chances[names[0]].q if len(names) == 1 else 1 - all_work(names)

    size = sum(lengths[name] for works, sets in products for names in (works, *sets) for name in names)
    return _Plan(
        size, lambda: sympy.Add(*(sympy.Mul(all_work(works), *map(not_all, sets)) for works, sets in products))
    )


def _factored(request: _Request) -> _Plan:
    diagram = request.diagram()
    require_few_nodes(diagram, "a factored formula")
    weights = request.weights(diagram)
    form = factored(diagram, weights) if request.order is None else Factored(plain_blocks(diagram), weights)
    return _Plan(form.size, form.probability)


def _expanded(request: _Request) -> _Plan:
    chances = request.chances()
    if request.use_q:
        chances = {name: Chance(1 - q, q) for name, (_, q) in chances.items()}
    diagram = request.structure.diagram
    weights = request.weights(diagram, chances)
    size = expanded_size(diagram, weights)
    if (few := expanded_in_few(diagram, weights)) is not None:
        size = min(size, few.most_terms * few.ring.ngens)

    def write() -> Any:
        # A polynomial ring spends space on every symbol in every term. With so many, the terms must be few.
        if few is None and len(set(weights)) > _RING_SYMBOLS and (form := factored(diagram, weights)).fits:
            return sympy.expand(form.probability())
        return (few or Expanded(diagram, weights)).polynomial().as_expr()

    return _Plan(size, write)


def _named(request: _Request) -> _Plan:
    diagram = request.diagram()
    weights = request.weights(diagram)

    def write() -> NamedPolynomial:
        require_few_nodes(diagram, "a formula with named results")
        callers = callers_symbols(request.structure, (side for weight in set(weights) for side in weight))
        taken = set(map(str, callers))
        names = (sympy.Symbol(f"T_{number}") for number in count(1) if f"T_{number}" not in taken)
        definitions, result = Factored(plain_blocks(diagram), weights).definitions(names, _LONGEST_UNNAMED)
        return NamedPolynomial(tuple(definitions), result, callers)

    # A node writes its test and its branch on both sides; a group's cases repeat in each of its nodes.
    longest = max((symbol_count(side) for weight in set(weights) for side in weight), default=0)
    cases = max(map(len, request.structure.groups), default=1) + 1
    return _Plan(cases * (longest + 1) * diagram.size, write)
