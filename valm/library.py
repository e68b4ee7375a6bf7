"""The built-in operations. In the formulas i and j are states from 1 to n."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from lpm.errors import ModelError
from lpm.logic.terms import Term, all_of, any_of, at_least
from lpm.numeric import Number, probability
from valm import text
from valm.engine import folds
from valm.engine.circuit import Circuit, better_table, square_table, worse_table
from valm.operation import Operation
from valm.tree import Tree
from valm.value import whole
from valm.vectors import Array, Vector, listed


class Max(Operation):
    """MAX(a, b, ...) is max(i, j): parts in series, where the worst one rules. `a & b` is the same.

    >>> from valm import Component
    >>> MAX(Component("A", [0.5, 0.3, 0.2]), Component("B", [0.6, 0.1, 0.3])).distribution()
    array([0.3 , 0.26, 0.44])
    """

    name, _sign, _levelwise, _associative = "MAX", r"\wedge", True, True

    def _fold(self, vectors: Sequence[Array]) -> Array:
        return reduce(folds.worse_of, vectors)

    def _condition(self, operands: Sequence[Term]) -> Term:
        return all_of(operands)

    def _lower(self, circuit: Circuit, wires: Sequence[int], coins: Sequence[int], states: int) -> int:
        return circuit.folded(worse_table(states), wires)


class Min(Operation):
    """MIN(a, b, ...) is min(i, j): parts in parallel, where the best one rules. `a | b` is the same.

    >>> from valm import Component
    >>> MIN(Component("A", [0.5, 0.3, 0.2]), Component("B", [0.6, 0.1, 0.3])).distribution()
    array([0.8 , 0.14, 0.06])
    """

    name, _sign, _levelwise, _associative = "MIN", r"\vee", True, True

    def _fold(self, vectors: Sequence[Array]) -> Array:
        return reduce(folds.better_of, vectors)

    def _condition(self, operands: Sequence[Term]) -> Term:
        return any_of(operands)

    def _lower(self, circuit: Circuit, wires: Sequence[int], coins: Sequence[int], states: int) -> int:
        return circuit.folded(better_table(states), wires)


@dataclass(frozen=True, eq=False, repr=False)
class Sum(Operation):
    """SUM(a, b, ...) is min(i + j - 1, n): damage adds up. `weights=` multiplies the damage i - 1 of each operand.

    >>> from valm import Component
    >>> SUM(Component("A", [0.5, 0.3, 0.2]), Component("B", [0.6, 0.1, 0.3])).distribution()
    array([0.3 , 0.23, 0.47])
    """

    name, _sign = "SUM", r"\oplus"
    weights: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        if self.weights is not None:
            weights = listed(self.weights, "weights= of SUM", "a list with one whole number for each operand")
            self._set(weights=tuple(whole(weight, "a weight of SUM", 0) for weight in weights))

    @property
    def _associative(self) -> bool:
        return self.weights is None

    def _result_states(self, operands: Sequence[Tree]) -> int:
        if self.weights is not None and len(self.weights) != len(operands):
            raise ModelError(f"SUM of {text.mentions(operands)} needs {len(operands)} weights, not {len(self.weights)}")
        return super()._result_states(operands)

    def _fold(self, vectors: Sequence[Array]) -> Array:
        if self.weights:
            vectors = list(map(folds.mapped, vectors, self._scalings(len(vectors[0]))))
        return reduce(folds.damage_sum, vectors)

    def _lower(self, circuit: Circuit, wires: Sequence[int], coins: Sequence[int], states: int) -> int:
        if self.weights:
            wires = list(map(circuit.mapped, wires, self._scalings(states)))
        return circuit.folded(square_table(_damage, states), wires)

    def _scalings(self, states: int) -> list[Array]:
        return [np.minimum(np.arange(states) * min(weight, states), states - 1) for weight in self.weights or ()]


class CapacitySum(Operation):
    """CAPACITY_SUM(a, b, ...) is max(i + j - n, 1): parts in parallel, whose remaining capacities n - i add up.

    >>> from valm import Component
    >>> CAPACITY_SUM(Component("A", [0.5, 0.3, 0.2]), Component("B", [0.6, 0.1, 0.3])).distribution()
    array([0.83, 0.11, 0.06])
    """

    name, _sign, _associative = "CAPACITY_SUM", r"\uplus", True

    def _fold(self, vectors: Sequence[Array]) -> Array:
        return reduce(folds.capacity_sum, vectors)

    def _lower(self, circuit: Circuit, wires: Sequence[int], coins: Sequence[int], states: int) -> int:
        return circuit.folded(square_table(_capacity, states), wires)


class Diff(Operation):
    """DIFF(a, b) is |i - j| + 1: the mismatch of exactly two parts.

    >>> from valm import Component
    >>> DIFF(Component("A", [0.5, 0.3, 0.2]), Component("B", [0.6, 0.1, 0.3])).distribution()
    array([0.39, 0.34, 0.27])
    """

    name, _sign = "DIFF", r"\ominus"

    def _result_states(self, operands: Sequence[Tree]) -> int:
        if len(operands) != 2:
            raise ModelError(
                f"DIFF takes exactly two operands, but got {text.mentions(operands) or 'none'}; "
                "its bracketing matters, so nest it: DIFF(DIFF(a, b), c)"
            )
        return super()._result_states(operands)

    def _fold(self, vectors: Sequence[Array]) -> Array:
        return folds.mismatch(*vectors)

    def _lower(self, circuit: Circuit, wires: Sequence[int], coins: Sequence[int], states: int) -> int:
        return circuit.gate(square_table(_mismatch, states), *wires)


@dataclass(frozen=True, eq=False, repr=False)
class Mix(Operation):
    """MIX(a, b, ...) is the MAX of all operands with probability `weight`, by default a half, and otherwise their MIN.

    Every place where a MIX stands in a tree is a draw of its own.

    >>> from valm import Component
    >>> MIX(Component("A", [0.5, 0.3, 0.2]), Component("B", [0.6, 0.1, 0.3])).distribution()
    array([0.55, 0.2 , 0.25])
    """

    name, _sign = "MIX", r"\otimes"
    weight: Number = Fraction(1, 2)

    def __post_init__(self) -> None:
        self._set(weight=probability(self.weight, "weight= of MIX"))

    @property
    def _coins(self) -> tuple[Vector, ...]:
        return ((1 - self.weight, self.weight),)

    def _fold(self, vectors: Sequence[Array]) -> Array:
        *operands, (best, worst) = vectors
        return best * MIN._fold(operands) + worst * MAX._fold(operands)

    def _lower(self, circuit: Circuit, wires: Sequence[int], coins: Sequence[int], states: int) -> int:
        worst_or_new = circuit.gate(
            square_table(_if_drawn, max(states, 2)), MAX._lower(circuit, wires, (), states), *coins
        )
        return circuit.gate(worse_table(max(states, 2)), MIN._lower(circuit, wires, (), states), worst_or_new)


@dataclass(frozen=True, eq=False, repr=False)
class KOfN(Operation):
    """K_OF_N(a, b, ..., k=k) is the state of the k-th best operand: k of the n must be **good** for it to be good.

    With k = 1 it is MIN, and with k = n it is MAX.

    >>> from valm import Component
    >>> K_OF_N([Component(name, [0.5, 0.25, 0.25]) for name in "ABC"], k=2).distribution()
    array([0.5    , 0.34375, 0.15625])
    """

    name, _levelwise, _folds = "K_OF_N", True, False
    k: int = None  # type: ignore[assignment]

    def __call__(self, *operands: Tree, **parameters: Any) -> Tree:
        if operands and isinstance(operands[0], int):
            raise ModelError("K_OF_N takes k as a keyword, after the operands: K_OF_N(a, b, c, k=2)")
        return super().__call__(*operands, **parameters)

    def _fitted(self, operands: Sequence[Tree]) -> Operation:
        return KOfN(whole(self.k, f"k= of K_OF_N of {text.mentions(operands)}", 1, len(operands)))

    def _condition(self, operands: Sequence[Term]) -> Term:
        return at_least(self.k, operands)

    def _lower(self, circuit: Circuit, wires: Sequence[int], coins: Sequence[int], states: int) -> int:
        ranked: dict[int, int] = {}  # From r to the r-th best of the wires so far, for the ranks that still matter.
        for seen, wire in enumerate(reversed(wires), 1):
            earlier, ranked = ranked, {}
            for rank in range(max(1, self.k - len(wires) + seen), min(self.k, seen) + 1):
                used = circuit.gate(worse_table(states), wire, earlier[rank - 1]) if rank > 1 else wire
                ranked[rank] = circuit.gate(better_table(states), used, earlier[rank]) if rank < seen else used
        return ranked[self.k]


# These tabulate states that count from 0.
def _damage(first: Array, second: Array, last: int) -> Array:
    return np.minimum(first + second, last)


def _capacity(first: Array, second: Array, last: int) -> Array:
    return np.maximum(first + second - last, 0)


def _mismatch(first: Array, second: Array, last: int) -> Array:
    return abs(first - second)


def _if_drawn(state: Array, coin: Array, last: int) -> Array:
    return np.where(coin, state, 0)


MAX, MIN, SUM, CAPACITY_SUM, DIFF, MIX, K_OF_N = Max(), Min(), Sum(), CapacitySum(), Diff(), Mix(), KOfN()
