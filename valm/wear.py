"""What happens to one component in one step of time: wear, and then repair."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from lpm.errors import ModelError
from lpm.numeric import Kind, Number, common_kind, probability
from valm.formulas import time_symbols
from valm.value import Value, whole
from valm.vectors import Array, certain, checked_matrix, checked_states, dtype_of, finished, stacked, stacked_matrix


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Wear(Value):
    """A Markov chain over the states of a component, from new (1) to failed (the last).

    Give `states` and `stay`, the probability of keeping the state for one step; otherwise the component moves to the
    next state, and the last one is final. `advance` is the complement of `stay`, and keeps the digits of a tiny
    probability. Either may be a list, with one entry for each state but the last; a NumPy array is, as everywhere,
    many cases at once. Or give the whole `matrix`, whose row i is the vector after one step from state i + 1.

    >>> Wear(stay=[0.75, 0.5]).transitions()
    array([[0.75, 0.25, 0.  ],
           [0.  , 0.5 , 0.5 ],
           [0.  , 0.  , 1.  ]])
    """

    states: int = None  # type: ignore[assignment]
    stay: Any = None
    advance: Any = None
    matrix: Any = None

    def __post_init__(self) -> None:
        given = _one_of(self, "stay", "advance", "matrix")
        states = None if self.states is None else whole(self.states, "states= of a Wear", 2)
        value = getattr(self, given)
        if given == "matrix":
            value = checked_matrix(value, "the matrix of a Wear")
            implied = len(value)
        elif isinstance(value, list | tuple):
            value = tuple(probability(entry, f"{given}= for state {state}") for state, entry in enumerate(value, 1))
            if len(value) == states and np.all(value[-1] == (1 if given == "stay" else 0)):
                value = value[:-1]
            implied = whole(len(value) + 1, "the number of states of a Wear", 2)
        elif states is None:
            raise ModelError(f"a Wear with one value for {given}= needs states=, its number of states")
        else:
            value, implied = probability(value, f"{given}= of a Wear"), states
        if states not in (None, implied):
            raise ModelError(
                f"a Wear has states={states}, but its {given}= describes {implied}; the last state is final"
            )
        self._set(states=checked_states(implied, "a Wear"), **{given: value})
        _check_timeless(self)

    def transitions(self) -> Array:
        """Return the matrix of one step. Its first axis is the state before, and its second the state after."""
        kind = common_kind(self._numbers())
        return finished(self._array(self.states, kind), kind)

    def _numbers(self) -> list[Number]:
        if self.matrix is not None:
            return [entry for row in self.matrix for entry in row]
        given = self.advance if self.stay is None else self.stay
        return list(given) if isinstance(given, tuple) else [given]

    def _array(self, states: int, kind: Kind) -> Array:
        if self.matrix is not None:
            return stacked_matrix(self.matrix, kind)
        given = stacked(self._numbers(), kind)
        array: Array = np.zeros((states, states, *given.shape[1:]), dtype_of(kind))
        rows = np.arange(states - 1)
        array[rows, rows], array[rows, rows + 1] = (1 - given, given) if self.stay is None else (given, 1 - given)
        array[-1, -1] = 1
        return array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Repair(Value):
    """A repair, which follows the wear of a step. It never makes a state worse, unless its `matrix` does.

    Say what it does with one of `by`, the number of states gained (preventive repair); `to`, the state reached
    (`to=1` is replacement); and a stochastic `matrix`. It acts only on `from_state` and worse, at the steps that are
    multiples of `every`, and, given a `threshold`, only when the probability of the last state is at least that.

    >>> Repair(to=1, from_state=3).transitions(3)
    array([[1, 0, 0],
           [0, 1, 0],
           [1, 0, 0]])
    """

    by: int | None = None
    to: int | None = None
    matrix: Any = None
    from_state: int = 1
    every: int = 1
    threshold: Number = None

    def __post_init__(self) -> None:
        given = _one_of(self, "by", "to", "matrix")
        if given == "matrix":
            self._set(matrix=checked_matrix(self.matrix, "the matrix of a Repair"))
        for name in {given, "from_state", "every"} - {"matrix"}:
            self._set(**{name: whole(getattr(self, name), f"{name}= of a Repair", 1)})
        if self.threshold is not None:
            self._set(threshold=probability(self.threshold, "threshold= of a Repair"))
            if common_kind([self.threshold]) is Kind.ARRAY:
                raise ModelError("threshold= of a Repair must be one number, not an array")
        _check_timeless(self)

    def transitions(self, states: int) -> Array:
        """Return the matrix of the repair for a component with so many states."""
        self._check(whole(states, "states", 1), "the component")
        kind = common_kind(self._numbers())
        return finished(self._array(states, kind), kind)

    def _check(self, states: int, owner: str) -> None:
        if self.matrix is not None and len(self.matrix) != states:
            raise ModelError(f"{owner} has {states} states, but the matrix of its repair has {len(self.matrix)}")
        if (named := max(self.to or 1, self.from_state)) > states:
            raise ModelError(f"{owner} has {states} states, but its repair names state {named}")

    def _numbers(self) -> list[Number]:
        return [entry for row in self.matrix or () for entry in row]

    def _array(self, states: int, kind: Kind) -> Array:
        def row(state: int) -> Any:
            if state < self.from_state:
                return certain(state, states)
            if self.matrix is not None:
                return self.matrix[state - 1]
            return certain(max(state - self.by, 1) if self.by else min(state, self.to or 1), states)

        return stacked_matrix(tuple(map(row, range(1, states + 1))), kind)

    def _triggered(self, failed: Number, owner: str) -> Any:
        """Tell whether the probability of the last state calls for the repair. An array gives an array."""
        if self.threshold is None:
            return True
        try:
            reached = failed >= self.threshold
            return reached.astype(bool) if isinstance(reached, np.ndarray) else bool(reached)
        except TypeError:
            raise ModelError(f"the repair of {owner} has a threshold, which needs numbers and not symbols") from None


def _one_of(law: Wear | Repair, *names: str) -> str:
    given = [name for name in names if getattr(law, name) is not None]
    if len(given) != 1:
        raise ModelError(f"a {type(law).__name__} needs exactly one of {', '.join(f'{name}=' for name in names)}")
    return given[0]


def _check_timeless(law: Wear | Repair) -> None:
    if time_symbols(law._numbers()):
        raise ModelError(
            f"a {type(law).__name__} is the same at every step, so it cannot hold the time t; "
            "give the component a vector in t, or change its wear with a control rule"
        )
