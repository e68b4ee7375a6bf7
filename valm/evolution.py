"""The vector of one component after so many steps of wear and repair."""

from __future__ import annotations

from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from lpm import limits
from lpm.errors import LimitError, ModelError
from lpm.numeric import Kind, Number
from valm.formulas import Formulas, markov_closed_form
from valm.vectors import Array, Vector, stacked

if TYPE_CHECKING:
    from valm.tree import Component

_DRIFT_FREE_BITS = 10
"""Squarings of a matrix after which its rounding errors, which double each time, begin to show in the row sums."""


def numbers_of(component: Component) -> list[Number]:
    """Return the numbers in a component's wear and repair."""
    return [number for law in (component.wear, *component.repair) if law for number in law._numbers()]


def after_steps(component: Component, steps: Array, kind: Kind) -> Array:
    """Return the vectors at distinct, ascending steps. The axes are those of the data, the step, and the state."""
    if kind is Kind.SYMBOLIC and _is_uniform(component):
        import sympy

        formulas = in_closed_form(component, t := sympy.Dummy())
        rows = [[entry.xreplace({t: sympy.Integer(step)}) for entry in formulas] for step in steps]
        return np.array(rows, dtype=object).reshape(len(steps), component.states)
    start = np.moveaxis(stacked(component.vector, kind), 0, -1)[..., None, :]
    matrices = _matrices(component, kind)
    shape = np.broadcast_shapes(start.shape[:-2], *(matrix.shape[:-2] for matrix in matrices))
    start = np.broadcast_to(start, (*shape, 1, component.states))
    if start.dtype != object and _is_steady(component):
        return _by_squaring(start, reduce(np.matmul, matrices), steps)
    return _step_by_step(component, start, matrices, steps, kind)


def in_closed_form(component: Component, t: Any) -> Vector:
    """Return the vector as formulas in a symbolic number of steps."""
    owner = f"component {component.name!r}"
    if not _is_steady(component):
        raise ModelError(f"{owner} has a periodic or threshold repair, so t= must be a number or an array")
    matrix = reduce(np.matmul, _matrices(component, Kind.SYMBOLIC))
    return tuple(markov_closed_form(component.vector, matrix, t, owner))


def times_matrix(vectors: Array, matrix: Array) -> Array:
    """Multiply along the last axis. Among Python objects, which are slow, the zeros of the matrix are skipped."""
    if vectors.dtype != object and matrix.dtype != object:
        return vectors @ matrix
    result = np.zeros(vectors.shape, object)
    for before, after in zip(*np.nonzero(matrix != 0), strict=True):
        result[..., after] += vectors[..., before] * matrix[before, after]
    return result


def _is_steady(component: Component) -> bool:
    return all(repair.every == 1 and repair.threshold is None for repair in component.repair)


def _is_uniform(component: Component) -> bool:
    """Tell wear with one symbolic probability for all states, whose binomial form is far shorter than its expansion."""
    numbers = numbers_of(component)
    return not component.repair and len(numbers) == 1 and bool(getattr(numbers[0], "free_symbols", ()))


def _matrices(component: Component, kind: Kind) -> list[Array]:
    """Return the matrices of the wear and then of each repair, with the states as the last two axes."""
    arrays = (law._array(component.states, kind) for law in (component.wear, *component.repair) if law)
    return [array.transpose(*range(2, array.ndim), 0, 1) for array in arrays]


def _by_squaring(start: Array, matrix: Array, steps: Array) -> Array:
    vectors = np.repeat(start, len(steps), axis=-2)
    for bit in range(int(steps.max(initial=0)).bit_length()):
        chosen = np.flatnonzero(steps >> bit & 1)
        vectors[..., chosen, :] = vectors[..., chosen, :] @ matrix
        matrix = matrix @ matrix
        if bit >= _DRIFT_FREE_BITS:
            matrix /= matrix.sum(axis=-1, keepdims=True)
    return vectors


def _step_by_step(component: Component, vector: Array, matrices: list[Array], steps: Array, kind: Kind) -> Array:
    owner = f"component {component.name!r}"
    most = limits.EXACT_STEPS if vector.dtype == object else limits.STEPS
    if steps.max(initial=0) > most:
        raise LimitError(
            f"{owner} must be followed step by step, and the limit is {most} steps; "
            "with floats, and no periodic or threshold repair, there is none"
        )
    formulas = Formulas(expand=True)
    found = [vector[..., :0, :]]
    step = 0
    for wanted in steps.tolist():
        while step < wanted:
            step += 1
            vector = times_matrix(vector, matrices[0])
            for repair, matrix in zip(component.repair, matrices[1:], strict=True):
                if step % repair.every == 0:
                    vector = np.where(repair._triggered(vector[..., -1:], owner), times_matrix(vector, matrix), vector)
            if kind is Kind.SYMBOLIC:
                vector = formulas.tidy(vector)
        found.append(vector)
    return np.concatenate(found, axis=-2)
