"""Continuous allocation: the exact search on a grid finds a start, and SciPy refines it with the exact gradient."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from lpm.design.costs import Cost, amount_of, read_cost
from lpm.design.exact import Search
from lpm.design.fronts import Indices, odds
from lpm.design.goals import Answer, Target, cheapest, most_reliable, unreachable
from lpm.design.ledger import ROUNDING, Floats
from lpm.design.options import Continuous, Option
from lpm.design.problem import Candidate, Deadline, Problem
from lpm.errors import ModelError

_GRID = 33
_ROUNDS = 2
"""Rounds of the exact search on the grids, where only a good start is wanted."""
_MARGIN = 1e-11
"""How far inside a limit SciPy aims, since it may overshoot a little."""
_DIFFERENCE = 1e-5
"""The step, in log odds, for the derivative of a user's cost function."""
_PAIRED = 12
"""With more whole-number choices than this, they are changed only one at a time."""
_TINY, _HUGE = 1e-300, 1e300


class Grid:
    """A continuous choice sampled at even steps of log(p / q), for each number of copies."""

    def __init__(self, name: str, choice: Continuous) -> None:
        self.name, self.choice, self.copies = name, choice, choice.copies or (1,)
        self.ends = math.log(choice.low / (1 - choice.low)), math.log(choice.high / (1 - choice.high))
        self.points: list[tuple[int, float]] = []
        self.options: list[Option] = []
        for (index, copies), x in itertools.product(enumerate(self.copies), np.linspace(*self.ends, _GRID).tolist()):
            cost = self.cost(x, copies)
            if math.inf not in (cost.values() if isinstance(cost, Mapping) else [cost]):
                self.points.append((index, x))
                self.options.append(Option(q=self.chance(x, copies)[1], cost=cost))
        if not self.options:
            raise ModelError(f"the cost of {name!r} is infinite for every p from {choice.low} to {choice.high}")

    def p(self, x: float) -> float:
        """Return one unit's probability of working."""
        low, high = self.choice.low, self.choice.high
        return low if x <= self.ends[0] else high if x >= self.ends[1] else min(max(1 / (1 + math.exp(-x)), low), high)

    def chance(self, x: float, copies: int) -> tuple[float, float]:
        """Return p and q of all the copies together."""
        log_q = copies * math.log1p(-self.p(x))
        return -math.expm1(log_q), math.exp(log_q)

    def cost(self, x: float, copies: int) -> Cost:
        """Return the cost of all the copies, which may be infinite."""
        p = self.p(x)
        try:
            cost = self.choice.cost(p) if self.choice.copies is None else self.choice.cost(p, copies)
        except OverflowError:
            cost = math.inf
        return read_cost(cost, f"the cost of {self.name!r} at p={p}", infinite=True)

    def option(self, x: float, copies: int) -> Option:
        """Return a point as an option."""
        if self.choice.copies is None:
            return Option(p=self.p(x), cost=self.cost(x, 1))
        return Option(units=[Option(p=self.p(x), cost=self.cost(x, 1))] * copies, cost=self.cost(x, copies))


class Point(NamedTuple):
    """A design. `whole` has, by element, the index of its copies, or the row in its front if it is not continuous."""

    whole: tuple[int, ...]
    x: Floats
    merit: float
    """What is minimised: the log of the odds of failure, or of the cost. It is infinite if a limit is broken."""


def allocate(
    problem: Problem, grids: Mapping[str, Grid], target: Target | None, deadline: Deadline
) -> tuple[Candidate, dict[str, Option]]:
    """Return a local optimum of a problem whose options include the grids', and the options made for it."""
    search, start = Search(problem), None
    refinement = Refinement(problem, grids, None)
    if target is None or search.best(problem.limits, deadline, goal=target.odds, rounds=_ROUNDS).best is None:
        # A target that is out of reach on the grids may still be met between their points.
        start = refinement.improve(refinement.on_grid(most_reliable(search, deadline, _ROUNDS).best.choice), deadline)
        best = refinement.candidate(start)
        if target is None:
            return best, refinement.options(start)
        if best.odds > target.odds:
            raise unreachable(problem, target, Answer(best, False, None))
    refinement = Refinement(problem, grids, target.odds)
    start = start or refinement.on_grid(cheapest(search, target, deadline, _ROUNDS).best.choice)
    point = refinement.improve(start, deadline)
    return refinement.candidate(point), refinement.options(point)


