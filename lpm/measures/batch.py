"""Many cases on one diagram, evaluated by the kernel in blocks that fit the cache."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from lpm import limits
from lpm._kernel._diagram import instruction_sets
from lpm.diagram.diagram import Diagram
from lpm.diagram.structure import Structure
from lpm.errors import LimitError
from lpm.measures.weights import Weights

_Floats = NDArray[np.float64]


def batch_probability(diagram: Diagram, weights: Weights, *, works: bool) -> _Floats:
    """Return the probability of working, or of failing, for weights among which there are arrays."""
    columns = [
        np.broadcast_to(value, weights.shape).ravel() if isinstance(value, np.ndarray) else np.array([value])
        for weight in weights.of_variables
        for value in weight
    ]
    results = _run(diagram, columns, weights.shape, works)
    assert results is not None, "the kernel checks only weights that come without their complement"
    return results


def probability_in_place(structure: Structure, p: object, q: object, *, works: bool) -> _Floats | None:
    """Answer straight from the caller's arrays, if they give every element as float64 of one shape.

    On a small diagram, checking, copying and complementing the arrays takes several times as long as the answer.
    The result is None in every other case, bad values included, which are left to the general route and its errors.
    """
    given = q if p is None else p
    if structure.groups or (p is not None and q is not None) or not isinstance(given, Mapping) or not given:
        return None
    first = next(iter(given.values()))
    if not all(_is_plain(values) and values.shape == first.shape for values in given.values()):
        return None
    if given.keys() != set(structure.elements):
        return None
    tested = [variable.name for variable in structure.diagram.variables]
    if not all(given[name].min() >= 0 and given[name].max() <= 1 for name in given.keys() - tested):
        return None
    pairs = [(None, given[name].ravel()) if p is None else (given[name].ravel(), None) for name in tested]
    return _run(structure.diagram, [column for pair in pairs for column in pair], first.shape, works)


def _is_plain(values: object) -> bool:
    return type(values) is np.ndarray and values.dtype == np.float64 and values.size > 1


def _run(diagram: Diagram, columns: Sequence[_Floats | None], shape: tuple[int, ...], works: bool) -> _Floats | None:
    threads, memory = limits.thread_count(), limits.memory_budget()
    try:
        results = diagram.evaluator.batch(columns, math.prod(shape), works, instruction_sets()[0], threads, memory)
    except MemoryError:
        raise LimitError(limits.memory_message("evaluating the diagram for arrays")) from None
    return None if results is None else np.minimum(results, 1.0, out=results).reshape(shape)
