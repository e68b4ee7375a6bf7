"""The size of a multiplied-out polynomial, found without multiplying it out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy

from lpm.diagram.diagram import Diagram, Module
from lpm.measures.factored import symbol_count
from lpm.numeric import Chance

_MOST_STEPS = 300_000


class _Size(NamedTuple):
    """A polynomial's number of terms and of symbols in them, leaving out a constant term of 1."""

    terms: int
    symbols: int
    starts_at_one: bool = False


def expanded_size(diagram: Diagram, weights: Sequence[Chance]) -> int:
    """Return the number of symbols in the expanded probability, or a bound where like terms may merge."""
    sizes = {p: _of_expression(p) for p in {weight.p for weight in weights}}

    def of_module(module: Module, inputs: list[_Size]) -> _Size:
        variables = [diagram.variables[signal] for signal in module.inputs if signal < len(diagram.variables)]
        is_countable = module.table.size < _MOST_STEPS and not any(variable.group for variable in variables)
        counted = _Moments().size(module, inputs) if is_countable else None
        return counted or _product([_Size(terms + 1, symbols) for terms, symbols, _ in inputs])

    return diagram.signals([sizes[weight.p] for weight in weights], of_module)[-1].symbols


def _of_expression(expression: Any) -> _Size:
    terms = sympy.Add.make_args(expression if expression.is_Atom else sympy.expand(expression))
    varying = [term for term in terms if term not in (0, 1)]
    return _Size(len(varying), sum(map(symbol_count, varying)), 1 in terms)


def _product(factors: Sequence[_Size]) -> _Size:
    terms = math.prod(factor.terms for factor in factors)
    return _Size(terms, sum(terms // factor.terms * factor.symbols for factor in factors))


class _Moments:
    """Polynomials as a moment diagram: a node (level, a, b) is a + x b, and each path is one term."""

    def __init__(self) -> None:
        self._rows: list[tuple[float, int, int]] = []  # A constant c is the row (inf, c, c).
        self._numbers: dict[tuple[float, int, int], int] = {}
        self._differences: dict[tuple[int, int], int] = {}
        self._zero, self._one = self._row(math.inf, 0, 0), self._row(math.inf, 1, 1)

    def size(self, module: Module, inputs: Sequence[_Size]) -> _Size | None:
        """Return the size of a module's polynomial, unless counting takes too many steps."""
        polynomials = [self._zero, self._one]
        for level, *children in module.table.rows():
            # An input 1 - y is the input y with its branches exchanged.
            low, high = (polynomials[child] for child in children[:: -1 if inputs[level].starts_at_one else 1])
            if (difference := self._subtract(high, low)) is None:
                return None
            polynomials.append(self._node(level, low, difference))
        sizes: list[_Size] = []
        for place, rest, factor in self._rows:
            if place == math.inf:
                sizes.append(_Size(rest != 0, 0, rest == 1))
                continue
            own, a, b = inputs[int(place)], sizes[rest], sizes[factor]
            symbols = a.symbols + own.terms * b.symbols + own.symbols * b.terms
            sizes.append(_Size(a.terms + own.terms * b.terms, symbols, a.starts_at_one))
        terms, symbols, starts_at_one = sizes[polynomials[module.table.root]]
        return _Size(terms - starts_at_one, symbols, starts_at_one)

    def _row(self, level: float, rest: int, factor: int) -> int:
        number = self._numbers.setdefault((level, rest, factor), len(self._rows))
        if number == len(self._rows):
            self._rows.append((level, rest, factor))
        return number

    def _node(self, level: float, rest: int, factor: int) -> int:
        return rest if factor == self._zero else self._row(level, rest, factor)

    def _subtract(self, first: int, second: int) -> int | None:
        known, stack = self._differences, [(first, second)]
        while stack and len(known) < _MOST_STEPS:
            pair = stack.pop()
            rows = [self._rows[number] for number in pair]
            level = min(rows[0][0], rows[1][0])
            if pair[1] == self._zero:
                known[pair] = pair[0]
            elif level == math.inf:
                known[pair] = self._row(level, rows[0][1] - rows[1][1], rows[0][1] - rows[1][1])
            else:
                a, b = (row[1:] if row[0] == level else (n, self._zero) for n, row in zip(pair, rows, strict=True))
                parts = [(a[0], b[0]), (a[1], b[1])]
                if missing := [part for part in parts if part not in known]:
                    stack += [pair, *missing]
                else:
                    known[pair] = self._node(level, known[parts[0]], known[parts[1]])
        return known.get((first, second))