class Refinement:
    """Local search from a design on the grids: SLSQP for the probabilities, and single steps for whole numbers."""

    def __init__(self, problem: Problem, grids: Mapping[str, Grid], goal: float | None) -> None:
        self._problem, self._goal = problem, goal
        self._grids = {element: grids[name] for element, name in enumerate(problem.names) if name in grids}
        accounts = problem.ledger.accounts
        self._resources = [account.resource for account in accounts]
        self._units = np.array([account.amount(1) for account in accounts])
        budget = [problem.ledger.budget.get(resource, math.inf) for resource in self._resources]
        # Each design has these scores, as logarithms: its odds of failure, and then its cost in each resource.
        self._ceilings = _log(np.array([math.inf if goal is None else goal, *budget], dtype=np.float64))
        self._aim = int(goal is not None)

    def on_grid(self, choice: Indices) -> Point:
        """Return a design of the discrete problem as a point."""
        whole = [front.picks[:, 0].tolist().index(row) for front, row in zip(self._problem.fronts, choice, strict=True)]
        x = np.empty(len(self._grids))
        for place, (element, grid) in enumerate(self._grids.items()):
            whole[element], x[place] = grid.points[choice[element]]
        return Point(tuple(whole), x, math.inf)

    def improve(self, start: Point, deadline: Deadline) -> Point:
        """Go from a feasible point to a local optimum."""
        start = start._replace(merit=self._scores(start.whole, start.x)[self._aim])
        best, tried = min(start, self._solve(start.whole, start.x), key=lambda point: point.merit), {start.whole}
        while deadline.left and (near := next((each for each in self._near(best.whole) if each not in tried), None)):
            tried.add(near)
            if (point := self._solve(near, best.x)).merit < best.merit - _MARGIN:
                best = point
        return best

    def candidate(self, point: Point) -> Candidate:
        """Evaluate a point. For a continuous element the choice is the index of its number of copies."""
        choice = [
            index if element in self._grids else front.picks[index, 0]
            for element, (front, index) in enumerate(zip(self._problem.fronts, point.whole, strict=True))
        ]
        chances, cost = self._state(point.whole, point.x)
        return Candidate(np.array(choice), float(odds(self._problem.chance(chances))), cost / self._units)

    def options(self, point: Point) -> dict[str, Option]:
        """Return what a point builds for each continuous element."""
        return {grid.name: grid.option(x, copies) for _, grid, x, copies in self._parts(point.whole, point.x)}

    def _near(self, whole: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        sizes = [
            len(self._grids[element].copies if element in self._grids else front)
            for element, front in enumerate(self._problem.fronts)
        ]
        steps = [(at, way) for at, size in enumerate(sizes) for way in (1, -1) if 0 <= whole[at] + way < size]
        pairs = itertools.combinations(steps, 2) if sum(size > 1 for size in sizes) <= _PAIRED else ()
        for changes in map(dict, itertools.chain(zip(steps), pairs)):
            yield tuple(index + changes.get(element, 0) for element, index in enumerate(whole))

    def _solve(self, whole: tuple[int, ...], x: Floats) -> Point:
        bounds = np.array([grid.ends for grid in self._grids.values()])
        samples = np.array([self._scores(whole, each) for each in (x, *bounds.T)])
        # A limit that the probabilities do not touch, such as one on volume, is either kept or not.
        varies = np.ptp(samples, axis=0) > 0
        watched = np.flatnonzero(varies & (self._ceilings < _log(np.array(_HUGE))))
        if (samples[0] > self._ceilings + ROUNDING)[~varies].any():
            return Point(whole, x, math.inf)
        limits = {
            "type": "ineq",
            "fun": lambda x: (self._ceilings - self._scores(whole, x))[watched] - _MARGIN,
            "jac": lambda x: -self._derivatives(whole, x)[watched],
        }
        x = minimize(
            lambda x: self._scores(whole, x)[self._aim],
            x,
            jac=lambda x: self._derivatives(whole, x)[self._aim],
            method="SLSQP",
            bounds=bounds,
            constraints=[limits] if len(watched) else [],
            options={"ftol": _MARGIN / 10, "maxiter": 100 + 5 * len(x)},
        ).x
        scores = self._scores(whole, x)
        return Point(whole, x, scores[self._aim] if (scores <= self._ceilings)[watched].all() else math.inf)

    def _parts(self, whole: tuple[int, ...], x: Floats) -> Iterator[tuple[int, Grid, float, int]]:
        for (element, grid), each in zip(self._grids.items(), x.tolist(), strict=True):
            yield element, grid, each, grid.copies[whole[element]]

    def _amounts(self, grid: Grid, x: float, copies: int) -> Floats:
        cost = grid.cost(x, copies)
        return np.array([min(amount_of(cost, resource), _HUGE) for resource in self._resources], dtype=np.float64)

    def _state(self, whole: tuple[int, ...], x: Floats) -> tuple[Floats, Floats]:
        """Return p and q of each element, and the total cost in each resource."""
        chances, cost = np.empty((len(whole), 2)), np.zeros(len(self._resources))
        for element, front in enumerate(self._problem.fronts):
            if element not in self._grids:
                chances[element] = front.chances[whole[element]]
                cost += front.costs[whole[element]] * self._units
        for element, grid, each, copies in self._parts(whole, x):
            chances[element] = grid.chance(each, copies)
            cost += self._amounts(grid, each, copies)
        return chances, cost

    def _scores(self, whole: tuple[int, ...], x: Floats) -> Floats:
        chances, cost = self._state(whole, x)
        return _log(np.append(odds(self._problem.chance(chances)), cost))

    def _derivatives(self, whole: tuple[int, ...], x: Floats) -> Floats:
        """Return the derivative of each score (a row) by each x (a column)."""
        chances, cost = self._state(whole, x)
        slopes = -self._problem.slopes(chances) / max(self._problem.chance(chances).prod(), _TINY)
        columns = []
        for element, grid, each, copies in self._parts(whole, x):
            low, high = max(each - _DIFFERENCE, grid.ends[0]), min(each + _DIFFERENCE, grid.ends[1])
            rises = (self._amounts(grid, high, copies) - self._amounts(grid, low, copies)) / np.maximum(cost, _TINY)
            by_x = slopes[element] * copies * chances[element, 1] * grid.p(each)
            columns.append([by_x, *(rises / max(high - low, _TINY))])
        return np.ascontiguousarray(np.array(columns).T)


def _log(values: Floats) -> Floats:
    return np.log(np.clip(values, _TINY, _HUGE))
