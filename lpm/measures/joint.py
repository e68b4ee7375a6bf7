"""How elements matter together: second derivatives, sets of elements, and parameters that several share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from lpm.diagram.structure import Structure
from lpm.errors import ModelError, listing, suggestion
from lpm.logic.terms import Term, collection, name_of
from lpm.measures.gradient import CANCELLATION, DIGITS, as_decimal, case_of, exact_gradient, gradient, long_decimals
from lpm.measures.importance import UNDERFLOW, Column, Shares, decimal_failure, mean, ratio
from lpm.measures.probability import probability
from lpm.measures.weights import weigh
from lpm.numeric import Chance, Kind, Number, as_kind, is_symbolic, number

_WORKS, _FAILS = Chance(1, 0), Chance(0, 1)
_GROUP_MEASURES = ("birnbaum", "criticality", "raw", "rrw")


def chosen_elements(structure: Structure, given: Iterable[Term | str], argument: str) -> list[str]:
    """Check a user's collection of elements."""
    names, known = list(dict.fromkeys(map(name_of, collection(given, argument)))), set(structure.elements)
    for name in names:
        if name not in known:
            raise ModelError(f"{argument} names {name!r}, which is not an element{suggestion(name, known)}")
    return names


def hessian(structure: Structure, chances: Mapping[str, Chance], names: Sequence[str]) -> dict[str, Column]:
    """Return the second derivatives of R by the p of every two of the named elements."""
    weights = weigh(structure, chances)
    if weights.kind is Kind.ARRAY:
        cases = [hessian(structure, case_of(chances, weights.shape, i), names) for i in range(math.prod(weights.shape))]
        return {a: {b: np.reshape([case[a][b] for case in cases], weights.shape) for b in names} for a in names}
    if weights.kind is Kind.FLOAT:
        return _float_hessian(structure, chances, names)
    if weights.kind is Kind.SYMBOLIC:
        structure.require_independent("a symbolic hessian()")
        chances = {name: Chance(*(as_kind(side, weights.kind) for side in chance)) for name, chance in chances.items()}
        sides = {name: _gradients(structure, chances, name, weights.kind) for name in names}
        return {a: {b: up[b] - down[b] for b in names} for a, (up, down) in sides.items()}
    working = {name: as_kind(chance.p, weights.kind) for name, chance in chances.items()}
    rows = {name: _exact_row(structure, working, name) for name in names}
    return {a: {b: as_kind(rows[a][b], weights.kind) for b in names} for a in names}


def group_importance(
    structure: Structure, chances: Mapping[str, Chance], groups: Mapping[str, Iterable[Term | str]], shares: Shares
) -> dict[str, Column]:
    """Return measures by name, each by group. A group is taken as working, or as failed, all at once."""
    if not isinstance(groups, Mapping):
        raise ModelError(f"give the groups by name, as in {{'pumps': ['a', 'b']}}, not as {groups!r}")
    incompatible = {event.name for group in structure.groups for event in group}
    rows = {}
    for label, given in groups.items():
        members = chosen_elements(structure, given, f"the group {label!r}")
        if not incompatible.isdisjoint(members):
            structure.require_independent(f"group_importance() of {label!r}")
        rows[label] = _of_group(structure, chances, members, shares)
    return {measure: {label: row[i] for label, row in rows.items()} for i, measure in enumerate(_GROUP_MEASURES)}


def derivative(structure: Structure, chances: Mapping[str, Chance], parameter: Any, at: Mapping[Any, Any]) -> Number:
    """Return dR/d(parameter) by the chain rule. With numbers `at` for all symbols, the gradient is numeric."""
    import sympy

    if not is_symbolic(parameter) or not parameter.is_Symbol:
        raise ModelError(f"the parameter must be a SymPy Symbol that stands in the elements' data, not {parameter!r}")
    if weigh(structure, chances).kind is Kind.ARRAY:
        raise ModelError("arrays and SymPy expressions cannot be mixed; get the formula first, then evaluate it")
    given = {name: Chance(*(as_kind(side, Kind.SYMBOLIC) for side in chance)) for name, chance in chances.items()}
    symbols = {symbol for chance in given.values() for symbol in chance.p.free_symbols}
    if not isinstance(at, Mapping):
        raise ModelError(f"at= must map SymPy symbols to their values, not be {at!r}")
    for symbol in (parameter, *at):
        if symbol not in symbols:
            found = listing(sorted(symbols, key=str)) or "none"
            raise ModelError(f"no element's probability depends on {symbol!r}; the SymPy symbols there are {found}")
    values = {symbol: _scalar(value, f"the value of {symbol} in at=") for symbol, value in at.items()}
    sides = [side for chance in given.values() for side in chance]
    numeric = symbols <= values.keys() and not any(value.free_symbols for value in values.values())
    floats = numeric and any(each.has(sympy.Float) for each in [*sides, *values.values()])
    evaluate = _Evaluation(values, floats)
    rates = {chance: evaluate(chance.p.diff(parameter)) for chance in set(given.values())}
    slopes = gradient(structure, {name: evaluate.chance(chance, name) for name, chance in given.items()})
    terms = [slopes[name] * rates[chance] for name, chance in given.items()]
    return math.fsum(terms) if floats else sum(terms)


