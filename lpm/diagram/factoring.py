"""The search for a short factored formula: find the blocks of a function, and where it has none, expand it.

Blocks are found from the function itself, however it was written. Its probability f is a polynomial, and a set of
inputs is an independent module exactly when the ratios of f's derivatives by them depend on no other input. Such
identities are tested at one random point modulo a 127-bit prime, where a false one passes with a chance below 1e-30.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import combinations

from lpm.diagram.blocks import FALSE, TRUE, Blocks, Wire
from lpm.diagram.diagram import Diagram, Module

_PRIME = 2**127 - 1
_MOST_INPUTS = 150
"""The search recurses once or twice for each input."""
_EVERY_PIVOT = 6
"""Up to this many inputs, the expansion on each is tried."""
_MODULE_STEPS = 400_000
_ALL_STEPS = 2_000_000


def short_blocks(diagram: Diagram) -> Blocks:
    """Return blocks whose formula is as short as a bounded search can make it."""
    blocks = Blocks(len(diagram.variables))
    grouped = {signal for signal, variable in enumerate(diagram.variables) if variable.group}
    steps_left = _ALL_STEPS

    def of_module(module: Module, inputs: list[Wire]) -> Wire:
        nonlocal steps_left
        plain, steps = blocks.of_module(diagram, module, inputs), min(steps_left, _MODULE_STEPS)
        too_large = len(inputs) > _MOST_INPUTS or 10 * module.table.size > steps
        if module.shape != "general" or too_large or not grouped.isdisjoint(module.inputs):
            return plain
        search = _Search(blocks, len(inputs), steps)
        found = search.shortest(module.table.fold(0, 1, search.node), dict(enumerate(inputs)))
        steps_left -= search.work
        return min(found, plain, key=blocks.size)

    blocks.root = diagram.signals(blocks.variables, of_module)[-1]
    return blocks


class _Functions:
    """The subfunctions of one module, as the rows of an ordered diagram that grows."""

    def __init__(self, levels: int) -> None:
        self.rows = [(levels, 0, 0), (levels, 1, 1)]
        self.work = 0
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._below: dict[int, list[int]] = {}

    def node(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        number = self._numbers.setdefault((level, low, high), len(self.rows))
        if number == len(self.rows):
            self.rows.append((level, low, high))
        return number

    def below(self, function: int) -> list[int]:
        """Return the inner nodes of a function, each after its children."""
        if function not in self._below:
            found, wave = {0, 1}, {function}
            while wave := wave - found:
                found |= wave
                wave = {child for row in wave for child in self.rows[row][1:]}
            self._below[function] = sorted(found)[2:]
        self.work += len(self._below[function])
        return self._below[function]

    def support(self, function: int) -> list[int]:
        return sorted({self.rows[row][0] for row in self.below(function)})

    def restricted(self, function: int, values: Mapping[int, bool]) -> int:
        moved = {0: 0, 1: 1}
        for row in self.below(function):
            level, low, high = self.rows[row]
            if level in values:
                moved[row] = moved[high if values[level] else low]
            else:
                moved[row] = self.node(level, moved[low], moved[high])
        return moved[function]

    def deciding_state(self, function: int, level: int) -> tuple[dict[int, bool], bool]:
        """Return values of the other inputs under which the function follows `level`, and whether it opposes it."""
        pair = [self.restricted(function, {level: value}) for value in (False, True)]
        state = {}
        for other in self.support(function):
            lows = [self.rows[row][1] if self.rows[row][0] == other else row for row in pair]
            highs = [self.rows[row][2] if self.rows[row][0] == other else row for row in pair]
            state[other] = lows[0] == lows[1]
            pair = highs if state[other] else lows
        del state[level]
        return state, bool(pair[0])

    def derivatives(self, function: int, point: Mapping[int, int]) -> tuple[int, dict[int, int]]:
        """Return the polynomial's value and gradient at a point, modulo the prime."""
        rows, values = self.below(function), {0: 0, 1: 1}
        for row in rows:
            level, low, high = self.rows[row]
            values[row] = (values[low] + point[level] * (values[high] - values[low])) % _PRIME
        reach, slopes = defaultdict(int, {function: 1}), dict.fromkeys(point, 0)
        for row in reversed(rows):
            level, low, high = self.rows[row]
            here = reach[row] % _PRIME
            reach[low] += here * (1 - point[level])
            reach[high] += here * point[level]
            slopes[level] += here * (values[high] - values[low])
        self.work += 2 * len(rows)
        return values[function], {level: slope % _PRIME for level, slope in slopes.items()}


