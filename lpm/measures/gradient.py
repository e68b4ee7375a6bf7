"""The derivative of a structure's probability of working by every element's, in one pass up and one pass down.

A derivative is a sum of differences between the two branches of nodes, and floats lose digits where those nearly agree.
The kernel reports how many it lost. If they are too many, the branches are computed again with more bits; and if terms
of both signs cancel as well, which needs negation, everything is computed again in long decimals.
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Mapping
from contextlib import AbstractContextManager
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from lpm import limits
from lpm._kernel._slopes import precise_slopes
from lpm.diagram.diagram import Diagram
from lpm.diagram.structure import Structure
from lpm.errors import LimitError
from lpm.measures.exact_slopes import exact_slopes
from lpm.measures.probability import float_table
from lpm.measures.weights import Weights, by_element, weigh
from lpm.numeric import Chance, Kind, Number, as_kind

CANCELLATION = 1e4
"""How many times smaller than its terms a sum of floats may be. That leaves it eleven of its sixteen digits."""
_ROUNDINGS = 1e-9 * 2**53
"""How many roundings add up to the ninth digit. Each variable may add one to a term, and cancelling magnifies them."""
DIGITS = 360
"""With so many decimal places, what rounding leaves is below the smallest float."""


def gradient(structure: Structure, chances: Mapping[str, Chance], *, final: bool = False) -> dict[str, Number]:
    """Return dR/dp of every element, in the kind of number that the chances have.

    Floats have digits to spare for a further subtraction, unless they are `final`.
    """
    weights, diagram = weigh(structure, chances), structure.diagram
    allowed = min(CANCELLATION * (10 if final else 1), _ROUNDINGS / max(len(diagram.variables), 1))
    if weights.kind is Kind.FLOAT:
        return by_element(structure, _float_slopes(structure, chances, weights, allowed)[0].tolist(), 0.0)
    if weights.kind is Kind.ARRAY:
        slopes = [each.reshape(weights.shape) for each in _float_slopes(structure, chances, weights, allowed).T]
        return {name: np.zeros(weights.shape) + each for name, each in by_element(structure, slopes, 0.0).items()}
    if weights.kind is Kind.SYMBOLIC:
        from lpm.measures.expressions import symbolic_slopes

        slopes = symbolic_slopes(diagram, weights.of_variables)
    else:
        slopes = exact_slopes(diagram, [weight.p for weight in weights.of_variables])[1]
    return by_element(structure, slopes, as_kind(0, weights.kind))


def exact_gradient(structure: Structure, working: Mapping[str, Number]) -> tuple[Number, dict[str, Number]]:
    """Return R and dR/dp, given each element's p as a Fraction or a Decimal. A group's total is not checked."""
    reliability, slopes = exact_slopes(structure.diagram, _highs(structure.diagram, working))
    return reliability, by_element(structure, slopes, 0)


def long_decimals(digits: int = DIGITS) -> AbstractContextManager[decimal.Context]:
    """Compute with Decimals of so many digits inside a `with` block, whatever the caller's own context is."""
    return decimal.localcontext(decimal.Context(digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX))


def as_decimal(chance: Chance) -> Decimal:
    """Return p, taken from whichever of two floats is the smaller, and so has all its digits."""
    return Decimal(float(chance.p)) if chance.p < chance.q else 1 - Decimal(float(chance.q))


def case_of(chances: Mapping[str, Chance], shape: tuple[int, ...], index: int) -> dict[str, Chance]:
    """Pick one case, by its flat index, out of chances that broadcast to `shape`."""
    return {
        name: Chance(*(float(np.broadcast_to(side, shape).flat[index]) for side in chance))
        for name, chance in chances.items()
    }


def _float_slopes(
    structure: Structure, chances: Mapping[str, Chance], weights: Weights, allowed: float
) -> NDArray[np.float64]:
    """Return the derivatives by case and variable, each at most `allowed` times smaller than the terms of its sum."""
    diagram, table = structure.diagram, _table(weights)
    found = diagram.evaluator.slopes(table)
    doubtful = np.flatnonzero(_cancelled(structure, found, allowed))
    if doubtful.size and not structure.groups:
        modules = [(module.table.nodes, module.table.root, module.inputs) for module in diagram.modules]
        try:
            found[doubtful] = precise_slopes(modules, table[doubtful], limits.memory_budget())
        except MemoryError:
            raise LimitError(limits.memory_message("the gradient in extended precision")) from None
        doubtful = doubtful[_cancelled(structure, found[doubtful], allowed)]
    for index in doubtful.tolist():
        with long_decimals():
            working = {name: as_decimal(chance) for name, chance in case_of(chances, weights.shape, index).items()}
            found[index, :, 0] = _merged(diagram, exact_slopes(diagram, _highs(diagram, working))[1])
    return found[..., 0]


def _table(weights: Weights) -> NDArray[np.float64]:
    if weights.kind is Kind.FLOAT:
        return float_table(weights)[None]
    table = np.empty((*weights.shape, len(weights.of_variables), 2))
    for index, weight in enumerate(weights.of_variables):
        table[..., index, 0], table[..., index, 1] = weight
    return table.reshape(math.prod(weights.shape), *table.shape[-2:])


def _cancelled(structure: Structure, found: NDArray[np.float64], allowed: float) -> NDArray[np.bool_]:
    """Say for each case whether any element's derivative has lost too many digits."""
    if structure.groups:
        merged = _merged(structure.diagram, list(found.transpose(1, 0, 2)))
        found = np.stack(merged, axis=1) if merged else found
    return np.asarray((found[..., 1] > allowed * np.abs(found[..., 0])).any(axis=1))


def _merged(diagram: Diagram, slopes: list[Number]) -> list[Number]:
    """Add up the slopes of the variables of one element at the first of them, since they may cancel too."""
    merged, first = [0 * slope for slope in slopes], dict[str, int]()
    for number, (variable, slope) in enumerate(zip(diagram.variables, slopes, strict=True)):
        merged[first.setdefault(variable.name, number)] += slope
    return merged


def _highs(diagram: Diagram, working: Mapping[str, Number]) -> list[Number]:
    return [
        1 - working[name] if group and not group[position].works else working[name]
        for name, group, position, _ in diagram.variables
    ]
