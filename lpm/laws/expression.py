"""A probability of failure that is any arithmetic expression of time, held as plain data."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, ClassVar, TypeAlias

import numpy as np

from lpm import limits
from lpm.errors import LimitError, ModelError, suggestion
from lpm.laws.base import Law
from lpm.laws.curves import GLM, PeriodicTest
from lpm.laws.lifetimes import Exponential, Weibull
from lpm.laws.maths import Numeric
from lpm.numeric import Number, is_symbolic

Expression: TypeAlias = Any
"""A float, the text "t", or a tuple of an operation's name and its operands. The names are those of Open-PSA."""

TIME = "t"
_MANY = range(1, 2**31)


def _periodic_test(rate: Number, *rest: Number) -> Law:
    *repair, interval, first = rest
    return PeriodicTest(rate=rate, interval=interval, first=first, repair_rate=repair[0] if repair else None)


LAWS: dict[str, Callable[..., Law]] = {
    "exponential": lambda rate: Exponential(rate=rate),
    "GLM": lambda initial, rate, repair_rate: GLM(initial=initial, rate=rate, repair_rate=repair_rate),
    "Weibull": lambda scale, shape, shift: Weibull(shape=shape, scale=scale, shift=shift),
    "periodic-test": _periodic_test,
}
"""The laws, from their operands before the last, which is the time."""


def _chained(step: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: reduce(step, values)


def _truth(test: Callable[..., Any]) -> Callable[..., Any]:
    """Give 1 or 0, and keep an undefined operand from passing as false."""
    return lambda *values: np.where(reduce(np.logical_or, map(np.isnan, values)), np.nan, test(*values) != 0)


def _failed(law: Callable[..., Law]) -> Callable[..., Any]:
    return lambda *values: law(*values[:-1]).chance(values[-1]).q


_UNARY = {"neg": np.negative, "abs": np.abs, "acos": np.arccos, "asin": np.arcsin, "atan": np.arctan}
_UNARY |= {
    name: getattr(np, name)
    for name in ("exp", "log", "log10", "sqrt", "ceil", "floor", "sin", "cos", "tan", "sinh", "cosh", "tanh")
}
_COMPARISONS = {"eq": np.equal, "df": np.not_equal, "lt": np.less, "gt": np.greater}
_COMPARISONS |= {"leq": np.less_equal, "geq": np.greater_equal}

OPERATIONS: dict[str, tuple[Sequence[int], Callable[..., Any]]] = {
    **{name: ((1,), function) for name, function in _UNARY.items()},
    **{name: ((2,), _truth(function)) for name, function in _COMPARISONS.items()},
    "add": (_MANY, _chained(np.add)),
    "sub": (_MANY[1:], _chained(np.subtract)),
    "mul": (_MANY, _chained(np.multiply)),
    "div": (_MANY[1:], _chained(lambda top, bottom: np.where(bottom == 0, np.nan, np.divide(top, bottom)))),
    "min": (_MANY, _chained(np.minimum)),
    "max": (_MANY, _chained(np.maximum)),
    "mean": (_MANY, lambda *values: sum(values) / len(values)),
    "mod": ((2,), np.fmod),
    "pow": ((2,), np.power),
    "not": ((1,), _truth(np.logical_not)),
    "and": (_MANY, _truth(_chained(np.logical_and))),
    "or": (_MANY, _truth(_chained(np.logical_or))),
    "ite": ((3,), lambda test, yes, no: np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no))),
    "exponential": ((2,), _failed(LAWS["exponential"])),
    "GLM": ((4,), _failed(LAWS["GLM"])),
    "Weibull": ((4,), _failed(LAWS["Weibull"])),
    "periodic-test": ((4, 5), _failed(LAWS["periodic-test"])),
}
"""For each operation, the numbers of operands that it takes, and its function of floats or arrays."""


def check_operation(name: object, count: int) -> None:
    """Refuse an unknown operation, or a wrong number of operands."""
    if not isinstance(name, str) or name not in OPERATIONS:
        raise ModelError(f"{name!r} is not an operation{suggestion(name, OPERATIONS)}")
    counts = OPERATIONS[name][0]
    if count not in counts:
        wanted = f"{counts[0]} or more" if isinstance(counts, range) else " or ".join(map(str, counts))
        raise ModelError(f"{name} takes {wanted} operand(s), but has {count}")


def apply(name: str, values: Sequence[Number]) -> Number:
    """Apply an operation to floats or arrays. What is undefined, such as a division by zero, is NaN."""
    with np.errstate(all="ignore"):
        result = OPERATIONS[name][1](*values)
    return result if np.ndim(result) else float(result)


def value_at(expression: Expression, t: Number) -> Number:
    """Evaluate a checked expression, whose depth is within the stated limit."""
    if not isinstance(expression, tuple):
        return t if isinstance(expression, str) else expression
    match expression:
        case ("sub", float(1), ("exp", exponent)):
            with np.errstate(over="ignore"):
                return -np.expm1(value_at(exponent, t))
    return apply(expression[0], [value_at(operand, t) for operand in expression[1:]])


@dataclass(frozen=True, eq=False, repr=False)
class TimeExpression(Law):
    """An element whose probability of being **failed** is an expression of the time "t", written as nested tuples.

    It says nothing of how the element fails and returns, so it gives availability at a time, and no more.

    >>> TimeExpression(("min", 1, ("mul", 1e-3, "t"))).chance(250)
    Chance(p=0.75, q=0.25)
    """

    q: Expression
    repairs: ClassVar[bool] = True

    def __post_init__(self) -> None:
        self._set("q", _checked(self.q, 0, iter(range(limits.EXPRESSION_SIZE))))

    def numbers(self) -> Iterator[Number]:
        return iter(())

    def _chance(self, m: Numeric, t: Number, *_: Any) -> tuple[Number, Number]:
        if is_symbolic(t):
            raise ModelError("a general expression of time has no formula here; give the time as a number")
        q = np.asarray(value_at(self.q, t) + 0.0 * t)
        wrong = ~((q >= 0) & (q <= 1))
        if wrong.any():
            raise ModelError(f"{self!r} is {q[wrong][0]} at t = {np.asarray(t)[wrong][0]}, which is no probability")
        return 1 - q, q


def _checked(expression: Expression, depth: int, allowance: Iterator[int]) -> Expression:
    if depth > limits.EXPRESSION_DEPTH or next(allowance, None) is None:
        raise LimitError(
            f"an expression of time may have {limits.EXPRESSION_SIZE:,} parts and {limits.EXPRESSION_DEPTH} levels "
            "(limits.EXPRESSION_SIZE, limits.EXPRESSION_DEPTH); simplify it"
        )
    if isinstance(expression, tuple | list) and expression:
        check_operation(expression[0], len(expression) - 1)
        return (expression[0], *(_checked(operand, depth + 1, allowance) for operand in expression[1:]))
    if isinstance(expression, float) or (isinstance(expression, int) and abs(expression) < 1e300):
        return float(expression)
    if isinstance(expression, str) and expression == TIME:
        return TIME
    raise ModelError(f"an expression is made of numbers, 't' and tuples (operation, ...), not {expression!r}")