class _Search(_Functions):
    def __init__(self, blocks: Blocks, levels: int, steps: int) -> None:
        super().__init__(levels)
        self._blocks, self._steps = blocks, steps
        generator = random.Random(0)
        self._point = {level: generator.randrange(_PRIME) for level in range(levels)}
        self._found: dict[tuple[int, ...], Wire] = {}

    def shortest(self, function: int, inputs: Mapping[int, Wire]) -> Wire:
        """Return the block of a function whose levels stand for the blocks `inputs`."""
        if function < 2:
            return TRUE if function else FALSE
        support = self.support(function)
        key = (function, *(inputs[level] for level in support))
        if key not in self._found:
            if self.work > self._steps:
                self._found[key] = self._plain(function, inputs)
            elif len(module := self._module(function, support)) > 1:
                self._found[key] = self._split(function, module, inputs)
            else:
                pivots = module or self._pivots(function, support)
                expansions = [self._expanded(function, level, inputs) for level in pivots]
                self._found[key] = min(expansions, key=self._blocks.size)
        return self._found[key]

    def _plain(self, function: int, inputs: Mapping[int, Wire]) -> Wire:
        wires = {0: FALSE, 1: TRUE}
        for row in self.below(function):
            level, low, high = self.rows[row]
            wires[row] = self._blocks.choice(inputs[level], wires[low], wires[high])
        return wires[function]

    def _expanded(self, function: int, level: int, inputs: Mapping[int, Wire]) -> Wire:
        low = self.shortest(self.restricted(function, {level: False}), inputs)
        high = self.shortest(self.restricted(function, {level: True}), inputs)
        return self._blocks.choice(inputs[level], low, high)

    def _split(self, function: int, module: Collection[int], inputs: Mapping[int, Wire]) -> Wire:
        """Write the module on its own, and let its first level stand for it in the rest."""
        first = min(module)
        state, opposes = self.deciding_state(function, first)
        inner = self.restricted(function, {level: value for level, value in state.items() if level not in module})
        outer = self.restricted(function, {level: value for level, value in state.items() if level in module})
        return self.shortest(outer, {**inputs, first: self.shortest(inner, inputs) ^ opposes})

    def _pivots(self, function: int, support: list[int]) -> list[int]:
        def remaining(level: int) -> int:
            return sum(len(self.below(self.restricted(function, {level: value}))) for value in (False, True))

        return support if len(support) <= _EVERY_PIVOT else sorted(support, key=remaining)[:2]

    def _module(self, function: int, support: list[int]) -> list[int]:
        """Return some of the inputs that make a module, or one that is in series or parallel with the rest, or none."""
        point = {level: self._point[level] for level in support}
        value, slope = self.derivatives(function, point)

        def curvatures(level: int) -> dict[int, int]:
            # The polynomial is linear in each input, so a step of 1 gives the second derivatives exactly.
            moved = self.derivatives(function, {**point, level: point[level] + 1})[1]
            return {other: moved[other] - slope[other] for other in support}

        first, *others = support
        second = {first: curvatures(first)}
        # In series f is a product, and in parallel f - 1 is. Inputs i and j of different factors have f f_ij = f_i f_j.
        for product in (value, value - 1):
            tied = [
                other for other in others if (product * second[first][other] - slope[first] * slope[other]) % _PRIME
            ]
            if len(tied) < len(others):
                return [first, *tied]
        second.update({level: curvatures(level) for level in others})
        for one, another in combinations(support, 2):
            members, outside = [another], [level for level in support if level not in (one, another)]
            for member in members:
                self.work += len(outside) // 2
                members += [
                    k for k in outside if (second[one][k] * slope[member] - second[member][k] * slope[one]) % _PRIME
                ]
                outside = [level for level in outside if level not in members]
            if outside:
                return [one, *members]
            if self.work > self._steps:
                break
        return []
