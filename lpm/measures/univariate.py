"""Polynomials of a high degree in one symbol, as arrays of whole coefficients.

At a degree of thousands, SymPy's dictionaries of terms cost too much for each term, and so does packing all the
coefficients into one integer at the width that the largest might need.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpm.numeric import Chance


class Univariate:
    """An element of a SymPy ring with one symbol, with as much arithmetic as Shannon's expansion needs."""

    def __init__(self, ring: Any, coefficients: NDArray[np.object_]) -> None:
        self.ring, self.coefficients = ring, coefficients

    @classmethod
    def of(cls, polynomial: Any) -> Univariate:
        """Convert an element of the ring."""
        coefficients = [int(each) for each in reversed(polynomial.to_dense())]
        return cls(polynomial.ring, np.array(coefficients or [0], dtype=object))

    def in_ring(self) -> Any:
        """Return the element of the ring."""
        return self.ring.from_dict({(power,): each for power, each in enumerate(self.coefficients) if each})

    def __add__(self, other: Univariate) -> Univariate:
        short, long = sorted((self.coefficients, other.coefficients), key=len)
        return Univariate(self.ring, np.concatenate([long[: len(short)] + short, long[len(short) :]]))

    def __rsub__(self, constant: int) -> Univariate:
        coefficients = -self.coefficients
        coefficients[0] += constant
        return Univariate(self.ring, coefficients)

    def __mul__(self, other: Univariate) -> Univariate:
        short, long = sorted((self.coefficients, other.coefficients), key=len)
        total = np.zeros(len(short) + len(long) - 1, dtype=object)
        # Nearly every factor is p or 1 - p, for which one subtraction at most is needed.
        for number, power in enumerate(np.flatnonzero(short)):
            part, factor = total[power : power + len(long)], short[power]
            if number == 0:
                part[:] = long if factor == 1 else factor * long
            elif factor == -1:
                part -= long
            else:
                part += factor * long
        return Univariate(self.ring, total)

    def __pow__(self, exponent: int) -> Univariate:
        return self if exponent == 1 else Univariate.of(self.in_ring() ** exponent)


class UnivariateExpansion:
    """The arithmetic for the nodes of one module, whose inputs and result are `Univariate`."""

    def __init__(self, ring: Any, inputs: Sequence[Chance]) -> None:
        self._inputs = inputs
        self.zero, self.one = Univariate.of(ring.zero), Univariate.of(ring.one)

    @staticmethod
    def bytes_of(value: Univariate) -> int:
        return sum(8 + each.__sizeof__() for each in value.coefficients)

    def node(self, level: int, low: Univariate, high: Univariate) -> Univariate:
        """Return p high + q low."""
        p, q = self._inputs[level]
        return p * high + q * low

    @staticmethod
    def polynomial(value: Univariate) -> Univariate:
        return value
