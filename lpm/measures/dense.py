"""Shannon's expansion in a few symbols, on arrays that hold every coefficient as long digits.

The first axis of an array runs over digits in base 2**32, and the others over the powers of each symbol. A digit has 64
bits and a sign, so carries are put off until it might overflow, and a node costs only a few additions of arrays.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import add
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpm.numeric import Chance

_BITS = 32
_LARGEST_NORM = 2**20
_MOST_CELLS = 2_000_000


class Digits(NamedTuple):
    array: NDArray[np.int64]
    bound: int
    """No digit is larger than this. It is 0 for the zero polynomial."""


class DenseExpansion:
    """The arithmetic for the nodes of one module, whose inputs are polynomials with small whole coefficients."""

    def __init__(self, ring: Any, inputs: Sequence[Chance]) -> None:
        self._ring = ring
        self._inputs = [
            [[(powers, int(each)) for powers, each in side.items()] for side in chance] for chance in inputs
        ]
        self._carry_above = 2**62 // _norm(inputs)
        self.zero, self.one = (Digits(np.full((1,) * (ring.ngens + 1), each, dtype=np.int64), each) for each in (0, 1))

    @staticmethod
    def suits(ring: Any, inputs: Sequence[Chance], cells: int) -> bool:
        """Whether the symbols are so few and so much shared that most of the `cells` will be in use."""
        is_dense = ring.ngens > 1 and 8**ring.ngens <= cells <= _MOST_CELLS
        return is_dense and ring.domain.is_ZZ and _norm(inputs) <= _LARGEST_NORM

    @staticmethod
    def bytes_of(value: Digits) -> int:
        return value.array.nbytes

    def node(self, level: int, low: Digits, high: Digits) -> Digits:
        """Return p high + q low."""
        terms = [
            (branch, (0, *powers), coefficient)
            for side, branch in zip(self._inputs[level], (high, low), strict=True)
            for powers, coefficient in (side if branch.bound else ())
        ]
        if not terms:
            return self.zero
        ends = [tuple(map(add, start, branch.array.shape)) for branch, start, _ in terms]
        total, bound = np.zeros([max(axis) for axis in zip(*ends, strict=True)], dtype=np.int64), 0
        for (branch, start, coefficient), end in zip(terms, ends, strict=True):
            part = total[tuple(map(slice, start, end))]
            if coefficient == -1:
                part -= branch.array
            else:
                part += branch.array if coefficient == 1 else coefficient * branch.array
            bound += abs(coefficient) * branch.bound
        return _carried(total) if bound > self._carry_above else Digits(total, bound)

    def polynomial(self, value: Digits) -> Any:
        """Return the element of the ring that the digits stand for."""
        whole: Any = sum(digits.astype(object) << _BITS * place for place, digits in enumerate(value.array))
        return self._ring.from_dict({powers: each for powers, each in np.ndenumerate(whole) if each})


def _carried(array: NDArray[np.int64]) -> Digits:
    # Rounding to the nearest keeps a negative number from growing digits without end.
    carries = (array + 2 ** (_BITS - 1)) >> _BITS
    array -= carries << _BITS
    array[1:] += carries[:-1]
    return Digits(np.concatenate([array, carries[-1:]]) if carries[-1].any() else array, 2**_BITS)


def _norm(inputs: Sequence[Chance]) -> int:
    """Return the most by which one node can multiply the bound on a digit."""
    return max(1, *(int(p.l1_norm() + q.l1_norm()) for p, q in inputs))
