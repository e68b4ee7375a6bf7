"""The two measures of importance that no derivative gives. Each needs a new diagram for every element.

Both are the probability of a condition on the other elements. It holds for an element when it holds for the element
within its module, for that module within the next, and so on; and those conditions are independent.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from operator import mul

import numpy as np

from lpm import limits
from lpm._kernel._diagram import Manager, Paused, minimal_changes
from lpm._kernel.table import Table
from lpm.diagram.diagram import Diagram, Module, Variable
from lpm.errors import LimitError
from lpm.measures.probability import row_chances
from lpm.numeric import Chance, Number

_TRUE, _FALSE = 0, 1  # the kernel's edges


class TooCostly(Exception):
    """The measure needs more steps than were allowed for it."""


class _Allowance:
    """Steps of the kernel that are left, or None for no limit. A step in Python counts as twenty."""

    def __init__(self, steps: int | None) -> None:
        self._steps = steps

    def spend(self, steps: int) -> None:
        if self._steps is not None:
            self._steps -= steps
            if self._steps < 0:
                raise TooCostly

    def table(self, build: Callable[..., int], *arguments: object) -> Table:
        """Return the table of the edge that `build(manager, *arguments)` makes."""
        manager = Manager(limits.memory_budget())
        if self._steps is not None:
            manager.allow(self._steps, limits.memory_budget())
        try:
            table = Table(*manager.table(build(manager, *arguments)))
        except Paused:
            raise TooCostly from None
        self.spend(manager.work)
        return table


def completes_a_cut(diagram: Diagram, weights: Sequence[Chance], steps: int | None, plainly: bool) -> list[Number]:
    """For each variable of a monotone diagram: the probability that the rest of a minimal cut with it has failed.

    `plainly` says that the structure has no negation, which makes the cuts quicker to find.
    """
    allowance = _Allowance(steps)
    allowance.spend(20 * _nodes_by_inputs(diagram))

    def tables(module: Module) -> Iterator[Table]:
        cuts = Table(*minimal_changes(*module.table, [True] * len(module.inputs), plainly, limits.memory_budget()))
        allowance.spend(20 * max(cuts.size - module.table.size, 0) * len(module.inputs))
        return (allowance.table(_rest_of_a_cut, cuts, level) for level in range(len(module.inputs)))

    return _chained(diagram, weights, tables, lambda inputs: [1] * len(inputs), "the Fussell-Vesely importance")


def decides(diagram: Diagram, weights: Sequence[Chance], steps: int | None) -> list[Number]:
    """For each variable: the probability that changing it changes the outcome, in either direction."""
    allowance = _Allowance(steps)
    allowance.spend(4 * _nodes_by_inputs(diagram))

    def tables(module: Module) -> Iterator[Table]:
        return (allowance.table(_difference, module, level) for level in range(len(module.inputs)))

    return _chained(diagram, weights, tables, lambda inputs: _others([p for p, _ in inputs]), "the weight of elements")


def _chained(
    diagram: Diagram,
    weights: Sequence[Chance],
    tables: Callable[[Module], Iterator[Table]],
    in_series: Callable[[list[Chance]], list[Number]],
    measure: str,
) -> list[Number]:
    """Multiply the conditions from the system down. In parallel, both measures ask that all the others have failed."""
    signals = diagram.signals(weights, lambda module, inputs: _chance(module.table, inputs))
    products: list[Number] = [0] * (len(signals) - 1) + [1]
    for signal, module in reversed(list(enumerate(diagram.modules, len(weights)))):
        inputs = [signals[each] for each in module.inputs]
        if module.shape != "general":
            own = in_series(inputs) if module.shape == "series" else _others([q for _, q in inputs])
        else:
            try:
                own = [_chance(table, inputs).p for table in tables(module)]
            except MemoryError:
                raise LimitError(limits.memory_message(measure) + ", or leave it out of measures=") from None
        for each, probability in zip(module.inputs, own, strict=True):
            products[each] = products[signal] * probability
    return products[: len(weights)]


def _rest_of_a_cut(manager: Manager, cuts: Table, wanted: int) -> int:
    """Return the function "all the other members of some cut that holds the level `wanted` have failed"."""
    # Below the wanted level every set counts; above it, only those that went through it.
    any_set, with_wanted = [_FALSE, _TRUE], [_FALSE, _FALSE]
    for level, low, high in cuts.rows():
        edges = any_set if level > wanted else with_wanted
        if level == wanted:
            edge = any_set[high]
        else:
            through = manager.conjoin([manager.variable(level) ^ 1, edges[high]])
            edge = manager.conjoin([through ^ 1, edges[low] ^ 1]) ^ 1
        any_set.append(edge)
        with_wanted.append(_FALSE if level > wanted else edge)
    return with_wanted[cuts.root]


def _difference(manager: Manager, module: Module, level: int) -> int:
    inputs = [manager.variable(each) for each in range(len(module.inputs))]
    sides = [manager.compose(*module.table, [*inputs[:level], edge, *inputs[level + 1 :]]) for edge in (_TRUE, _FALSE)]
    return manager.parity(sides)


def _chance(table: Table, inputs: list[Chance]) -> Chance:
    module = Module(tuple(range(len(inputs))), table)
    if table.size > 100 and isinstance(inputs[0].p, float):
        alone = Diagram((Variable(""),) * len(inputs), (module,))
        return Chance(*alone.evaluator.signals(np.array(inputs, dtype=float))[-1].tolist())
    return row_chances(module, inputs)[table.root]


def _others(factors: list[Number]) -> list[Number]:
    """Return, for each factor, the product of all the others."""
    before, after = accumulate(factors[:-1], mul, initial=1), accumulate(factors[:0:-1], mul, initial=1)
    return list(map(mul, before, reversed(list(after))))


def _nodes_by_inputs(diagram: Diagram) -> int:
    return sum(module.table.size * len(module.inputs) for module in diagram.modules if module.shape == "general")
