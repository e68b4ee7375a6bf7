"""Numbers of every kind: floats, fractions, arrays and symbols. A formula is a tree of tables, never text to run."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from lpm.errors import ModelError
from lpm.formats.model_file.entry import Entry
from lpm.formats.source import shown
from lpm.numeric import Number, is_symbolic

Readers = Mapping[str, Callable[[Entry], Any]]

_FORMS = ("array", "symbol", "sum", "product", "power", "exp")
_ASSUMPTIONS = ("positive", "nonnegative", "real", "integer", "finite")
_LARGEST = 10**300


def read_number(entry: Entry) -> Number:
    """Read a float, a whole number, "1/3", "99.9%", or a table that holds an array or a formula."""
    value = entry.value
    if type(value) is float:
        return value
    if isinstance(value, str):
        return _from_text(entry)
    if isinstance(value, dict):
        return _from_table(entry)
    if type(value) is not int:
        entry.fail("expected a number" + "; many cases at once are written { array = [...] }" * isinstance(value, list))
    return entry.whole()


def read_numbers(entry: Entry) -> Any:
    """Read a number, or lists of them to any depth."""
    return [read_numbers(item) for item in entry.entries()] if isinstance(entry.value, list) else read_number(entry)


def read_keys(entry: Entry, readers: Readers, *, required: tuple[str, ...] = ()) -> dict[str, Any]:
    """Read those of the keys that a table has, each in its own way."""
    return {key: read(entry[key]) for key, read in readers.items() if key in entry or key in required}


def written_numbers(value: Any) -> Any:
    """Undo `read_numbers`. Text passes unchanged."""
    if isinstance(value, tuple | list):
        return [written_numbers(item) for item in value]
    if isinstance(value, np.ndarray):
        return {"array": value.tolist()}
    if isinstance(value, Fraction):
        return f"{value.numerator}/{value.denominator}"
    return _written_formula(value) if is_symbolic(value) else value


def _from_text(entry: Entry) -> Number:
    text = entry.text().strip()
    if found := re.fullmatch(r"(-?[0-9]{1,4000}) ?/ ?([0-9]{1,4000})", text):
        if not abs(int(found[1])) < int(found[2]) * _LARGEST:
            entry.fail(f"{shown(text)} is too large")
        return Fraction(int(found[1]), int(found[2]))
    if not (found := re.fullmatch(r"([0-9]+(?:\.[0-9]*)?) ?%", text)):
        entry.fail(f'expected a number, without quotes or a unit, or else "99.9%" or "1/3", but found {shown(text)}')
    return float(f"{found[1]}e-2")


def _from_table(entry: Entry) -> Number:
    form = entry.table((*_FORMS, "assume")).one_of(_FORMS) or entry.fail("expected a number, but found a table")
    if form == "symbol":
        import sympy

        assumed = {word.choice(_ASSUMPTIONS): True for word in entry.get("assume", []).entries()}
        return sympy.Symbol(entry["symbol"].name(), **assumed)
    inner = entry.table([form])[form]
    if form != "array":
        return _formula(form, inner)
    cases = [read_numbers(item) for item in inner.entries()]
    try:
        return np.array(cases, dtype=float)
    except (TypeError, ValueError):
        inner.fail("an array holds plain numbers, in rows of equal length")


def _formula(form: str, inner: Entry) -> Number:
    import sympy

    numbers = [read_number(item) for item in ([inner] if form == "exp" else inner.entries())]
    if any(isinstance(number, np.ndarray) for number in numbers):
        inner.fail("a formula cannot hold an array")
    operands = [sympy.sympify(number, strict=True) for number in numbers]
    if form in ("sum", "product"):
        return (sympy.Add if form == "sum" else sympy.Mul)(*operands)
    if form == "power" and len(operands) != 2:
        inner.fail("a power is [base, exponent]")
    # SymPy works out powers of numbers at once, and 9 ** 9 ** 9 would take the machine's memory.
    if not operands[0].free_symbols or (form == "power" and operands[0].as_coeff_Mul()[0] != 1):
        inner.fail("this must be a formula in symbols, with any numeric factor of a base written outside the power")
    return sympy.exp(*operands) if form == "exp" else sympy.Pow(*operands)


def _written_formula(formula: Any) -> Any:
    import sympy

    if formula.is_Symbol:
        assumed = [word for word in _ASSUMPTIONS if formula.assumptions0.get(word)]
        # "positive" implies three of the others.
        for word in reversed(assumed):
            fewer = [other for other in assumed if other != word]
            assumed = fewer if sympy.Symbol(formula.name, **dict.fromkeys(fewer, True)) == formula else assumed
        return {"symbol": formula.name, **({"assume": assumed} if assumed else {})}
    if formula.is_Rational:
        return int(formula) if formula.is_Integer else written_numbers(Fraction(formula.p, formula.q))
    if formula.is_Float:
        return float(formula)
    forms = {sympy.Add: "sum", sympy.Mul: "product", sympy.Pow: "power", sympy.exp: "exp"}
    if formula.func not in forms:
        raise ModelError(f"a model file holds sums, products, powers and exp of symbols, but not {formula}")
    operands = [_written_formula(operand) for operand in formula.args]
    return {forms[formula.func]: operands[0] if formula.func is sympy.exp else operands}
