"""The three questions, put to a search: the most reliable design, the cheapest one, and the front."""

from __future__ import annotations

import math
from typing import NamedTuple, NoReturn

import numpy as np

from lpm.design.exact import Outcome, Search
from lpm.design.greedy import Walk
from lpm.design.ledger import Floats
from lpm.design.problem import TOLERANCE, Candidate, Deadline, Problem, better
from lpm.errors import LimitError, ModelError

_BISECTIONS = 6
"""How often a range of costs is halved before the search tries for just less than the best cost so far."""


class Target(NamedTuple):
    """The greatest odds of failure that will do, and the argument that asked for them."""

    odds: float
    words: str


class Answer(NamedTuple):
    """A design, whether it is proven best, and a bound: on the odds of failure, or for a target on the cost."""

    best: Candidate
    proven: bool
    bound: float | None


def most_reliable(search: Search, deadline: Deadline, rounds: int = 0) -> Answer:
    """Return the most reliable design within the budget."""
    problem = search.problem
    outcome = search.best(problem.limits, deadline, rounds=rounds)
    best = outcome.best or _no_design(problem, outcome)
    # Of equally reliable designs a cheaper one is welcome, but is not worth a long search.
    goal = best.odds * (1 + TOLERANCE / 8)
    while deadline.left and (cheaper := search.best(below(problem, best), deadline, goal=goal, rounds=1).best):
        best = cheaper
    return Answer(best, outcome.finished, best.odds if outcome.finished else min(outcome.bound, best.odds))


def cheapest(search: Search, target: Target, deadline: Deadline, rounds: int = 0) -> Answer:
    """Return the design that reaches the target with the least of the first resource."""
    problem = search.problem
    first = search.best(problem.limits, deadline, goal=target.odds, rounds=rounds)
    if first.best is None:
        if not first.finished:
            raise LimitError(f"no design that reaches {target.words} was found in the time allowed; raise time_limit=")
        raise unreachable(problem, target, most_reliable(search, deadline, rounds))
    bracket, done = _Bracket(search, target.odds, first.best, deadline), 0
    while not bracket.is_closed and deadline.left and (done < rounds or not rounds):
        done += 1
        bracket.narrow(done)
    best = bracket.best
    if deadline.left:
        best = better(best, search.best(_with_first(problem, best.cost[0]), deadline, rounds=done + 1).best) or best
    return Answer(best, bracket.is_closed, best.cost[0] if bracket.is_closed else bracket.low)


def whole_front(search: Search, seconds: float) -> list[Answer]:
    """Return every design that none beats in both reliability and the first resource, cheapest first."""
    problem, answers = search.problem, list[Answer]()
    outcome = search.best(problem.limits, Deadline(seconds))
    while (best := outcome.best) is not None:
        while answers and best.odds <= answers[-1].best.odds * (1 + TOLERANCE):
            answers.pop()
        answers.append(Answer(best, outcome.finished, min(outcome.bound, best.odds)))
        outcome = search.best(below(problem, best), Deadline(seconds))
    if not answers or not outcome.finished:
        _no_design(problem, outcome)
    return answers[::-1]


def greedily(problem: Problem, target: Target | None, deadline: Deadline) -> Walk:
    """Return the greedy search at its end. For a target it goes on stepping down for as long as the target holds."""
    walk = Walk(problem, problem.limits, traced=True)
    if not walk.shed(deadline):
        way_out = "use the exact method" if deadline.left else "raise time_limit="
        raise LimitError(f"the greedy search found no design within the budget; {way_out}")
    walk.refill(deadline)
    if target is not None:
        if walk.candidate.odds > target.odds:
            raise unreachable(problem, target, Answer(walk.candidate, False, None))
        walk.economise(target.odds, deadline)
    return walk


def unreachable(problem: Problem, target: Target, answer: Answer) -> ModelError:
    """Return the error for a target that is out of reach, given the most reliable design."""
    odds, spent = answer.best.odds, zip(problem.ledger.accounts, answer.best.cost, strict=True)
    p, q = 1 / (1 + odds), 1.0 if odds == math.inf else odds / (1 + odds)
    return ModelError(
        f"{target.words} is out of reach{' within the budget' * bool(problem.ledger.budget)}: the best that "
        f"{'can be had' if answer.proven else 'was found'} has reliability {p:.12g} (unreliability {q:.6g}) and "
        f"costs {' and '.join(account.words(count) for account, count in spent)}"
    )


class _Bracket:
    """The range in which the least cost lies: no design under `low` meets the goal, and `best` does."""

    def __init__(self, search: Search, goal: float, best: Candidate, deadline: Deadline) -> None:
        self._search, self._goal, self._deadline = search, goal, deadline
        self._account = search.problem.ledger.accounts[0]
        self.low, self.best = float(search.problem.least[0]), best

    @property
    def is_closed(self) -> bool:
        return bool(self._account.below(self.best.cost[0]) < self.low)

    def narrow(self, rounds: int) -> None:
        """Lower the best cost, and then raise `low`, as far as searches of so many rounds can."""
        start, undecided, halvings = self.low, math.inf, 0
        while not self.is_closed and self._deadline.left:
            top = self._account.below(self.best.cost[0])
            limit = top if halvings >= _BISECTIONS or start >= top else self._middle(start, top)
            halvings = 0 if limit == top else halvings + 1
            if not self._decide(limit, rounds):
                start, undecided = self._account.above(limit), min(undecided, limit)
                if limit == top:
                    break
            start = max(start, self.low)
        for _ in range(_BISECTIONS):
            if self.is_closed or not self._deadline.left or undecided <= self.low:
                return
            if not self._decide(limit := self._middle(self.low, min(undecided, self.best.cost[0])), rounds):
                undecided = limit

    def _middle(self, low: float, high: float) -> float:
        return (low + high) / 2 if self._account.step is None else (low + high) // 2

    def _decide(self, limit: float, rounds: int) -> bool:
        within = _with_first(self._search.problem, limit)
        found, _, finished = self._search.best(within, self._deadline, goal=self._goal, rounds=rounds)
        if found is not None:
            self.best = found
        elif finished:
            self.low = self._account.above(limit)
        return finished


def _with_first(problem: Problem, limit: float) -> Floats:
    account = problem.ledger.accounts[0]
    return np.array([min(account.padded(limit), problem.limits[0]), *problem.limits[1:]])


def below(problem: Problem, design: Candidate) -> Floats:
    """Return the limits that admit just the designs that are cheaper than this one."""
    return _with_first(problem, problem.ledger.accounts[0].below(design.cost[0]))


def _no_design(problem: Problem, outcome: Outcome) -> NoReturn:
    if not outcome.finished:
        raise LimitError("no design within the budget was found in the time allowed; raise time_limit=")
    raise ModelError(
        f"no feasible design: each limit in {problem.ledger.budget} can be kept alone, but not all of them at once; "
        "raise one, or add cheaper options such as Option.absent()"
    )
