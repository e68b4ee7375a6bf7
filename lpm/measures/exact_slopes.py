"""The gradient of a diagram in any arithmetic that can afford to subtract: Fractions, polynomials, long Decimals."""

from __future__ import annotations

from collections.abc import Sequence

from lpm.diagram.diagram import Diagram, Module
from lpm.measures.probability import require_small
from lpm.numeric import Number


def exact_slopes(diagram: Diagram, highs: Sequence[Number]) -> tuple[Number, list[Number]]:
    """Return the probability of working and its derivative by every variable, given the weights of `high`."""
    require_small(diagram, "exact arithmetic")
    continues = [variable.continues for variable in diagram.variables] + [False] * len(diagram.modules)
    passes: list[tuple[list[Number], list[int]]] = []

    def up(module: Module, inputs: list[Number]) -> Number:
        # An event of a group gains what "none of them" loses, which is the row where its chain of `low` edges ends.
        values, otherwise = [0, 1], [0, 1]
        for level, low, high in module.table.rows():
            otherwise.append(otherwise[low] if continues[module.inputs[level]] else low)
            values.append(values[low] + inputs[level] * (values[high] - values[otherwise[-1]]))
        passes.append((values, otherwise))
        return values[module.table.root]

    signals = diagram.signals(highs, up)
    slopes: list[Number] = [0] * (len(signals) - 1) + [1]
    for signal, (inputs, table, _) in reversed(list(enumerate(diagram.modules, len(highs)))):
        (values, otherwise), rows = passes.pop(), table.nodes.tolist()
        reach: list[Number] = [0] * len(rows)
        reach[table.root] = slopes[signal]
        for row in range(len(rows) - 1, 1, -1):
            level, low, high = rows[row]
            taken = reach[row] * signals[inputs[level]]
            reach[low] += reach[row]
            reach[high] += taken
            reach[otherwise[row]] -= taken
            slopes[inputs[level]] += reach[row] * (values[high] - values[otherwise[row]])
    return signals[-1], slopes[: len(highs)]
