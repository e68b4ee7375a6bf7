"""Dynamic programming over the modules of a diagram, and the one table that is left for branch and bound."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lpm import limits
from lpm._kernel._diagram import instruction_sets
from lpm._kernel.table import Table
from lpm.design.fronts import Front, Indices
from lpm.design.ledger import Floats
from lpm.design.problem import Deadline, Problem
from lpm.diagram.diagram import Diagram, Module, Variable


class Remainder(NamedTuple):
    """A function whose level i tests a part that is built by one row of `fronts[i]`. Its rows are in no order."""

    table: Table
    fronts: list[Front]


def reduce_modules(problem: Problem, most: int, deadline: Deadline) -> Remainder:
    """Turn into one front every module that takes no more than `most` combinations at a time."""
    return _Reduction(problem, most, deadline).run()


class _Reduction:
    def __init__(self, problem: Problem, most: int, deadline: Deadline) -> None:
        self._problem, self._most, self._deadline = problem, most, deadline

    def run(self) -> Remainder:
        problem, accounts = self._problem, len(self._problem.limits)
        fixed = problem.diagram.evaluator.signals(problem.weights)
        signals: dict[int, Front | Remainder] = dict(zip(problem.variables.tolist(), problem.fronts, strict=True))
        for signal, module in enumerate(problem.diagram.modules, len(problem.weights)):
            if any(each in signals for each in module.inputs):
                inputs = [
                    signals.pop(each) if each in signals else Front.fixed(fixed[each], accounts)
                    for each in module.inputs
                ]
                signals[signal] = self._of_module(module, inputs)
        top = signals.get(len(fixed) - 1) or Front.fixed(fixed[-1], accounts)
        table, fronts = Remainder(Table.of([(0, 0, 1)], 2), [top]) if isinstance(top, Front) else top
        idle = [front for front, variable in zip(problem.fronts, problem.variables, strict=True) if variable < 0]
        return Remainder(table, fronts + idle)

    def _of_module(self, module: Module, inputs: list[Front | Remainder]) -> Front | Remainder:
        fronts = [each for each in inputs if isinstance(each, Front)]
        if module.shape != "general":
            series = module.shape == "series"
            inputs = [*(each for each in inputs if isinstance(each, Remainder)), *self._merged(fronts, series)]
            return inputs[0] if len(inputs) == 1 else _spliced(_chain(len(inputs), series), inputs)
        if len(fronts) == len(inputs) and self._allows(
            math.prod(map(len, fronts)), len(inputs) + module.table.size // 8
        ):
            picks = self._combinations(fronts)
            return self._front(fronts, picks, _evaluated(module.table, fronts, picks))
        return _spliced(module.table, inputs)

    def _merged(self, fronts: list[Front], series: bool) -> list[Front]:
        """Join the inputs of a series or parallel module, one by one, into as few fronts as the effort allows."""
        merged: list[Front] = []
        for front in sorted(fronts, key=len):
            if merged and (len(merged[-1]) == 1 or self._allows(len(merged[-1]) * len(front), 2)):
                pair = [merged.pop(), front]
                picks = self._combinations(pair)
                first, second = (part.chances[rows] for part, rows in zip(pair, picks.T, strict=True))
                both = 0 if series else 1
                chances = first[:, [both]] * second
                chances[:, 1 - both] += first[:, 1 - both]
                front = self._front(pair, picks, chances)
            merged.append(front)
        return merged

    def _allows(self, combinations: int, width: int) -> bool:
        return combinations * width <= 2 * self._most and self._deadline.left > 0

    @staticmethod
    def _combinations(fronts: list[Front]) -> Indices:
        numbers = np.arange(math.prod(map(len, fronts)))
        picks = np.empty((len(numbers), len(fronts)), dtype=np.int64)
        for column, front in enumerate(fronts):
            numbers, picks[:, column] = np.divmod(numbers, len(front))
        return picks

    def _front(self, parts: list[Front], picks: Indices, chances: Floats) -> Front:
        costs = sum(part.costs[rows] for part, rows in zip(parts, picks.T, strict=True))
        front = Front(chances, np.asarray(costs), picks, tuple(parts))
        return self._problem.affordable(front).sieved(self._problem.is_monotone)


def _evaluated(table: Table, fronts: list[Front], picks: Indices) -> Floats:
    """Return p and q of a module for each combination of rows of its inputs."""
    module = Module(tuple(range(len(fronts))), table)
    evaluator = Diagram((Variable(""),) * len(fronts), (module,)).evaluator
    columns = [front.chances[rows, side] for front, rows in zip(fronts, picks.T, strict=True) for side in (0, 1)]
    settings = instruction_sets()[0], 1, limits.memory_budget()
    return np.array([evaluator.batch(columns, len(picks), works, *settings) for works in (True, False)]).T.copy()


def _chain(count: int, series: bool) -> Table:
    """Return the table of the AND, or the OR, of `count` inputs."""
    rows, root = [], int(series)
    for level in reversed(range(count)):
        rows.append((level, 0, root) if series else (level, root, 1))
        root = len(rows) + 1
    return Table.of(rows, root)


def _spliced(table: Table, inputs: list[Front | Remainder]) -> Remainder:
    """Put a copy of each input's own table in the place of every node that tests it."""
    if table.size == 0:
        table = Table.of([(0, table.root, table.root)], 2)
    by_input = [[each] if isinstance(each, Front) else each.fronts for each in inputs]
    starts = np.cumsum([0, *map(len, by_input)])
    nodes = table.nodes.copy()
    nodes[2:, 0] = starts[nodes[2:, 0]]
    blocks, size = [nodes], len(nodes)
    for level, each in enumerate(inputs):
        if isinstance(each, Remainder):
            hosts, inner = np.flatnonzero(table.nodes[:, 0] == level), each.table
            if 64 * (size + len(hosts) * inner.size) > limits.memory_budget():
                raise MemoryError
            # For each host, where the rows of the inner table go: its terminals become the host's two children.
            places = np.hstack([nodes[hosts, 1:], size + np.arange(len(hosts) * inner.size).reshape(-1, inner.size)])
            levels, lows, highs = inner.nodes[2:].T
            copies = np.stack(np.broadcast_arrays(levels + starts[level], places[:, lows], places[:, highs]), axis=-1)
            nodes[hosts] = copies[:, inner.root - 2]
            blocks.append(copies.reshape(-1, 3).astype(np.uint32))
            size += len(blocks[-1])
    return Remainder(Table(np.concatenate(blocks), table.root), [front for fronts in by_input for front in fronts])
