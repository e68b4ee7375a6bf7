"""Steps that fill numbered slots with vectors, and the columns by which a vector is held in each of its states."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from valm.formulas import Formulas
from valm.vectors import Array

Evaluator: TypeAlias = Callable[[Sequence[Array], Formulas | None], Array]


class Step(NamedTuple):
    """Fills one slot from others, which hold independent vectors. It is linear in each of them."""

    evaluator: Evaluator
    inputs: Sequence[int]
    output: int
    coins: int
    """How many of the inputs, the last, are coins."""


def run(
    steps: Sequence[Step], vectors: Mapping[int, Array], formulas: Formulas | None, keep: bool = False
) -> dict[int, Array]:
    """Fill the slots, given those that no step fills. Unless `keep`, a result is dropped after its last use."""
    slots = dict(vectors)
    last_use = {} if keep else {slot: output for _, inputs, output, _ in steps for slot in inputs}
    for evaluator, inputs, output, _ in steps:
        result = evaluator([slots[slot] for slot in inputs], formulas)
        slots[output] = formulas.tidy(result) if formulas else result
        for slot in inputs:
            if last_use.get(slot) == output:
                slots.pop(slot, None)
    return slots


def expected_values(
    steps: Sequence[Step], slots: Mapping[int, Array], worth: Mapping[int, Array], formulas: Formulas | None
) -> dict[int, Array]:
    """Return the expected value of the result given each state of each slot but coins, from its own states' worth.

    It is one pass backwards. An evaluator that has its own `expectations` serves all its inputs at once.
    """
    given = dict(worth)
    for evaluator, inputs, output, coins in reversed(steps):
        operands, asked = [slots[slot] for slot in inputs], range(len(inputs) - coins)
        if hasattr(evaluator, "expectations") and not formulas:
            found = evaluator.expectations(operands, given[output])
        else:
            found = [_expected(evaluator, operands, held, given[output], formulas) for held in asked]
        given.update((inputs[position], found[position]) for position in asked)
    return given


def _expected(
    evaluator: Evaluator, operands: list[Array], held: int, values: Array, formulas: Formulas | None
) -> Array:
    """Return the expected value of a step's result given each state of one operand."""
    states, cases = len(operands[held]), values.shape[1]
    trial = [repeated(operand, states) for operand in operands]
    trial[held] = held_in(np.arange(states), states, cases, operands[held].dtype)
    expected = (evaluator(trial, formulas).reshape(len(values), states, cases) * values[:, None, :]).sum(axis=0)
    return formulas.tidy(expected) if formulas else expected


def folding(operation: Any) -> Evaluator:
    """Return the evaluator that folds independent operands."""
    return lambda vectors, _: operation._fold(vectors)


def case_count(vectors: Iterable[Array]) -> int:
    """Return the number of columns that the vectors broadcast to."""
    return next((vector.shape[1] for vector in vectors if vector.shape[1] != 1), 1)


def held_in(turns: Array, states: int, cases: int, dtype: Any) -> Array:
    """Return the vector that is surely in the state turns[0] for `cases` columns, then in turns[1], and so on."""
    vector = np.zeros((states, len(turns)), dtype)
    vector[turns, np.arange(len(turns))] = 1
    return vector.repeat(cases, axis=1)


def repeated(vector: Array, times: int) -> Array:
    """Return the columns of a vector so many times over."""
    return vector if vector.shape[1] == 1 else np.tile(vector, times)
