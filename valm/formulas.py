"""What SymPy entries need: proofs that a vector is wrong, tidy and bounded results, and closed forms in time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpm import limits
from lpm.errors import LimitError
from lpm.numeric import Number, is_symbolic

TIME = "t"
"""A symbol of this name in a vector is the time."""

_PROOF_SIZE = 60
"""Symbols in the largest sum that is simplified to see whether it is 1. Larger ones can take SymPy minutes."""


def symbols_in(numbers: Iterable[Number]) -> set[Any]:
    """Return the free symbols of any numbers."""
    return {symbol for entry in numbers if is_symbolic(entry) for symbol in entry.free_symbols}


def time_symbols(numbers: Sequence[Number]) -> set[Any]:
    """Return the symbols that stand for the time, whatever their assumptions."""
    if {int, float}.issuperset(map(type, numbers)):
        return set()
    return {symbol for symbol in symbols_in(numbers) if symbol.name == TIME}


def provably_negative(formula: Any) -> bool:
    """Tell whether a formula is negative for all real values of its symbols."""
    return Formulas().size(formula) <= _PROOF_SIZE and bool(_as_real(formula).is_negative)


def provably_not_one(vector: Sequence[Number], tolerance: float) -> bool:
    """Tell whether entries that are not negative cannot sum to 1, whatever values their symbols take."""
    import sympy

    entries = [sympy.sympify(entry, strict=True) for entry in vector]
    slack = tolerance if any(entry.has(sympy.Float) for entry in entries) else 0
    if (sympy.Add(*(entry for entry in entries if entry.is_number)) - 1 - slack).is_positive:
        return True
    gap = sympy.Add(*entries) - 1
    if not gap.is_Number and Formulas().size(gap) <= _PROOF_SIZE:
        gap = sympy.expand(gap)
        gap = gap if gap.is_polynomial() and not gap.is_number else sympy.simplify(gap)
    terms = [term for term in sympy.Add.make_args(gap) if abs(term.as_coeff_Mul()[0]) > slack]
    return _as_real(sympy.Add(*terms)).is_zero is False


def _as_real(formula: Any) -> Any:
    """Return a formula whose symbols are known to be real, as any in a probability are, so that more can be proved."""
    import sympy

    return formula.xreplace({each: sympy.Dummy(real=True) for each in formula.free_symbols if each.is_real is None})


class Formulas:
    """Keeps the formulas of one computation tidy, and stops it before they outgrow what SymPy can print."""

    def __init__(self, expand: bool = False) -> None:
        self._expand = expand
        self._measured: dict[int, tuple[int, int, Any]] = {}

    @classmethod
    def of(cls, numbers: Iterable[Number]) -> Formulas:
        """Expand the results if the inputs are polynomials in one symbol, as `lpm` does."""
        formulas = {entry for entry in numbers if is_symbolic(entry)}
        return cls(len(symbols_in(formulas)) <= 1 and all(entry.is_polynomial() for entry in formulas))

    def tidy(self, array: NDArray[Any]) -> NDArray[Any]:
        """Return the array with each formula checked, and expanded if that was chosen."""
        return np.frompyfunc(self._tidy, 1, 1)(array)

    def size(self, formula: Any) -> int:
        """Count the atoms of a formula as it would be written out, visiting a shared part only once."""
        measured = self._measured
        stack = [formula]
        while stack:
            part = stack[-1]
            if waiting := [arg for arg in part.args if id(arg) not in measured]:
                stack += waiting
                continue
            below = [measured[id(arg)] for arg in stack.pop().args]
            # The part is kept so that no later object can take its id.
            measured[id(part)] = (sum(b[0] for b in below) or 1, 1 + max((b[1] for b in below), default=0), part)
        return measured[id(formula)][0]

    def _tidy(self, entry: Number) -> Number:
        if not is_symbolic(entry):
            return entry
        if self.size(entry) > limits.FORMULA_SIZE or self._measured[id(entry)][1] > limits.FORMULA_DEPTH:
            raise LimitError(
                f"the formula would have over {limits.FORMULA_SIZE} symbols or {limits.FORMULA_DEPTH} levels of "
                "brackets; give numbers for more of the components, or use one common symbol"
            )
        return entry.expand() if self._expand else entry


def markov_closed_form(start: Sequence[Number], matrix: Any, t: Any, owner: str) -> list[Any]:
    """Return the entries of `start @ matrix**t` as formulas in t, by Putzer's method.

    Floats are read as the decimals that they print as, because the terms of the result cancel heavily.
    """
    import sympy

    step, row = (sympy.Matrix(given).applyfunc(_rational) for given in (matrix, [list(start)]))
    entries = [sympy.S.Zero] * step.rows
    powers: dict[tuple[Any, int], Any] = {}
    for root in _eigenvalues(step, owner):
        powers = _divided(powers, root) if powers else {(root, 0): sympy.S.One}
        terms = [factor * _power(base, order, t) for (base, order), factor in powers.items()]
        entries = [
            sympy.Add(entry, *(weight * term for term in terms)) for entry, weight in zip(entries, row, strict=True)
        ]
        row = (row * step - root * row).applyfunc(sympy.factor if step.is_upper else sympy.expand)
    return [*entries[:-1], 1 - sympy.Add(*entries[:-1])]


def _rational(entry: Any) -> Any:
    import sympy

    return entry.xreplace({value: sympy.Rational(f"{float(value):.15g}") for value in entry.atoms(sympy.Float)})


def _eigenvalues(matrix: Any, owner: str) -> list[Any]:
    import sympy

    if matrix.is_upper:
        return list(matrix.diagonal())
    roots = sympy.roots(matrix.charpoly(), multiple=True, cubics=False, quartics=False)
    if len(roots) < matrix.rows:
        raise LimitError(f"the wear of {owner} has no usable closed form in time; give t= as a number or an array")
    return roots


def _divided(powers: dict[tuple[Any, int], Any], root: Any) -> dict[tuple[Any, int], Any]:
    """Divide a sum of factor / (z - base)**(order + 1) by z - root, in partial fractions."""
    result: dict[tuple[Any, int], Any] = {}
    for (base, order), factor in powers.items():
        if (base - root).expand().is_zero:
            parts = {(base, order + 1): factor}
        else:
            parts = {(base, order - drop): -factor / (root - base) ** (drop + 1) for drop in range(order + 1)}
            parts[root, 0] = factor / (root - base) ** (order + 1)
        for key, part in parts.items():
            result[key] = result.get(key, 0) + part
    return result


def _power(base: Any, order: int, t: Any) -> Any:
    """Return the sequence whose z-transform is z / (z - base)**(order + 1)."""
    import sympy

    return sympy.KroneckerDelta(t, order) if base.is_zero else sympy.binomial(t, order) * base ** (t - order)
