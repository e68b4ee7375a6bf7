"""The formula of a small system, and its MathML, which a browser shows without scripts or a network."""

from __future__ import annotations

from typing import Any

from markupsafe import Markup

from lpm.errors import LimitError
from lpm.system import System
from lpm.views.wording import shortened

_SYMBOLS = 120
"""The most symbols in a formula that counts as short."""

_MINUS, _PLUS, _TIMES = (
    Markup('<mo form="infix">&minus;</mo>'),
    Markup('<mo form="infix">+</mo>'),
    Markup('<mspace width="0.2em"></mspace>'),
)
_OPEN, _CLOSE = (Markup('<mo stretchy="false" lspace="0" rspace="0">{}</mo>').format(sign) for sign in "()")


def short_polynomial(system: System, *, use_q: bool) -> Any:
    """Return the shorter of the factored and the orthogonal polynomial, or None if neither is short."""
    try:
        sizes = {"factored": system.polynomial_size("factored", use_q=use_q)}
        # The search for few disjoint products takes long, and is unlikely to make a very long formula short.
        if sizes["factored"] <= 2 * _SYMBOLS:
            sizes["orthogonal"] = system.polynomial_size("orthogonal", use_q=use_q)
    except LimitError:
        return None
    form = min(sizes, key=sizes.__getitem__)
    return system.polynomial(form, use_q=use_q) if sizes[form] <= _SYMBOLS else None


def mathml(left: str, polynomial: Any) -> Markup:
    """Write `left = polynomial` as a row of small pieces, between any two of which the line may break."""
    pieces = [Markup('<mi>{}</mi><mo form="infix">=</mo>').format(left), *_pieces(polynomial)]
    return Markup("<math>{}</math>").format(Markup().join(map(Markup("<mrow>{}</mrow>").format, pieces)))


def _pieces(expression: Any) -> list[Markup]:
    if expression.is_Symbol:
        letter, _, index = expression.name.partition("_")
        name = index[1:-1] if index.startswith("{") else index  # the braces that an odd name is given
        return [Markup("<msub><mi>{}</mi><mtext>{}</mtext></msub>").format(letter, shortened(name, 48))]
    if expression.is_Number and expression >= 0:
        return [Markup("<mn>{}</mn>").format(str(expression))]
    if expression.is_Pow:
        base = Markup().join(_factor(expression.base))
        return [Markup("<msup><mrow>{}</mrow><mn>{}</mn></msup>").format(base, str(expression.exp))]
    pieces: list[Markup] = []
    # What is added comes first, so that a complement reads 1 - q.
    for term in sorted(expression.as_ordered_terms(), key=lambda term: bool(term.as_coeff_Mul()[0] < 0)):
        coefficient, product = term.as_coeff_Mul()
        factors = sorted(product.as_ordered_factors(), key=lambda factor: bool(factor.is_Add))
        if abs(coefficient) != 1:
            factors = [abs(coefficient), *(factor for factor in factors if factor != 1)]
        lead = _MINUS if coefficient < 0 else _PLUS if pieces else Markup()
        for factor in factors:
            first, *rest = _factor(factor)
            pieces += [lead + first, *rest]
            lead = _TIMES
    return pieces


def _factor(expression: Any) -> list[Markup]:
    pieces = _pieces(expression)
    if expression.is_Add:
        pieces[0] = _OPEN + pieces[0]
        pieces[-1] += _CLOSE
    return pieces
