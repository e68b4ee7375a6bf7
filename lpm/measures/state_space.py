"""The states of a system's Markov chain, in which parts that may stand for each other are not told apart.

A module's state says which states its inputs are in, but among interchangeable inputs not which input is in which.
So n alike units in parallel have n + 1 states instead of 2^n, and so on upwards for alike modules.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple, TypeAlias

import numpy as np

from lpm import limits
from lpm.diagram.diagram import Diagram, Module
from lpm.errors import LimitError
from lpm.measures.markov import FAILED, UNCHANGING, WAY_OUT, Chain
from lpm.numeric import Number

Distribution: TypeAlias = dict[int, Number]
"""The probabilities of states, which are known by their numbers."""

_DOWN_FOR_GOOD, _UP_FOR_GOOD = 0, 1
_WORK_PER_TRANSITION = 20
_WORK_PER_STATE = 40
"""Work is counted in inputs of the states that are made, and each state costs this many besides."""


@dataclass(frozen=True, eq=False)
class Gate:
    """A module's function, with its levels cut into `runs` of inputs that may be swapped without changing it."""

    module: Module
    runs: tuple[range, ...]
    is_system: bool

    def works(self, working: Sequence[int]) -> bool:
        """Evaluate the function, given how many inputs of each run work."""
        values = [level - run.start < count for run, count in zip(self.runs, working, strict=True) for level in run]
        nodes, row = self.module.table
        while row > 1:
            row = nodes.item(row, 1 + values[nodes.item(row, 0)])
        return bool(row)


def gates_of(diagram: Diagram) -> list[Gate]:
    """Return the gate of each module. Modules with one function share a gate."""
    alike: dict[object, Gate] = {}
    gates = []
    for module in diagram.modules:
        is_system = module is diagram.modules[-1]
        key = (module.table.nodes.tobytes(), module.table.root, len(module.inputs), is_system)
        if key not in alike:
            alike[key] = Gate(module, _symmetric_runs(module), is_system)
        gates.append(alike[key])
    return gates


def _symmetric_runs(module: Module) -> tuple[range, ...]:
    """Cut the levels wherever swapping the input of one with that of the next would change the function."""
    level, low, high = module.table.nodes.T.astype(np.int64)
    own, no, yes = level[2:], low[2:], high[2:]
    only_next = np.where(level[no] == own + 1, high[no], no)
    only_own = np.where(level[yes] == own + 1, low[yes], yes)
    # A level that is reached past the one before it tells those two apart too.
    entered = [level[child][level[child] > own + 1] for child in (no, yes)] + [level[[module.table.root]]]
    cuts = np.unique(np.concatenate([own[only_next != only_own] + 1, *entered]))
    count = len(module.inputs)
    return tuple(range(*ends) for ends in pairwise([0, *cuts[(cuts > 0) & (cuts < count)].tolist(), count]))


class _ElementState(NamedTuple):
    works: bool
    fails: int
    returns: int


class _ModuleState(NamedTuple):
    works: bool
    gate: Gate
    runs: tuple[tuple[int, ...], ...]
    """The sorted states of the inputs in each run."""


class _Move(NamedTuple):
    target: int
    kind: int
    ways: int


