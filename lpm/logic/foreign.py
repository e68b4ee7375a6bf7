"""Boolean expressions of SymPy and PyEDA, in and out. Names cross as text and are never parsed."""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from lpm import limits
from lpm.errors import Error, LimitError, ModelError
from lpm.logic.terms import FALSE, TRUE, Op, Term, all_of, any_of, at_least, element, fold, odd_of
from lpm.logic.text import parse
from lpm.numeric import is_symbolic

_CONNECTIVES: dict[str, Callable[[list[Term]], Term]] = {
    "And": all_of,
    "Or": any_of,
    "Xor": odd_of,
    "Not": lambda args: ~args[0],
    "Nand": lambda args: ~all_of(args),
    "Nor": lambda args: ~any_of(args),
    "Xnor": lambda args: ~odd_of(args),
    "Implies": lambda args: ~args[0] | args[1],
    "ITE": lambda args: (args[0] & args[1]) | (~args[0] & args[2]),
    "Equivalent": lambda args: all_of(args) | ~any_of(args),
    "Exclusive": lambda args: ~at_least(2, args),
    "BooleanTrue": lambda args: TRUE,
    "BooleanFalse": lambda args: FALSE,
}
_PYEDA_CONNECTIVES = {
    "and": "And",
    "or": "Or",
    "xor": "Xor",
    "not": "Not",
    "impl": "Implies",
    "ite": "ITE",
    "eq": "Equivalent",
}


def as_term(description: object) -> Term:
    """Read a term, its text, a bool, a SymPy Boolean or a PyEDA expression."""
    if isinstance(description, Term):
        return description
    if isinstance(description, str):
        return parse(description)
    if isinstance(description, bool):
        return TRUE if description else FALSE
    if is_symbolic(description):
        return _convert(description, _sympy_parts, id)
    pyeda = sys.modules.get("pyeda.boolalg.expr")
    if pyeda is not None and isinstance(description, pyeda.Expression):
        return _convert(description, _pyeda_parts, lambda expression: expression.node.id())
    hint = "; for a list of sets use System.from_paths or from_cuts" if isinstance(description, list | tuple) else ""
    raise ModelError(
        f"a Boolean formula is a term, a text, or a SymPy or PyEDA expression, not {type(description).__name__}{hint}"
    )


def to_sympy(term: Term) -> Any:
    """Return the SymPy Boolean of a term of plain gates, with one plain `Symbol` per element."""
    import sympy

    gates = {Op.NOT: sympy.Not, Op.AND: sympy.And, Op.OR: sympy.Or, Op.XOR: sympy.Xor}
    return _export(term, "SymPy", gates, sympy.Symbol, (sympy.false, sympy.true))


def to_pyeda(term: Term) -> Any:
    """Return the PyEDA expression of a term of plain gates."""
    expr = require_pyeda()
    gates = {Op.NOT: expr.Not, Op.AND: expr.And, Op.OR: expr.Or, Op.XOR: expr.Xor}
    return _export(term, "PyEDA", gates, expr.exprvar, (expr.Zero, expr.One))


def require_pyeda() -> Any:
    """Return PyEDA's expression module, or say how to get it."""
    try:
        from pyeda.boolalg import expr
    except ImportError:
        raise Error(
            "this needs PyEDA; in the checkout run CFLAGS=-Wno-error=incompatible-pointer-types pip install '.[pyeda]'"
        ) from None
    return expr


_Parts = tuple[Callable[[list[Term]], Term], Sequence[Any]]
"""How to build the term of a foreign expression from the terms of its operands, and those operands."""


def _sympy_parts(expression: Any) -> _Parts:
    if expression.is_Symbol:
        name = str(expression) if expression.is_Dummy else expression.name
        return lambda _: element(name), ()
    if (kind := type(expression).__name__) not in _CONNECTIVES:
        raise ModelError(f"the SymPy expression {expression} is not a Boolean formula of symbols; use & | ~ ^")
    return _CONNECTIVES[kind], expression.args


def _pyeda_parts(expression: Any) -> _Parts:
    if expression.is_zero() or expression.is_one():
        return lambda _: TRUE if expression.is_one() else FALSE, ()
    if expression.ASTOP == "lit":
        variable = element(str(expression.top))
        return lambda _: variable if expression.uniqid > 0 else ~variable, ()
    return _CONNECTIVES[_PYEDA_CONNECTIVES[expression.ASTOP]], expression.xs


def _convert(root: Any, parts_of: Callable[[Any], _Parts], key: Callable[[Any], Hashable]) -> Term:
    terms: dict[Hashable, Term] = {}
    stack: list[tuple[Any, _Parts | None]] = [(root, None)]
    while stack:
        expression, parts = stack.pop()
        if parts is not None:
            terms[key(expression)] = parts[0]([terms[key(operand)] for operand in parts[1]])
        elif key(expression) not in terms:
            parts = parts_of(expression)
            stack.append((expression, parts))
            stack.extend((operand, None) for operand in parts[1])
    return terms[key(root)]


def _export(
    term: Term, library: str, gates: dict[Op, Any], variable: Callable[[str], Any], constants: tuple[Any, Any]
) -> Any:
    term = fold([term], _without_thresholds)[term]

    def measure(part: Term, args: list[tuple[int, int]]) -> tuple[int, int]:
        size, depth = sum(size for size, _ in args) or 1, 1 + max((depth for _, depth in args), default=0)
        if size > limits.CONVERTED_SIZE or depth > limits.FORMULA_DEPTH:
            raise _too_large(library)
        return size, depth

    def build(part: Term, args: list[Any]) -> Any:
        if part.op is Op.ELEMENT:
            return variable(part.detail)
        return constants[part.detail] if part.op is Op.CONSTANT else gates[part.op](*args)

    fold([term], measure)
    return fold([term], build)[term]


def _too_large(library: str) -> LimitError:
    return LimitError(
        f"as an expression of {library} this formula would have over {limits.CONVERTED_SIZE:,} operands or over "
        f"{limits.FORMULA_DEPTH} levels; keep it as an lpm term, which shares its parts and holds k-of-n natively"
    )


def _without_thresholds(part: Term, args: list[Term]) -> Term:
    """Neither library has k-of-n, so it is spelled out by halving, which is far shorter than listing all subsets."""
    if part.op is not Op.AT_LEAST:
        return Term(part.op, tuple(args), part.detail)
    if part.detail * (len(args) - part.detail + 1) > limits.CONVERTED_SIZE // 20:
        raise _too_large("another library")
    known: dict[tuple[int, int, int], Term] = {}

    def threshold(k: int, start: int, end: int) -> Term:
        if k in (0, 1, end - start):
            return TRUE if k == 0 else any_of(args[start:end]) if k == 1 else all_of(args[start:end])
        if (k, start, end) not in known:
            middle = (start + end) // 2
            known[k, start, end] = any_of(
                threshold(left, start, middle) & threshold(k - left, middle, end)
                for left in range(max(0, k - (end - middle)), min(k, middle - start) + 1)
            )
        return known[k, start, end]

    return threshold(part.detail, 0, len(args))