class _Evaluation:
    """Substitution of values for symbols, which ends in a float if `floats`."""

    def __init__(self, values: Mapping[Any, Any], floats: bool) -> None:
        self._values, self._floats = values, floats
        self._known: dict[Any, Number] = {}

    def __call__(self, expression: Any) -> Number:
        if expression not in self._known:
            self._known[expression] = self._float(expression) if self._floats else expression.xreplace(self._values)
        return self._known[expression]

    def chance(self, chance: Chance, name: str) -> Chance:
        Chance.working(self(chance.p), repr(name))
        return Chance(self(chance.p), self(chance.q))

    def _float(self, expression: Any) -> float:
        import sympy

        # With 1 - exp(-1e-20) the digits are there only if the floats are first given many more.
        def lengthened(each: Any) -> Any:
            return each.xreplace({atom: sympy.Float(atom, DIGITS) for atom in each.atoms(sympy.Float)})

        value = lengthened(expression).xreplace({key: lengthened(each) for key, each in self._values.items()}).evalf(20)
        if not value.is_real:
            raise ModelError(f"{expression} has no real value at the point given by at=")
        return float(value)


def _scalar(value: object, label: str) -> Any:
    checked = number(value, label)
    if isinstance(checked, np.ndarray):
        raise ModelError(f"{label} must be one number, not an array")
    return as_kind(checked, Kind.SYMBOLIC)


def _gradients(structure: Structure, chances: Mapping[str, Chance], name: str, kind: Kind) -> list[Column]:
    certain = [Chance(as_kind(p, kind), as_kind(q, kind)) for p, q in (_WORKS, _FAILS)]
    return [gradient(structure, {**chances, name: chance}) for chance in certain]


def _exact_row(structure: Structure, working: Mapping[str, Number], name: str) -> Column:
    """R is linear in each p, so a row is the difference of two gradients."""
    up, down = (exact_gradient(structure, {**working, name: p})[1] for p in (1, 0))
    return {other: up[other] - down[other] for other in up}


def _float_hessian(structure: Structure, chances: Mapping[str, Chance], names: Sequence[str]) -> dict[str, Column]:
    """Take each entry from a row in which it has not cancelled, and from long decimals if there is none."""
    incompatible = {event.name for group in structure.groups for event in group}
    rows: dict[str, Column] = {name: {name: 0.0} for name in names}
    for name in names:
        if name not in incompatible:
            up, down = _gradients(structure, chances, name, Kind.FLOAT)
            for other in names:
                if abs(up[other]) + abs(down[other]) <= math.sqrt(CANCELLATION) * abs(up[other] - down[other]):
                    rows[name][other] = rows[other][name] = up[other] - down[other]
    with long_decimals():
        working = {name: as_decimal(chance) for name, chance in chances.items()}
        for name in sorted(names, key=lambda name: len(rows[name])):
            if len(rows[name]) < len(names):
                row = _exact_row(structure, working, name)
                for other in names:
                    rows[name][other] = rows[other][name] = float(row[other]) + 0.0
    return {a: {b: rows[a][b] for b in names} for a in names}


def _of_group(
    structure: Structure, chances: Mapping[str, Chance], members: Sequence[str], shares: Shares = None
) -> list[Number]:
    weights = weigh(structure, chances)
    if weights.kind is Kind.ARRAY and shares is None:
        cases = [
            _of_group(structure, case_of(chances, weights.shape, i), members) for i in range(math.prod(weights.shape))
        ]
        return [np.reshape([case[i] for case in cases], weights.shape) for i in range(len(_GROUP_MEASURES))]
    kind = max(weights.kind, Kind.FRACTION)
    states = [
        {name: Chance(as_kind(p, kind), as_kind(q, kind)) for name, (p, q) in {**chances, **changes}.items()}
        for changes in ({}, dict.fromkeys(members, _WORKS), dict.fromkeys(members, _FAILS))
    ]
    now, up, down = (probability(structure, state, works=False) for state in states)
    if shares is not None:
        return _group_measures(*(mean(np.broadcast_to(value, shares.shape), shares) for value in (now, up, down)))
    if kind is not Kind.FLOAT or (now > UNDERFLOW and up < CANCELLATION * min(abs(now - up), abs(down - up))):
        return _group_measures(now, up, down)
    with long_decimals():
        size = decimal_failure(structure, states[0])
    with long_decimals(DIGITS - min(size.adjusted(), 0) * bool(size)):
        exact = [1 - exact_gradient(structure, {n: as_decimal(c) for n, c in state.items()})[0] for state in states]
        noise = (size or as_decimal(_WORKS)).scaleb(30 - DIGITS)
        return [
            float(value) for value in _group_measures(*(each if abs(each) > noise else 0 * noise for each in exact))
        ]


def _group_measures(now: Number, up: Number, down: Number) -> list[Number]:
    return [down - up, ratio(now - up, now), ratio(down, now), ratio(now, up)]