class StateSpace:
    """The states of the elements and modules of a system, numbered as they are met, and the moves between them."""

    def __init__(self, diagram: Diagram, gates: Sequence[Gate]) -> None:
        self._diagram, self._gates = diagram, gates
        self.states: list[_ElementState | _ModuleState] = [
            _ElementState(works, UNCHANGING, UNCHANGING) for works in (False, True)
        ]
        self._numbers = {state: number for number, state in enumerate(self.states)}
        self._works = [False, True]
        self._moves: dict[int, list[_Move]] = {_DOWN_FOR_GOOD: [], _UP_FOR_GOOD: []}
        self._work = 0

    def element(self, works: bool, fails: int, returns: int) -> int:
        """Return the state of an element that fails and is repaired at the rates with these indexes."""
        stays = (fails if works else returns) == UNCHANGING
        return int(works) if stays else self._number(_ElementState(works, fails, returns))

    def distribution(self, of_variables: Sequence[Distribution]) -> Distribution:
        """Return the distribution of the system's state, given those of the diagram's independent variables."""
        gates = iter(self._gates)
        return self._diagram.signals(of_variables, lambda _, inputs: self._joined(next(gates), inputs))[-1]

    def chain(self, starts: Iterable[int]) -> Chain:
        """Return the chain of the working states that can be reached from `starts`."""
        rows = {_DOWN_FOR_GOOD: FAILED}
        found: list[int] = []

        def row_of(state: int) -> int:
            if state not in rows:
                rows[state] = len(found)
                found.append(state)
                self.check_size(len(found))
            return rows[state]

        first = np.array([row_of(state) for state in starts], dtype=int)
        width = len(self._diagram.variables)
        table = []
        for row, state in enumerate(found):  # The list grows as it is read.
            moves = [(row_of(target), kind, ways) for target, kind, ways in self._moves_from(state)]
            moves.append((row, UNCHANGING, width - sum(ways for *_, ways in moves)))
            columns = np.array(moves)
            table.append(np.repeat(columns[:, :2], columns[:, 2], axis=0))
        cells = np.array(table, dtype=int).reshape(len(found), width, 2)
        return Chain(cells[..., 0], cells[..., 1], first)

    def check_size(self, states: int) -> None:
        """Refuse more states than can be listed."""
        if states * len(self._diagram.variables) > limits.MARKOV_TRANSITIONS:
            raise self._too_large()

    def _too_large(self) -> LimitError:
        return LimitError(
            f"the Markov chain of these {len(self._diagram.variables)} elements has too many states "
            f"(limits.MARKOV_TRANSITIONS); {WAY_OUT}"
        )

    def _number(self, state: _ElementState | _ModuleState) -> int:
        number = self._numbers.setdefault(state, len(self.states))
        if number == len(self.states):
            self.states.append(state)
            self._works.append(state.works)
        return number

    def _spend(self, inputs: int) -> None:
        self._work += inputs + _WORK_PER_STATE
        if self._work > _WORK_PER_TRANSITION * limits.MARKOV_TRANSITIONS:
            raise self._too_large()

    def _module(self, gate: Gate, runs: tuple[tuple[int, ...], ...], works: bool | None = None) -> int:
        """Return the state of a module with these inputs. The chain ends where the system is down."""
        self._spend(len(gate.module.inputs))
        if works is None:
            works = gate.works([sum(map(self._works.__getitem__, run)) for run in runs])
        if (gate.is_system and not works) or all(not run or run[-1] <= _UP_FOR_GOOD for run in runs):
            return int(works)
        return self._number(_ModuleState(works, gate, runs))

    def _joined(self, gate: Gate, inputs: list[Distribution]) -> Distribution:
        runs = [self._unordered(inputs[run.start : run.stop]) for run in gate.runs]
        self.check_size(math.prod(map(len, runs)))
        result: Distribution = {}
        for chosen in product(*(run.items() for run in runs)):
            state = self._module(gate, tuple(states for states, _ in chosen))
            result[state] = result.get(state, 0) + math.prod(weight for _, weight in chosen)
        return result

    def _unordered(self, inputs: list[Distribution]) -> dict[tuple[int, ...], Number]:
        """Return the distribution of the sorted states of independent inputs."""
        result: dict[tuple[int, ...], Number] = {(): 1}
        for distribution in inputs:
            before, result = result, {}
            for (states, weight), (state, factor) in product(before.items(), distribution.items()):
                self._spend(len(states))
                longer = tuple(sorted((*states, state)))
                result[longer] = result.get(longer, 0) + weight * factor
        return result

    def _moves_from(self, number: int) -> list[_Move]:
        """Return the moves of a state, having found those of its inputs first, without recursion."""
        pending = [number]
        while pending:
            state = self.states[pending[-1]]
            inputs = (part for run in state.runs for part in run) if isinstance(state, _ModuleState) else ()
            if unknown := {part for part in inputs if part not in self._moves}:
                pending += sorted(unknown)
            elif (done := pending.pop()) not in self._moves:
                self._moves[done] = self._own_moves(state)
        # Those of a whole system's state are asked for only once.
        return self._moves.pop(number) if number > _UP_FOR_GOOD else []

    def _own_moves(self, state: _ElementState | _ModuleState) -> list[_Move]:
        if isinstance(state, _ElementState):
            other = self.element(not state.works, state.fails, state.returns)
            return [_Move(other, state.fails if state.works else state.returns, 1)]
        moves = []
        for index, run in enumerate(state.runs):
            before, after = state.runs[:index], state.runs[index + 1 :]
            # Whether the module works depends only on what becomes of the count of working inputs.
            outcomes = {0: state.works}
            for part, count in Counter(run).items():
                position = run.index(part)
                for target, kind, ways in self._moves[part]:
                    changed = tuple(sorted((*run[:position], target, *run[position + 1 :])))
                    gain = self._works[target] - self._works[part]
                    reached = self._module(state.gate, (*before, changed, *after), outcomes.get(gain))
                    outcomes[gain] = self._works[reached]
                    moves.append(_Move(reached, kind, ways * count))
        return moves
