"""Vectors of state probabilities and stochastic matrices: their checks, and their form as arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lpm import limits
from lpm.errors import LimitError, ModelError
from lpm.numeric import Kind, Number, as_kind, common_kind, common_shape, is_symbolic, number, probability
from valm.formulas import provably_negative, provably_not_one

Vector: TypeAlias = tuple[Number, ...]
Matrix: TypeAlias = tuple[Vector, ...]
Array: TypeAlias = NDArray[Any]
"""Its dtype is float64, or object for Fractions and SymPy. The first axis is the state."""

TOLERANCE = 1e-9
"""How far the sum of a vector of floats may be from 1."""


def is_listed(given: object) -> bool:
    """Tell a collection whose items have an order from a number, a string, a set or a mapping."""
    if isinstance(given, np.ndarray):
        return given.ndim > 0
    if isinstance(given, list | tuple) or _is_sympy_matrix(given):
        return True
    return hasattr(given, "__iter__") and not isinstance(given, str | bytes | Mapping | Set)


def listed(given: Any, label: str, what: str) -> list[Any]:
    """List an ordered collection. An error says that `label` must be `what`."""
    if not is_listed(given):
        raise ModelError(f"{label} must be {what}, not {given!r}")
    return list(given)


def checked_states(count: int, label: str) -> int:
    """Refuse a number of states that is beyond the limit."""
    if count > limits.STATES:
        raise LimitError(f"{label} has {count} states, and the limit is {limits.STATES}; merge neighbouring states")
    return count


def checked_vector(given: object, label: str) -> Vector:
    """Check that the entries are not negative and sum to 1. `label` names the vector in an error."""
    entries = listed(given, label, "a list with one probability for each state")
    if all(type(entry) is float and entry >= 0 for entry in entries) and abs(sum(entries) - 1) <= TOLERANCE:
        return tuple(entries)
    vector = tuple(_checked_entry(entry, f"entry {state} of {label}") for state, entry in enumerate(entries, 1))
    try:
        kind = common_kind(vector)
        common_shape({f"entry {state}": entry for state, entry in enumerate(vector, 1)})
    except ModelError as error:
        raise ModelError(f"in {label}, {error}") from None
    total: Number = sum(vector)
    if kind is Kind.SYMBOLIC:
        wrong = provably_not_one(vector, TOLERANCE)
    elif kind is Kind.ARRAY:
        total = total.flat[np.argmax(abs(total - 1))] if total.size else 1
        wrong = abs(total - 1) > TOLERANCE
    else:
        wrong = abs(total - 1) > (TOLERANCE if kind is Kind.FLOAT else 0)
    if wrong:
        raise ModelError(f"{label} sums to {total}; the probabilities of all the states must sum to 1")
    return vector


def checked_matrix(given: Any, label: str) -> Matrix:
    """Check a square matrix whose every row is a vector."""
    rows = listed(given.tolist() if _is_sympy_matrix(given) else given, label, "a list of rows")
    matrix = tuple(checked_vector(row, f"row {state} of {label}") for state, row in enumerate(rows, 1))
    if not matrix or any(len(row) != len(matrix) for row in matrix):
        raise ModelError(f"{label} must be square, with one row and one column for each state")
    return matrix


def certain(state: int, states: int) -> Vector:
    """Return the vector of something that is surely in one state, counted from 1."""
    return (0,) * (state - 1) + (1,) + (0,) * (states - state)


def dtype_of(kind: Kind) -> type:
    """Return the dtype of arrays that hold this kind of number."""
    return float if kind in (Kind.FLOAT, Kind.ARRAY) else object


def stacked(numbers: Sequence[Number], kind: Kind) -> Array:
    """Return the numbers as the first axis of one array, followed by the axes that they broadcast to."""
    if kind is Kind.ARRAY:
        return np.array(np.broadcast_arrays(*numbers), dtype=float)
    if kind is Kind.FLOAT:
        return np.array(numbers, dtype=float)
    return np.array([as_kind(entry, kind) for entry in numbers], dtype=object)


def stacked_matrix(matrix: Matrix, kind: Kind) -> Array:
    """Return a matrix as the first two axes of one array."""
    flat = stacked([entry for row in matrix for entry in row], kind)
    return flat.reshape(len(matrix), len(matrix[0]), *flat.shape[1:])


def finished(array: Array, kind: Kind) -> Array:
    """Return a fresh array for the user, in which every entry is of the given kind."""
    if kind in (Kind.FRACTION, Kind.SYMBOLIC):
        return np.frompyfunc(lambda entry: as_kind(entry, kind), 1, 1)(array)
    return np.array(array, dtype=int if kind is Kind.INTEGER else float)


def _is_sympy_matrix(given: object) -> bool:
    return getattr(given, "is_Matrix", False) is True


def _checked_entry(given: object, label: str) -> Number:
    entry = number(given, label)
    if is_symbolic(entry) and not entry.is_Float:
        if provably_negative(entry):
            raise ModelError(f"{label} must lie from 0 to 1, but is {entry}")
        return probability(entry, label)
    # No upper bound is set here: a computed float may pass 1 by rounding, and the sum catches the rest.
    least = entry.min(initial=0) if isinstance(entry, np.ndarray) else entry
    if not least >= 0:
        raise ModelError(f"{label} must lie from 0 to 1, but is {least}")
    return entry
