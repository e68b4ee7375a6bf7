"""The greedy search by derivatives, and a local search made of the same steps.

Skvortsov's paper only outlines its search, so the rule here is our reconstruction: start from the best option
everywhere, step down where the least reliability is lost per cost saved until the budget holds, and then step up where
the most is gained per cost while money remains. R is linear in each p, so a derivative gives a step's effect exactly.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lpm.design.fronts import Indices, odds
from lpm.design.ledger import Floats
from lpm.design.problem import TOLERANCE, Candidate, Deadline, Problem


class Move(NamedTuple):
    """One step: the element, its derivative before the step, its new option, and the system's reliability."""

    element: int
    slope: float
    option: int
    reliability: float


class Walk:
    """A design that changes by one option at a time. The options of all elements are rows of one array."""

    def __init__(self, problem: Problem, limits: Floats, *, traced: bool = False) -> None:
        self._problem, self._limits = problem, limits
        self.steps_left = math.inf
        """How many more gradients it may take."""
        # The search may cross the budget, so even an option that can never be afforded is a rung on its ladder.
        fronts = [menu.sieved(problem.is_monotone) for menu in problem.menus] if traced else problem.fronts
        self._chances = np.concatenate([front.chances for front in fronts])
        self._costs = np.concatenate([front.costs for front in fronts])
        self._options = np.concatenate([front.picks[:, 0] for front in fronts])
        self._owners = np.repeat(np.arange(len(fronts)), [len(front) for front in fronts])
        self._shares = 1 / np.where(limits > 0, limits, 1)
        self._rows = self._first_by_element(np.arange(len(self._owners)), odds(self._chances))
        if not problem.is_monotone:
            self._rows = self._first_by_element(np.arange(len(self._owners)), -self._effects()[1])
        self.start = self.candidate
        self.moves: list[Move] | None = [] if traced else None

    @property
    def candidate(self) -> Candidate:
        """The present design."""
        return Candidate(self._options[self._rows], float(odds(self._chance())), self._costs[self._rows].sum(axis=0))

    def shed(self, deadline: Deadline, kept: Indices | None = None) -> bool:
        """Step down, leaving the `kept` elements alone, until the budget holds. Return whether it does."""
        while (excess := self._costs[self._rows].sum(axis=0) - self._limits).max() > 0:
            slopes, gains, extras = self._effects()
            savings = -extras @ (self._shares * (excess > 0))
            # With several resources a step must lessen the whole excess, or the walk could go round in circles.
            eases = (np.maximum(excess + extras, 0) - np.maximum(excess, 0)) @ self._shares < 0
            if kept is not None:
                eases &= ~np.isin(self._owners, kept)
            if not eases.any() or not self._may_go_on(deadline):
                return False
            rows = self._first_by_element(np.flatnonzero(eases), -gains)
            self._move(rows, gains[rows] / savings[rows], slopes)
        return True

    def refill(self, deadline: Deadline) -> None:
        """Step up for as long as a step that gains anything fits the budget."""
        while self._may_go_on(deadline):
            slopes, gains, extras = self._effects()
            fits = (self._costs[self._rows].sum(axis=0) + extras <= self._limits).all(axis=1)
            useful = np.flatnonzero(fits & (gains > TOLERANCE * self._chance().min()))
            if not len(useful):
                return
            rows = self._first_by_element(useful, gains)
            with np.errstate(divide="ignore"):
                self._move(rows, gains[rows] / np.maximum(extras[rows] @ self._shares, 0), slopes)

    def economise(self, goal: float, deadline: Deadline) -> None:
        """Step down in the first resource for as long as the odds of failure stay within `goal`."""
        while self._may_go_on(deadline):
            slopes, gains, extras = self._effects()
            fits = (self._costs[self._rows].sum(axis=0) + extras <= self._limits).all(axis=1)
            holds = odds(np.maximum(self._chance() + np.outer(gains, [1, -1]), 0)) <= goal
            cheaper = np.flatnonzero(fits & holds & (extras[:, 0] < 0))
            if not len(cheaper):
                return
            rows = self._first_by_element(cheaper, -gains)
            self._move(rows, gains[rows] / -extras[rows, 0], slopes)

    def explore(self, deadline: Deadline, rng: np.random.Generator) -> None:
        """From a feasible design, force a few options, shed and refill; keep the outcome unless it is worse."""
        best, best_rows = self.candidate.odds, self._rows
        while self._may_go_on(deadline):
            forced = rng.integers(len(self._owners), size=rng.integers(1, 4))
            self._rows = best_rows.copy()
            self._rows[self._owners[forced]] = forced
            if self.shed(deadline, kept=self._owners[forced]):
                self.refill(deadline)
                if (found := self.candidate.odds) <= best:
                    best, best_rows = found, self._rows
        self._rows = best_rows

    def _may_go_on(self, deadline: Deadline) -> bool:
        return self.steps_left > 0 and deadline.left > 0

    def _chance(self) -> Floats:
        return self._problem.chance(self._chances[self._rows])

    def _effects(self) -> tuple[Floats, Floats, Floats]:
        """Return dR/dp by element, and the gain in R and the extra costs of changing to each option."""
        self.steps_left -= 1
        present = self._rows[self._owners]
        slopes = self._problem.slopes(self._chances[self._rows])
        (p, q), (old_p, old_q) = self._chances.T, self._chances[present].T
        rises = np.where(p + old_p < q + old_q, p - old_p, old_q - q)
        return slopes, slopes[self._owners] * rises, self._costs - self._costs[present]

    def _first_by_element(self, rows: Indices, key: Floats) -> Indices:
        """Return, for each element among `rows`, its row with the least key; of equals, the cheapest."""
        rows = rows[np.lexsort((key[rows], self._owners[rows]))]
        return rows[np.flatnonzero(np.diff(self._owners[rows], prepend=-1))]

    def _move(self, rows: Indices, merits: Floats, slopes: Floats) -> None:
        # Of steps that only rounding tells apart, take the first, so that the result does not hang on the diagram.
        row = rows[np.argmax(np.isclose(merits, merits.max(), rtol=1e-11, atol=0))]
        element = int(self._owners[row])
        self._rows[element] = row
        if self.moves is not None:
            self.moves.append(Move(element, float(slopes[element]), int(self._options[row]), float(self._chance()[0])))
