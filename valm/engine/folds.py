"""The built-in operations on two independent vectors. No float is subtracted, so small ones keep their digits."""

from __future__ import annotations

import numpy as np

from valm.vectors import Array


def worse_of(first: Array, second: Array) -> Array:
    """Return the vector of max(i, j)."""
    first_below, second_below = first.cumsum(axis=0), second.cumsum(axis=0)
    if first.dtype == object:
        # The next cumulative sum telescopes, so a formula grows only in step with the tree.
        return np.diff(first_below * second_below, axis=0, prepend=0)
    result = first * second_below
    result[1:] += first_below[:-1] * second[1:]
    return result


def better_of(first: Array, second: Array) -> Array:
    """Return the vector of min(i, j)."""
    return worse_of(first[::-1], second[::-1])[::-1]


def damage_sum(first: Array, second: Array) -> Array:
    """Return the vector of i + j, stopped at the last state."""
    last = len(first) - 1
    result = _zeros(first, second)
    for state in range(last):
        result[state:last] += first[state] * second[: last - state]
    result[last] = (first * second[::-1].cumsum(axis=0)).sum(axis=0)
    return result


def capacity_sum(first: Array, second: Array) -> Array:
    """Return the vector in which the distances from the last state add up, stopped at the first."""
    return damage_sum(first[::-1], second[::-1])[::-1]


def mismatch(first: Array, second: Array) -> Array:
    """Return the vector of |i - j|."""
    result = _zeros(first, second)
    result[0] = (first * second).sum(axis=0)
    for gap in range(1, len(first)):
        result[gap] = (first[gap:] * second[:-gap] + first[:-gap] * second[gap:]).sum(axis=0)
    return result


def mapped(vector: Array, targets: Array, states: int | None = None) -> Array:
    """Return the vector of targets[i], by default with as many states as before."""
    result = np.zeros((states or len(vector), vector.shape[1]), vector.dtype)
    np.add.at(result, targets, vector)
    return result


def _zeros(first: Array, second: Array) -> Array:
    return np.zeros(np.broadcast_shapes(first.shape, second.shape), first.dtype)
