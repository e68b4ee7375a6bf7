"""The exact search: rounds of dynamic programming, branch and bound and local search, each with more effort.

No one of the three suits every problem, and which does is hard to foresee. Effort is counted in steps and not in
seconds, so without a time limit the same problem always gives the same design.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lpm import limits
from lpm._kernel._design import search
from lpm._kernel.table import Table
from lpm.design.cuts import CutBound
from lpm.design.fronts import Indices, chosen_options
from lpm.design.greedy import Walk
from lpm.design.ledger import ROUNDING, Floats
from lpm.design.problem import TOLERANCE, Candidate, Deadline, Problem, better
from lpm.design.reduction import Remainder, reduce_modules

_FIRST_EFFORT = 2**21
_GROWTH = 6
# What each of these takes of a round's effort, in steps of the branch and bound.
_COMBINATION = 1024
_TABLE_ENTRY = 2
_WALKING_STEP = 400_000
# Larger fronts and tables take so long to make that a time limit could not be kept.
_MOST_COMBINATIONS = 2**20
_MOST_TABLE_WORK = 2**30
_MOST_TABLE_ENTRIES = 2**25
_CELLS_PER_LEVEL = 256


class Outcome(NamedTuple):
    """The best design found, if any; odds of failure that no design goes below; and whether the search finished."""

    best: Candidate | None
    bound: float
    finished: bool


_NO_DESIGN = Outcome(None, math.inf, True)


class Search:
    """Exact searches on one problem, under its own limits or tighter ones."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._reduced: tuple[int, Remainder] | None = None

    def best(self, within: Floats, deadline: Deadline, *, goal: float | None = None, rounds: int = 0) -> Outcome:
        """Find the most reliable design within the limits, or with a `goal` any whose odds of failure meet it.

        The first round runs whatever the deadline. Unless `rounds` is 0, it is the most that may run.
        """
        if (within < self.problem.least).any():
            return _NO_DESIGN
        best: Candidate | None = None
        bound, done, walker = 0.0, 0, _Walker(self.problem, within)
        while True:
            effort = _FIRST_EFFORT * _GROWTH**done
            to_beat = goal if goal is not None else None if best is None else best.odds * (1 - TOLERANCE)
            found, proved, finished = self._branch(within, to_beat, goal is not None, effort, deadline)
            best, bound = better(best, found), max(bound, proved)
            if goal is not None and (found or finished):
                return Outcome(found, bound, True)
            if finished and best is None:
                return _NO_DESIGN
            if finished and best is not None:
                if _by_working(to_beat) == _by_working(best.odds) or 0.5 < best.odds < 2:
                    return Outcome(best, best.odds, True)
                continue  # The probability that was compared has turned out to be the one near 1, which loses digits.
            best, done = better(best, walker.advance(effort, deadline)), done + 1
            if goal is not None and best is not None and best.odds <= goal:
                return Outcome(best, bound, True)
            # Most problems end in the second round, but under a time limit there may not be one.
            if done == (1 if deadline.left < math.inf else 2) and deadline.left:
                bound = max(bound, self._cuts.within(within, deadline))
            if goal is not None and bound > goal:
                return Outcome(None, bound, True)
            if not deadline.left or done == rounds:
                return Outcome(best if goal is None else None, bound, False)

    @cached_property
    def _cuts(self) -> CutBound:
        return CutBound(self.problem)

    def _branch(
        self, within: Floats, to_beat: float | None, any_will_do: bool, effort: int, deadline: Deadline
    ) -> Outcome:
        table, fronts = self._remainder(effort, deadline)
        floors = [front.costs.min(axis=0) for front in fronts]
        rooms = within - np.sum(floors, axis=0)
        if (rooms < 0).any():
            return _NO_DESIGN
        loads = np.concatenate([front.costs - floor for front, floor in zip(fronts, floors, strict=True)])
        sizes = np.array([len(front) for front in fronts])
        first = np.cumsum([0, *sizes])
        loads, rooms = _constraints(loads, rooms, first)
        if (rooms < 0).any():
            return _NO_DESIGN
        by_working = _by_working(to_beat)
        cutoff = math.inf if to_beat is None else _loss(to_beat, by_working)
        rows, bound, finished = search(
            *table,
            first=first.tolist(),
            chances=np.concatenate([front.chances for front in fronts]),
            loads=loads,
            rooms=rooms.tolist(),
            cells=_cells(loads, rooms, table, sizes, effort),
            by_working=by_working,
            cutoff=math.nextafter(cutoff, math.inf) if any_will_do else cutoff,
            any_will_do=any_will_do,
            tolerance=TOLERANCE,
            work=effort,
            seconds=deadline.left,
            memory=limits.memory_budget(),
        )
        found = None
        if rows:
            options = dict(chosen_options(zip(fronts, rows, strict=True)))
            found = self.problem.candidate(np.array([options[element] for element in range(len(options))]))
        return Outcome(found, _odds(bound - TOLERANCE * abs(bound), by_working), finished)

    def _remainder(self, effort: int, deadline: Deadline) -> Remainder:
        most = min(effort // _COMBINATION, _MOST_COMBINATIONS, limits.memory_budget() // 1024)
        if self._reduced is None or self._reduced[0] < most:
            self._reduced = most, reduce_modules(self.problem, most, deadline)
        return self._reduced[1]


class _Walker:
    """The local search, which is made when first needed and goes on from round to round."""

    def __init__(self, problem: Problem, within: Floats) -> None:
        self._problem, self._within = problem, within
        self._walk: Walk | None = None
        self._rng: np.random.Generator | None = None

    def advance(self, effort: int, deadline: Deadline) -> Candidate | None:
        walk = self._walk = self._walk or Walk(self._problem, self._within)
        options = sum(map(len, self._problem.fronts))
        steps = effort / (_WALKING_STEP + 16 * self._problem.diagram.size + 128 * options)
        # Even the first round may finish a greedy search, unless its ladders are very long.
        walk.steps_left = steps + min(options, 8 * len(self._problem.fronts))
        if not walk.shed(deadline):
            return None
        walk.refill(deadline)
        walk.steps_left, self._rng = steps, self._rng or np.random.default_rng(0)
        walk.explore(deadline, self._rng)
        return walk.candidate


def _constraints(loads: Floats, rooms: Floats, first: Indices) -> tuple[Floats, Floats]:
    """Drop limits that cannot bind. Several that can get their sum put before them, which bounds better than each."""
    binding = np.flatnonzero(np.maximum.reduceat(loads, first[:-1]).sum(axis=0) > rooms)
    if not len(binding):
        return np.zeros((len(loads), 1)), np.zeros(1)
    loads, rooms = np.ascontiguousarray(loads[:, binding]), rooms[binding]
    if len(binding) == 1:
        return loads, rooms
    shares = 1 / np.where(rooms > 0, rooms, np.inf)
    mixed = loads @ shares
    floors = np.minimum.reduceat(mixed, first[:-1])
    room = rooms @ shares * (1 + ROUNDING) - floors.sum()
    return np.column_stack([mixed - np.repeat(floors, np.diff(first)), loads]), np.append(room, rooms)


def _cells(loads: Floats, rooms: Floats, table: Table, sizes: Indices, effort: int) -> list[float]:
    """Return the width of a cell in each table of bounds: as narrow as effort and memory allow."""
    by_work = min(effort / _TABLE_ENTRY, _MOST_TABLE_WORK) / sizes[table.nodes[2:, 0]].sum()
    by_memory = min(_MOST_TABLE_ENTRIES, limits.memory_budget() // 32) / len(table.nodes)
    count = max(min(min(by_work, by_memory) // len(rooms), _CELLS_PER_LEVEL * len(sizes) + sizes.sum()), 0.5)
    cells = np.where(rooms > 0, rooms / count, 1.0)
    return np.where((loads == np.rint(loads)).all(axis=0), np.ceil(cells), cells).tolist()


def _by_working(odds: float | None) -> bool:
    return odds is not None and odds > 1


def _loss(odds: float, by_working: bool) -> float:
    """Return what the kernel minimises: q, or minus p."""
    return -1 / (1 + odds) if by_working else odds / (1 + odds)


def _odds(loss: float, by_working: bool) -> float:
    p, q = (-loss, 1 + loss) if by_working else (1 - loss, loss)
    return max(q, 0) / p if p > 0 else math.inf
