"""Parameters: the SymPy symbols in a system's data, and the arrays of values that are put in their place."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lpm.errors import ModelError, listing, suggestion
from lpm.laws import CommonCause
from lpm.measures.data import Data, Datum, naming
from lpm.numeric import Chance, Number, is_symbolic, probability

Values: TypeAlias = Mapping[str, NDArray[np.float64]]
"""For each parameter, its value in each of a number of cases."""
Measure: TypeAlias = Callable[[Values], Any]


def symbols_in(data: Data, causes: Iterable[CommonCause]) -> dict[str, str]:
    """Return the name of each symbol, with the first element or group that has it."""
    owners = [*data.items(), *((group.name, group) for group in causes)]
    found: dict[str, str] = {}
    for owner, datum in owners:
        for value in datum if isinstance(datum, Chance) else datum.numbers():
            if isinstance(value, np.ndarray):
                raise ModelError(f"the data of {owner!r} hold an array; write a SymPy symbol for what is to vary")
            for symbol in sorted(value.free_symbols, key=str) if is_symbolic(value) else ():
                found.setdefault(symbol.name, owner)
    return found


def by_parameter(given: object, symbols: Mapping[str, str]) -> dict[str, Any]:
    """Check a mapping whose keys are symbols or their names. It must have exactly the `symbols`."""
    if not isinstance(given, Mapping):
        raise ModelError(f"parameters must be a mapping whose keys are SymPy symbols or their names, not {given!r}")
    named: dict[Any, Any] = {getattr(key, "name", key): value for key, value in given.items()}
    if len(named) < len(given):
        raise ModelError("a parameter is given twice, as a symbol and by its name")
    for name in named:
        if name not in symbols:
            hint = suggestion(name, symbols) or f"; their symbols are {listing(symbols) or 'none'}"
            raise ModelError(f"the parameter {name!r} is no symbol in the data of the system{hint}")
    if missing := next((name for name in symbols if name not in named), None):
        raise ModelError(f"the data of {symbols[missing]!r} have the symbol {missing!r}, for which nothing is given")
    return named


def substituted(data: Data, causes: Sequence[CommonCause], values: Values) -> tuple[Data, tuple[CommonCause, ...]]:
    """Return the data and the common-cause groups, with values in place of their symbols."""

    def number(value: Number) -> Number:
        if not is_symbolic(value):
            return value
        names, function = _compiled(value)
        with np.errstate(all="ignore"):
            return function(*(values[name] for name in names))

    def changed(name: str, datum: Datum) -> Datum:
        with naming(name):
            if isinstance(datum, Chance):
                q = probability(number(datum.q), "q")
                return Chance(probability(number(datum.p), "p"), q)
            return datum.mapped(number)

    # Elements that shared one datum still do, so that it is solved once.
    done: dict[int, Datum] = {}
    for name, datum in data.items():
        if id(datum) not in done:
            done[id(datum)] = changed(name, datum)
    result = {name: done[id(datum)] for name, datum in data.items()}
    groups = tuple(group.mapped(number) for group in causes)
    for old, new in zip(causes, groups, strict=True):
        # A factor that is 0 in all these cases takes its events out of the group, but not out of the structure.
        for event in old.events.keys() - new.events.keys():
            result.setdefault(event, Chance(1, 0))
    return result, groups


def measured(measure: Measure, values: Values, cases: int) -> NDArray[np.float64]:
    """Evaluate a measure, and see that it gives one number for each case."""
    result = measure(values)
    try:
        if result is not None:
            return np.broadcast_to(np.asarray(result, dtype=float), cases)
    except (TypeError, ValueError):
        pass
    found = f"has shape {result.shape}" if isinstance(result, np.ndarray) else f"is a {type(result).__name__}"
    raise ModelError(f"the measure must give one number for each of the {cases} cases, but its result {found}")


@lru_cache(maxsize=4096)
def _compiled(expression: Any) -> tuple[list[str], Callable[..., Number]]:
    import sympy
    from sympy.codegen.rewriting import expm1_opt, optimize

    symbols = list(expression.free_symbols)
    if not symbols:
        return [], lambda: float(expression)
    # With dummies, no name that a user chose ever becomes code. expm1 keeps the digits of 1 - exp(-x).
    function = sympy.lambdify(symbols, optimize(expression, [expm1_opt]), ["scipy", "numpy"], dummify=True)
    return [symbol.name for symbol in symbols], function
