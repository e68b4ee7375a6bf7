"""The derivative of a structure's probability of working by every element's, in one pass up and one pass down."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from lpm.diagram.diagram import Diagram, Module
from lpm.diagram.structure import Structure
from lpm.measures.probability import float_table, require_small, row_chances
from lpm.measures.weights import by_element, weigh
from lpm.numeric import Chance, Kind, Number, as_kind


def gradient(structure: Structure, chances: Mapping[str, Chance]) -> dict[str, Number]:
    """Return dR/dp of every element, in the kind of number that the chances have."""
    weights = weigh(structure, chances)
    diagram = structure.diagram
    if weights.kind is Kind.FLOAT:
        return by_element(structure, diagram.evaluator.slopes(float_table(weights)[None])[0, :, 0].tolist(), 0.0)
    if weights.kind is Kind.ARRAY:
        table = np.empty((*weights.shape, len(diagram.variables), 2))
        for index, weight in enumerate(weights.of_variables):
            table[..., index, 0], table[..., index, 1] = weight
        slopes = diagram.evaluator.slopes(table.reshape(math.prod(weights.shape), *table.shape[-2:]))
        return by_element(
            structure, [each.reshape(weights.shape) for each in slopes[..., 0].T], np.zeros(weights.shape)
        )
    return by_element(structure, _slopes(diagram, weights.of_variables), as_kind(0, weights.kind))


def _slopes(diagram: Diagram, weights: Sequence[Chance]) -> list[Number]:
    """Return the derivative by every signal, in any exact arithmetic."""
    require_small(diagram, "exact arithmetic")
    by_row: list[list[Chance]] = []

    def up(module: Module, inputs: list[Chance]) -> Chance:
        by_row.append(row_chances(module, inputs))
        return by_row[-1][module.table.root]

    signals = diagram.signals(weights, up)
    continues = [variable.continues for variable in diagram.variables] + [False] * len(diagram.modules)
    slopes: list[Number] = [0] * (len(signals) - 1) + [1]
    for signal, (inputs, table, _) in reversed(list(enumerate(diagram.modules, len(weights)))):
        values, rows = by_row.pop(), table.nodes.tolist()
        reach: list[Number] = [0] * len(rows)
        reach[table.root] = slopes[signal]
        for row in range(len(rows) - 1, 1, -1):
            level, low, high = rows[row]
            reach[low] += reach[row] * signals[inputs[level]].q
            reach[high] += reach[row] * signals[inputs[level]].p
            last = row
            while continues[inputs[rows[last][0]]]:
                last = rows[last][1]
            slopes[inputs[level]] += reach[row] * (values[high].p - values[rows[last][1]].p)
    return slopes
