"""The kinds of number that stand for a probability, and the rules for checking and mixing them."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from enum import IntEnum
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lpm.errors import ModelError, listing, suggestion

Number: TypeAlias = Any
"""An int, a Fraction, a float, a float64 array or a SymPy expression."""


class Kind(IntEnum):
    """A kind of number. In a mixture the greatest wins, except that arrays and SymPy do not mix."""

    INTEGER = 0
    FRACTION = 1
    FLOAT = 2
    ARRAY = 3
    SYMBOLIC = 4


class Chance(NamedTuple):
    """The probabilities of working and of failing, side by side, so that a small one keeps its digits."""

    p: Number
    q: Number

    @classmethod
    def working(cls, p: object, owner: str) -> Chance:
        """Check a probability of working. `owner` ends the phrase "p of ..." in an error."""
        value = probability(p, f"p of {owner}")
        return cls(value, 1 - value)

    @classmethod
    def failing(cls, q: object, owner: str) -> Chance:
        """Check a probability of failing. `owner` ends the phrase "q of ..." in an error."""
        value = probability(q, f"q of {owner}")
        return cls(1 - value, value)

    def opposite(self) -> Chance:
        """Return the chance of the complementary event."""
        return Chance(self.q, self.p)


def is_symbolic(value: object) -> bool:
    """Tell a SymPy object without importing SymPy: there can be none before the caller has imported it."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic)


def is_series(value: object) -> bool:
    """Tell a pandas Series without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series)


def number(value: object, label: str) -> Number:
    """Return `value` as a `Number`, with an array copied as read-only float64. `label` names it in an error."""
    if type(value) is float or isinstance(value, Fraction):
        return value
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    if isinstance(value, float | np.floating):
        return float(value)
    if isinstance(value, np.ndarray):
        return _float_array(value, label)
    if is_symbolic(value) and isinstance(value, sys.modules["sympy"].Expr):
        return value
    if hasattr(value, "to_numpy"):
        raise ModelError(f"{label} is a {type(value).__name__}; for many cases, give each element its own .to_numpy()")
    hint = "; for many cases at once pass a NumPy array" if isinstance(value, list | tuple | range) else ""
    raise ModelError(f"{label} must be a float, a Fraction, a NumPy array or a SymPy expression, not {value!r}{hint}")


def probability(value: object, label: str) -> Number:
    """Return `value` as a `Number` from 0 to 1. A SymPy expression is refused only when it is provably outside."""
    checked = number(value, label)
    if isinstance(checked, np.ndarray):
        if checked.size == 0 or (checked.min() >= 0 and checked.max() <= 1):
            return checked
        checked = float(checked[~((checked >= 0) & (checked <= 1))][0])
    elif isinstance(checked, int | float | Fraction):
        if 0 <= checked <= 1:
            return checked
    elif not _provably_outside(checked):
        return checked
    raise ModelError(f"{label} must lie from 0 to 1, but is {checked}")


def kind_of(value: Number) -> Kind:
    """Return the kind of one checked number."""
    if isinstance(value, float):
        return Kind.FLOAT
    if isinstance(value, int):
        return Kind.INTEGER
    if isinstance(value, np.ndarray):
        return Kind.ARRAY
    return Kind.FRACTION if isinstance(value, Fraction) else Kind.SYMBOLIC


def common_kind(values: Iterable[Number]) -> Kind:
    """Return the kind of the result of arithmetic on checked numbers."""
    kinds = {kind_of(value) for value in {type(value): value for value in values}.values()}
    if {Kind.ARRAY, Kind.SYMBOLIC} <= kinds:
        raise ModelError("arrays and SymPy expressions cannot be mixed; get the formula first, then evaluate it")
    return max(kinds, default=Kind.INTEGER)


def as_kind(value: Number, kind: Kind) -> Number:
    """Convert a checked number for arithmetic of the given kind. Among arrays a scalar becomes a float."""
    if kind is Kind.SYMBOLIC:
        import sympy

        return sympy.sympify(value, strict=True)
    if kind is Kind.FRACTION:
        return Fraction(value)
    if kind is Kind.INTEGER or isinstance(value, np.ndarray):
        return value
    return float(value)


def common_shape(values: Mapping[str, Number]) -> tuple[int, ...]:
    """Return the shape that named numbers broadcast to."""
    shapes = {value.shape: name for name, value in values.items() if isinstance(value, np.ndarray)}
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        found = ", ".join(f"{name!r} has shape {shape}" for shape, name in shapes.items())
        raise ModelError(f"the arrays do not broadcast together: {found}") from None


def same_number(first: Number, second: Number) -> bool:
    """Compare two checked numbers, arrays by shape and content."""
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return bool(np.array_equal(first, second))
    return bool(first == second)


def by_name(given: object, names: Iterable[str], argument: str) -> dict[str, Any]:
    """Read an argument that is one value for all `names`, or a mapping or pandas Series for some of them.

    A key is a name or anything with a `name`, such as an element.
    """
    if not isinstance(given, Mapping) and not is_series(given):
        return dict.fromkeys(names, given)
    known = dict.fromkeys(names)
    values: dict[str, Any] = {}
    for key, value in given.items():  # type: ignore[attr-defined]
        name = key if isinstance(key, str) else getattr(key, "name", key)
        if name not in known:
            hint = suggestion(name, known) or f"; the names are {listing(known) or 'none'}"
            raise ModelError(f"{argument}= names {name!r}, which is not in the model{hint}")
        if name in values:
            raise ModelError(f"{argument}= gives {name!r} twice")
        values[str(name)] = value
    return values


def _float_array(value: np.ndarray[Any, Any], label: str) -> Number:
    if type(value) is not np.ndarray and np.ma.is_masked(value):
        raise ModelError(f"{label} has masked entries; give a value for each")
    try:
        if value.dtype.kind not in "biufO":
            raise TypeError
        array = np.array(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise ModelError(f"{label} must be an array of real numbers, not of {value.dtype}") from None
    if array.ndim == 0:
        return float(array)
    array.flags.writeable = False
    return array


def _provably_outside(expression: Any) -> bool:
    if expression.is_number and not expression.is_finite:
        return True
    return bool(expression.is_real is False or expression.is_negative or (1 - expression).is_negative)
