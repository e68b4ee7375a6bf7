"""A bound from the small minimal cuts, for monotone systems on which branch and bound cannot finish.

Take the cuts in some order. The system works only if none fails, and by Harris's inequality a cut C fails, given that
no earlier one has, with probability at least w(C) q(C). Here q(C) is the product of its elements' q, and w(C) is the
product of 1 - q(B less C) over the earlier cuts B that meet it, taken with the worst options. So

    -log R  >=  the sum over C of  -log(1 - w(C) q(C)).

The logarithm of the right side is convex in the elements' log q. Its tangent at any point lies below it, and the least
value of a tangent within the budget is a fractional knapsack problem. Frank and Wolfe's method finds a good point.
"""

from __future__ import annotations

import itertools
import math
from contextlib import suppress

import numpy as np

from lpm import limits
from lpm.design.fronts import Front
from lpm.design.ledger import Floats
from lpm.design.problem import Deadline, Problem
from lpm.diagram.families import minimal_sets
from lpm.errors import LimitError

_MOST_CUTS = 1000
_MOST_NODES = 200_000
_MOST_MEMORY = 2**26
_ITERATIONS = 150
_STRIDES = 0.5 ** np.arange(12)
_SAFETY = 1 - 1e-9
"""Far more than the rounding of logarithms could add to the bound."""


class CutBound:
    """Odds of failure that no design goes below. They are 0 where the cuts are too much work, or say nothing."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        best, worst = problem.weights[:, 1].copy(), problem.weights[:, 1].copy()
        for variable, front in zip(problem.variables, problem.fronts, strict=True):
            if variable >= 0:
                best[variable], worst[variable] = front.chances[:, 1].min(), front.chances[:, 1].max()
        # Leaving a cut out keeps the bound valid, and one that can be made perfect has no logarithm.
        cuts = [cut for cut in _small_cuts(problem) if best[cut].all()]
        used = sorted({variable for cut in cuts for variable in cut})
        members = np.array([np.isin(used, cut) for cut in cuts], dtype=np.float64).reshape(len(cuts), len(used))
        logs = np.log(worst[used])
        members = members[np.argsort(-(members @ logs), kind="stable")]
        at_worst = _log_weights(members, logs) + members @ logs
        self._elements = np.flatnonzero(np.isin(problem.variables, used))
        counts = np.isfinite(at_worst)
        self._at_worst = at_worst[counts]
        self._members = members[counts][:, np.searchsorted(used, problem.variables[self._elements])]

    def within(self, budget: Floats, deadline: Deadline) -> float:
        """Return the bound under a limit for each account."""
        if not self._members.size:
            return 0.0
        rooms = budget - self._problem.least
        exponent = max(self._least(account, room, deadline) for account, room in enumerate(rooms))
        return math.expm1(min(_SAFETY * math.exp(exponent), 700))

    def _least(self, account: int, room: float, deadline: Deadline) -> float:
        """Return a lower bound on log(-log R). A point gives each element's log q, less that of its worst option."""
        knapsack = _Knapsack([self._problem.fronts[element] for element in self._elements], account, room)
        point, bound = knapsack.solve(np.ones(len(self._elements))), -math.inf
        for _ in range(_ITERATIONS):
            logs = self._at_worst + self._members @ point
            value, by_cut = _log_total(logs)
            slopes = by_cut @ self._members
            way = knapsack.solve(slopes) - point
            bound = max(bound, float(value + slopes @ way))
            if value - bound < 1e-6 or not deadline.left:
                break
            point += way * _STRIDES[_log_total(logs + np.outer(_STRIDES, self._members @ way))[0].argmin()]
        return bound


class _Knapsack:
    """The least weighted sum of log q within one budget, if an element may be any blend of its options."""

    def __init__(self, fronts: list[Front], account: int, room: float) -> None:
        hulls = [_lower_hull(front.costs[:, account], np.log(front.chances[:, 1])) for front in fronts]
        worst = np.log([front.chances[:, 1].max() for front in fronts])
        self._cheapest, self._room = np.array([hull[0, 1] for hull in hulls]) - worst, room
        self._owners = np.repeat(np.arange(len(hulls)), [len(hull) - 1 for hull in hulls])
        self._costs, self._falls = np.concatenate([np.diff(hull, axis=0) for hull in hulls]).T

    def solve(self, weights: Floats) -> Floats:
        order = np.argsort(weights[self._owners] * self._falls / self._costs)
        costs = self._costs[order]
        shares = np.clip((self._room - np.cumsum(costs)) / costs + 1, 0, 1)
        return self._cheapest + np.bincount(self._owners[order], shares * self._falls[order], len(weights))


def _small_cuts(problem: Problem) -> list[list[int]]:
    if problem.is_monotone and problem.diagram.size <= _MOST_NODES:
        places = {variable.name: index for index, variable in enumerate(problem.diagram.variables)}
        with suppress(LimitError), limits.resources(memory=min(limits.memory_budget(), _MOST_MEMORY)):
            cuts = itertools.islice(minimal_sets(problem.structure, working=False), _MOST_CUTS)
            return [sorted(places[name] for name in cut) for cut in cuts]
    return []


def _log_weights(members: Floats, logs: Floats) -> Floats:
    """Return log w of each cut, given a row of 0 and 1 for each and the worst log q of each column."""
    outside = (1 - members) @ (members * logs).T
    counts = np.tril(members @ members.T > 0, k=-1)
    with np.errstate(divide="ignore"):
        return np.log(-np.expm1(outside), where=counts, out=np.zeros_like(outside)).sum(axis=1)


def _log_total(logs: Floats) -> tuple[Floats, Floats]:
    """Return the log of the sum of -log(1 - u) over the last axis, and its derivatives, given log u.

    Three terms of the series are used: that errs on the safe side, and stays finite at u = 1.
    """
    top = logs.max(axis=-1, keepdims=True)
    u, scaled = np.exp(logs), np.exp(logs - top)
    total = (scaled * (1 + u / 2 + u * u / 3)).sum(axis=-1, keepdims=True)
    return (top + np.log(total))[..., 0], scaled * (1 + u + u * u) / total


def _lower_hull(costs: Floats, logs: Floats) -> Floats:
    """Return the corners (cost, log q) of the falling part of the lower convex hull, cheapest first."""
    hull: list[tuple[float, float]] = []
    for x, y in sorted(zip(costs.tolist(), logs.tolist(), strict=True)):
        if hull and y >= hull[-1][1]:
            continue
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x1) < (y - y1) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return np.array(hull)
