"""The functions that laws are written in, once for NumPy and once for SymPy, so that each formula stands once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from lpm.errors import ModelError
from lpm.numeric import Kind, Number, as_kind, common_kind, common_shape, is_symbolic, number

Array: TypeAlias = np.ndarray[Any, Any]


class Numeric:
    """Functions of float arrays. SciPy is loaded only by those that NumPy lacks."""

    exp: Any = staticmethod(np.exp)
    expm1: Any = staticmethod(np.expm1)
    log: Any = staticmethod(np.log)
    ceil: Any = staticmethod(np.ceil)
    floor: Any = staticmethod(np.floor)
    where: Any = staticmethod(np.where)
    gamma: Any = staticmethod(np.vectorize(lambda x: math.gamma(x) if x < 171 else math.inf, otypes=[float]))
    log_gamma: Any = staticmethod(np.vectorize(math.lgamma, otypes=[float]))
    root_two_pi: Any = math.sqrt(2 * math.pi)

    def snapped(self, count: Number) -> Number:
        """Round a count of periods that is whole but for rounding, as 0.3 / 0.1 is."""
        whole = np.round(count)
        return np.where(abs(count - whole) <= 1e-15 * abs(whole), whole, count)

    def decayed(self, rate: Number, t: Number) -> Number:
        """Return the integral of exp(-rate s) from 0 to t, also for a rate of zero."""
        return np.where(rate * t == 0, t, -np.expm1(-rate * t) / rate)

    def overlap(self, first: Number, second: Number, t: Number) -> Number:
        """Return (exp(-first t) - exp(-second t)) / (second - first), also for equal rates."""
        return np.exp(-np.minimum(first, second) * t) * self.decayed(abs(first - second), t)

    def geometric(self, loss: Number, count: Number) -> Number:
        """Return the sum of the first `count` powers of 1 - loss, from the zeroth."""
        gone = np.where(loss < 1, -np.expm1(count * np.log1p(-loss)), 1 - (1 - loss) ** count)
        return np.where(loss == 0, count, gone / loss)

    def normal(self, x: Number) -> Number:
        """Return the standard normal distribution function."""
        from scipy.special import ndtr

        return ndtr(x)

    def normal_between(self, low: Number, width: Number) -> Number:
        """Return the standard normal probability of an interval that starts at or below zero."""
        middle = low + width / 2
        narrow = np.exp(-(middle**2) / 2) / self.root_two_pi * width * (1 + (middle**2 - 1) * width**2 / 24)
        return np.where(width * (1 - low) < 1e-3, narrow, self.normal(low + width) - self.normal(low))

    def gamma_tails(self, shape: Number, x: Number) -> tuple[Number, Number]:
        """Return the upper and the lower regularised incomplete gamma function."""
        from scipy.special import gammainc, gammaincc

        return gammaincc(shape, x), gammainc(shape, x)

    def damped_power(self, x: Number, exponent: Number, decay: Number) -> Number:
        """Return x ** exponent * exp(-decay), in which 0 ** 0 is 1 and neither factor overflows alone."""
        return np.exp(np.where(exponent == 0, 0.0, exponent * np.log(x)) - decay)


class Symbolic(Numeric):
    """The same functions of SymPy expressions."""

    def __init__(self) -> None:
        import sympy

        self.sympy = sympy
        self.exp, self.log, self.ceil, self.floor = sympy.exp, sympy.log, sympy.ceiling, sympy.floor
        self.gamma = sympy.gamma
        self.log_gamma = lambda x: sympy.log(sympy.gamma(x))
        self.expm1 = lambda x: sympy.exp(x) - 1
        self.where = lambda condition, yes, no: sympy.Piecewise((yes, condition), (no, True))
        self.root_two_pi = sympy.sqrt(2 * sympy.pi)

    def snapped(self, count: Number) -> Number:
        return count

    def decayed(self, rate: Number, t: Number) -> Number:
        return t if rate.is_zero else (1 - self.exp(-rate * t)) / rate

    def overlap(self, first: Number, second: Number, t: Number) -> Number:
        if (first - second).is_zero:
            return t * self.exp(-first * t)
        return (self.exp(-first * t) - self.exp(-second * t)) / (second - first)

    def geometric(self, loss: Number, count: Number) -> Number:
        return count if loss.is_zero else (1 - (1 - loss) ** count) / loss

    def normal(self, x: Number) -> Number:
        return self.sympy.erfc(-x / self.sympy.sqrt(2)) / 2

    def normal_between(self, low: Number, width: Number) -> Number:
        return self.normal(low + width) - self.normal(low)

    def gamma_tails(self, shape: Number, x: Number) -> tuple[Number, Number]:
        upper = self.sympy.uppergamma(shape, x) / self.gamma(shape)
        return upper, 1 - upper

    def damped_power(self, x: Number, exponent: Number, decay: Number) -> Number:
        return x**exponent * self.exp(-decay)


def together(values: Sequence[Number]) -> tuple[Numeric, list[Number]]:
    """Return the functions that suit some numbers, and the numbers as SymPy objects or as NumPy floats."""
    if common_kind(values) is Kind.SYMBOLIC:
        return Symbolic(), [as_kind(value, Kind.SYMBOLIC) for value in values]
    common_shape({f"value {index + 1}": value for index, value in enumerate(values)})
    return Numeric(), [value if isinstance(value, np.ndarray) else np.float64(value) for value in values]


def exact_together(values: Sequence[Number]) -> list[Number]:
    """Return numbers converted to the kind that arithmetic on them gives."""
    kind = common_kind(values)
    return [as_kind(value, kind) for value in values]


def plain(value: Any) -> Number:
    """Turn NumPy's scalars back into floats."""
    return float(value) if isinstance(value, np.generic | np.ndarray) and value.ndim == 0 else value


def ratio(top: Number, bottom: Number) -> Number:
    """Divide non-negative numbers, exactly if one of them is exact. Anything over zero is infinite."""
    kind = common_kind([top, bottom])
    if kind in (Kind.SYMBOLIC, Kind.FRACTION):
        return math.inf if bottom == 0 else as_kind(top, kind) / as_kind(bottom, kind)
    top, bottom = as_kind(top, Kind.ARRAY), as_kind(bottom, Kind.ARRAY)
    with np.errstate(all="ignore"):
        return plain(np.where(bottom == 0, math.inf, np.divide(top, bottom)))


def proportions(first: Number, second: Number) -> tuple[Number, Number]:
    """Return the parts that two numbers are of their sum. One of them may be infinite."""
    first, second = exact_together([first, second])
    if is_symbolic(first):
        return (first / (first + second)).together(), (second / (first + second)).together()
    if isinstance(first, Fraction):
        return first / (first + second), second / (first + second)
    return ratio(1, 1 + ratio(second, first)), ratio(1, 1 + ratio(first, second))


def magnitude(value: object, label: str, *, positive: bool = False, signed: bool = False) -> Number:
    """Check a finite number that is not negative, unless `signed`, and not zero if `positive`."""
    checked = number(value, label)
    if is_symbolic(checked):
        wrong = checked.is_real is False or (checked.is_number and not checked.is_finite)
        if not (wrong or (not signed and checked.is_negative) or (positive and checked.is_zero)):
            return checked
    else:
        values = np.asarray(float(checked) if isinstance(checked, int | Fraction) else checked)
        right = np.isfinite(values) & (signed | (values > 0 if positive else values >= 0))
        if right.all():
            return checked
        checked = values[~right][0] if values.ndim else checked
    wanted = "finite" if signed else "finite and positive" if positive else "finite and not negative"
    raise ModelError(f"{label} must be {wanted}, but is {checked}")
