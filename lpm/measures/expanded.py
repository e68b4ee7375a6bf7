"""The probability of a diagram as a multiplied-out polynomial, with its coefficients computed on the diagram."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from operator import mul
from typing import Any, NamedTuple, TypeAlias

import sympy

from lpm import limits
from lpm._kernel.table import Table
from lpm.diagram.diagram import Diagram, Module
from lpm.errors import LimitError
from lpm.measures.dense import DenseExpansion
from lpm.measures.univariate import Univariate, UnivariateExpansion
from lpm.numeric import Chance

_FLOAT_DEGREE = 300
_HIGH_DEGREE = 1000
"""From here on, an array of coefficients is quicker than one integer that holds them all."""

_Packed: TypeAlias = dict[int, Any]
"""A polynomial. A key holds exponents, and a whole value holds the coefficients of all powers of one more symbol."""


class _Term(NamedTuple):
    key: int
    shift: int
    coefficient: Any


class Expanded:
    """The weights of a diagram as polynomials in their symbols, and in any functions such as exp(-t) that they hold."""

    def __init__(self, diagram: Diagram, weights: Sequence[Chance]) -> None:
        self.diagram = diagram
        distinct = list(dict.fromkeys(side for weight in weights for side in weight))
        self.ring, polynomials = sympy.sring(distinct or [sympy.S.One])
        converted = dict(zip(distinct, polynomials, strict=False))
        self.weights = [Chance(converted[p], converted[q]) for p, q in weights]

    @cached_property
    def degrees(self) -> list[int]:
        """The highest power that each symbol can have."""
        return _degrees(self.weights, self.ring.ngens)

    @property
    def most_terms(self) -> int:
        """The number of terms that the degrees allow."""
        return math.prod(degree + 1 for degree in self.degrees)

    def polynomial(self, works: bool = True) -> Any:
        """Return the probability of working, or of failing, as an element of `ring`."""
        if self.ring.ngens == 1 and self.ring.domain.is_ZZ and self.degrees[0] >= _HIGH_DEGREE:
            arrays = {weight: Chance(*map(Univariate.of, weight)) for weight in set(self.weights)}
            found = self._of_system([arrays[weight] for weight in self.weights])[not works]
            return found.in_ring() if isinstance(found, Univariate) else found
        return self._of_system(self.weights)[not works]

    def _of_system(self, weights: Sequence[Chance]) -> Chance:
        # Each signal has one reader, which takes it, so a deep nest of modules holds only a few polynomials at a time.
        signals = dict(enumerate(weights))
        for signal, module in enumerate(self.diagram.modules, len(signals)):
            signals[signal] = self._of_module(module, [signals.pop(each) for each in module.inputs])
        return signals[signal]

    def _of_module(self, module: Module, inputs: list[Chance]) -> Chance:
        exact = self.ring.domain.is_Exact
        if module.shape != "general" and exact:
            sides = [chance[module.shape != "series"] for chance in inputs]
            if len(sides) > 2:
                sides = [side**times for side, times in Counter(sides).items()]
            product = reduce(mul, sides)
            return Chance(product, 1 - product) if module.shape == "series" else Chance(1 - product, product)
        expansion = self._arithmetic(inputs)(self.ring, inputs)
        p = _fold(module.table, True, expansion)
        return Chance(p, 1 - p if exact else _fold(module.table, False, expansion))

    def _arithmetic(self, inputs: list[Chance]) -> Any:
        if inputs and isinstance(inputs[0].p, Univariate):
            return UnivariateExpansion
        cells = math.prod(degree + 1 for degree in _degrees(inputs, self.ring.ngens))
        return DenseExpansion if DenseExpansion.suits(self.ring, inputs, cells) else _PackedExpansion


class _PackedExpansion:
    """Shannon's expansion on whole numbers.

    The symbol of the highest degree is given the value 2**width, which is so large that the coefficients of its powers
    stand side by side in one integer. One shift and one addition then do the work of a loop over them.
    """

    def __init__(self, ring: Any, inputs: Sequence[Chance]) -> None:
        self._ring = ring
        self._radices = [degree + 1 for degree in _degrees(inputs, ring.ngens)]
        self._whole = ring.domain.is_ZZ or ring.domain.is_QQ
        self._packed = self._radices.index(max(self._radices)) if self._whole and self._radices else None
        # Fractions are avoided by scaling the terminal up, so that every later division comes out even.
        self._divisors = [math.lcm(*(self._denominator(side) for side in chance)) for chance in inputs]
        self._scale = math.prod(self._divisors)
        self.zero: _Packed = {}
        self.one: _Packed = {0: self._scale}
        self._width = 8
        if self._whole:
            norms = (int((p.l1_norm() + q.l1_norm()) * d) for (p, q), d in zip(inputs, self._divisors, strict=True))
            self._width += math.prod(map(max, norms, self._divisors)).bit_length() // 8 * 8 + 8
        self._inputs = [
            Chance(*(self._terms(side, divisor) for side in chance))
            for chance, divisor in zip(inputs, self._divisors, strict=True)
        ]

    @staticmethod
    def bytes_of(value: _Packed) -> int:
        return sum(64 + each.__sizeof__() for each in value.values())

    def polynomial(self, value: _Packed) -> Any:
        """Return the element of the ring that a value stands for."""
        domain = self._ring.domain
        terms = {self._exponents(key, power): each for key in value for power, each in self._unpacked(value[key])}
        polynomial = self._ring.from_dict({monomial: domain.convert(each) for monomial, each in terms.items()})
        return polynomial if self._scale == 1 else polynomial.quo_ground(domain.convert(self._scale))

    def node(self, level: int, low: _Packed, high: _Packed) -> _Packed:
        """Return p high + q low."""
        total: _Packed = {}
        for terms, branch in zip(self._inputs[level], (high, low), strict=True):
            for offset, shift, coefficient in terms:
                for key, value in branch.items():
                    term = value << shift if shift else value
                    key += offset
                    if key not in total:
                        total[key] = term if coefficient == 1 else coefficient * term
                    elif coefficient == -1:
                        total[key] -= term
                    else:
                        total[key] += term if coefficient == 1 else coefficient * term
        divisor = self._divisors[level]
        return {key: value // divisor if divisor > 1 else value for key, value in total.items() if value}

    def _denominator(self, polynomial: Any) -> int:
        return int(polynomial.clear_denoms()[0]) if self._ring.domain.is_QQ else 1

    def _terms(self, polynomial: Any, divisor: int) -> list[_Term]:
        terms = []
        for exponents, coefficient in polynomial.items():
            key = 0
            for index in reversed(range(len(exponents))):
                key = key if index == self._packed else key * self._radices[index] + exponents[index]
            shift = 0 if self._packed is None else exponents[self._packed] * self._width
            terms.append(_Term(key, shift, self._plain(coefficient * divisor)))
        return terms

    def _plain(self, coefficient: Any) -> Any:
        """Use Python's own numbers where they are safe. The coefficients of a high degree would overflow floats."""
        if self._whole:
            return int(coefficient)
        domain = self._ring.domain
        fits = domain.is_RR and domain.precision <= 53 and sum(self._radices) < _FLOAT_DEGREE
        return float(coefficient) if fits else coefficient

    def _exponents(self, key: int, power: int) -> tuple[int, ...]:
        exponents = []
        for index, radix in enumerate(self._radices):
            key, exponent = (key, power) if index == self._packed else divmod(key, radix)
            exponents.append(exponent)
        return tuple(exponents)

    def _unpacked(self, value: Any) -> Iterator[tuple[int, Any]]:
        if self._packed is None:
            yield 0, value
            return
        size, count, half = self._width // 8, self._radices[self._packed], 1 << self._width - 1
        # Adding half of the base to every coefficient makes them all positive digits.
        bias = int.from_bytes(half.to_bytes(size, "little") * count, "little")
        digits = (value + bias).to_bytes(size * count, "little")
        for power in range(count):
            if coefficient := int.from_bytes(digits[power * size : (power + 1) * size], "little") - half:
                yield power, coefficient


def _degrees(weights: Sequence[Chance], symbols: int) -> list[int]:
    degrees = [0] * symbols
    for (p, q), times in Counter(weights).items():
        for index, highest in enumerate(map(max, zip(*p, *q, strict=True))):
            degrees[index] += times * highest
    return degrees


def _fold(table: Table, value: bool, expansion: Any) -> Any:
    """Return the probability that a table has `value`, dropping each node's polynomial after its last use."""
    rows = list(table.rows())
    last_use = {child: row for row, (_, *children) in enumerate(rows, 2) for child in children}
    values, budget = {int(value): expansion.one, int(not value): expansion.zero}, limits.memory_budget()
    for row, (level, low, high) in enumerate(rows, 2):
        values[row] = expansion.node(level, values[low], values[high])
        if row % 16 == 0 and len(values) * expansion.bytes_of(values[row]) > budget:
            raise LimitError(limits.memory_message("multiplying out the polynomial"))
        for child in {low, high}:
            if last_use[child] == row:
                del values[child]
    return expansion.polynomial(values[table.root])
