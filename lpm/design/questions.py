"""The two questions that users ask, their arguments, and the design that an answer becomes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

from lpm import limits
from lpm.design.costs import Bill, Cost, amount_of, read_amount, read_cost
from lpm.design.exact import Search
from lpm.design.goals import Answer, Target, below, cheapest, greedily, most_reliable, whole_front
from lpm.design.greedy import Walk
from lpm.design.ledger import Ledger
from lpm.design.options import Continuous, Option, Redundancy, options_in
from lpm.design.problem import TOLERANCE, Deadline, Problem
from lpm.design.result import Design, Step, Trace
from lpm.design.site import Site
from lpm.design.underflow import SMALLEST, require_comparable
from lpm.errors import LimitError, ModelError, listing
from lpm.numeric import Number, by_name, is_series, probability
from lpm.system import System

Menu: TypeAlias = Sequence[Option] | Continuous


def optimize(
    system: System,
    options: object,
    *,
    budget: object = None,
    target: Number = None,
    target_q: Number = None,
    minimize: str | None = None,
    t: Number = None,
    method: str = "exact",
    time_limit: float | None = None,
) -> Design:
    """Return the most reliable design within `budget`, or the cheapest whose reliability is at least `target`.

    `options` maps elements to a list or a DataFrame of `Option`, a `Redundancy` or a `Continuous`; one of these alone
    is a catalogue for every element. An element without options keeps its data at no cost. With several resources
    `budget` maps them to limits, and for a target `minimize` names the one to save. `target_q` gives a target as an
    unreliability. Laws are judged by availability at `t`, or in the steady state.

    The exact method proves its design optimal, unless `time_limit` (in seconds) stops it first: then the design has
    a `bound` on the best possible. `method="greedy"` is the search by derivatives, which proves nothing. With a
    `Continuous` among the options the result is a local optimum. No feasible design is a `ModelError`.

    >>> import lpm
    >>> grades = [lpm.Option(p=0.9, cost=1), lpm.Option(p=0.99, cost=3)]
    >>> design = lpm.optimize(lpm.System("a & (b | c)"), grades, budget=5)
    >>> design.choice, round(design.reliability, 6), design.cost, design.proven
    ({'a': 1, 'b': 0, 'c': 0}, 0.9801, 5, True)
    """
    deadline = Deadline(_seconds(time_limit))
    if method not in ("exact", "greedy"):
        raise ModelError(f"method= must be 'exact' or 'greedy', not {method!r}")
    goal = _target(target, target_q)
    if goal is None and budget is None:
        raise ModelError("give budget= for the most reliable design, or target= for the cheapest that reaches it")
    menus, limit = _menus(system, options), _budget(budget)
    site = Site(system, tuple(menus), t)
    with _within_memory():
        if not menus:
            return _as_it_stands(site, method, goal)
        if method == "exact" and any(isinstance(menu, Continuous) for menu in menus.values()):
            return _continuous(site, menus, limit, minimize, goal, deadline)
        task = _Task(site, _discrete(menus, f"the {method} search"), limit, minimize, needs_objective=goal is not None)
        if method == "greedy":
            walk = greedily(task.problem, goal, deadline)
            return replace(task.design(Answer(walk.candidate, False, None), method, goal), trace=task.trace(walk))
        search = Search(task.problem)
        answer = most_reliable(search, deadline) if goal is None else cheapest(search, goal, deadline)
        if goal is None or goal.odds == 0:
            require_comparable(task.problem, answer, task.problem.limits, deadline)
        return task.design(answer, method, goal)


def front(
    system: System,
    options: object,
    *,
    budget: object = None,
    minimize: str | None = None,
    t: Number = None,
    time_limit: float | None = None,
) -> list[Design]:
    """Return the cost-reliability front: each design that is more reliable than all cheaper ones, cheapest first.

    The arguments are those of `optimize`. With several resources the front runs along the one named by `minimize`.
    `time_limit` is for each design, and a design is `proven` if nothing of its cost or less is better.

    >>> import lpm
    >>> grades = [lpm.Option.absent(), lpm.Option(p=0.5, cost=2)]
    >>> [(design.cost, design.reliability) for design in front(lpm.System("a | b"), grades)]
    [(0, 0), (2, 0.5), (4, 0.75)]
    """
    menus, limit = _discrete(_menus(system, options), "a front"), _budget(budget)
    site = Site(system, tuple(menus), t)
    with _within_memory():
        if not menus:
            return [_as_it_stands(site, "exact", None)]
        task = _Task(site, menus, limit, minimize, needs_objective=True)
        answers = whole_front(Search(task.problem), _seconds(time_limit))
        ceilings = [*(below(task.problem, dearer.best) for dearer in answers[1:]), task.problem.limits]
        for answer, within in zip(answers, ceilings, strict=True):
            require_comparable(task.problem, answer, within, Deadline(_seconds(time_limit)))
        return [task.design(answer, "exact", None) for answer in answers]


class _Task:
    """A problem, with what it takes to turn its answers back into the user's terms."""

    def __init__(
        self,
        site: Site,
        menus: Mapping[str, Sequence[Option]],
        budget: Cost | None,
        minimize: str | None,
        *,
        needs_objective: bool,
    ) -> None:
        self._site, self._menus = site, menus
        ledger = Ledger(menus, budget, minimize)
        if needs_objective and ledger.objective is None:
            raise ModelError(f"the costs have the resources {listing(ledger.resources)}; name one with minimize=")
        self.problem = Problem(site.system._structure, site.chances, menus, ledger, site.t)

    def design(
        self, answer: Answer, method: str, target: Target | None, made: Mapping[str, Option] | None = None
    ) -> Design:
        """Evaluate an answer afresh, in the kind of number that was given. `made` are the continuous options."""
        choice = dict(zip(self._menus, answer.best.choice.tolist(), strict=True))
        options = {name: (made or {}).get(name) or self._menus[name][index] for name, index in choice.items()}
        p, q = self._site.after(options)
        cost = Bill([self.problem.ledger.nothing, *(option.cost for option in options.values())]).total
        account = self.problem.ledger.accounts[0]
        bound = gap = None
        if answer.bound is not None and target is not None:
            spent = float(amount_of(cost, account.resource))
            bound = spent if answer.proven else account.amount(answer.bound)
            gap = spent - bound
        elif answer.bound is not None:
            most = 1 / (1 + answer.bound)
            gap = 0.0 if answer.proven else max(float(q - answer.bound * most if q < p else most - p), 0.0)
            bound = float(p) if answer.proven else max(most, float(p))
        return Design(choice, options, p, q, cost, answer.proven, method, bound, gap, (), self._site, bool(target))

    def trace(self, walk: Walk) -> Trace:
        """Return the steps of a greedy search."""
        names, choice = self.problem.names, walk.start.choice.tolist()
        bill = Bill(
            [self.problem.ledger.nothing, *(self._menus[name][choice[at]].cost for at, name in enumerate(names))]
        )
        steps = [Step(None, None, None, None, 1 / (1 + walk.start.odds), bill.total)]
        for element, slope, new, reliability in walk.moves or ():
            name, old, choice[element] = names[element], choice[element], new
            bill.add(self._menus[name][old].cost, times=-1)
            bill.add(self._menus[name][new].cost)
            steps.append(Step(name, old, new, slope, reliability, bill.total))
        return Trace(steps)


def _as_it_stands(site: Site, method: str, goal: Target | None) -> Design:
    """Return the only design there is when no element has options."""
    p, q = site.after({})
    if goal is not None and (q / p if p else math.inf) > goal.odds:
        raise ModelError(
            f"{goal.words} is out of reach: no element has options, and the reliability is {float(p):.12g}"
        )
    proven = method == "exact"
    bound, gap = (0.0 if goal else float(p), 0.0) if proven else (None, None)
    return Design({}, {}, p, q, 0, proven, method, bound, gap, (), site, bool(goal))


def _continuous(
    site: Site,
    menus: Mapping[str, Menu],
    budget: Cost | None,
    minimize: str | None,
    goal: Target | None,
    deadline: Deadline,
) -> Design:
    from lpm.design.continuous import Grid, allocate

    grids = {name: Grid(name, menu) for name, menu in menus.items() if isinstance(menu, Continuous)}
    listed = {name: grids[name].options if isinstance(menu, Continuous) else menu for name, menu in menus.items()}
    task = _Task(site, listed, budget, minimize, needs_objective=goal is not None)
    best, made = allocate(task.problem, grids, goal, deadline)
    return task.design(Answer(best, False, None), "continuous", goal, made)


def _menus(system: object, options: object) -> dict[str, Menu]:
    if not isinstance(system, System):
        raise ModelError(
            f"only a System can be optimised, not a {type(system).__name__}; "
            "make one with lpm.System(...), or with a network's all_terminal() or two_terminal(...)"
        )
    given = by_name(options, system.elements, "options")
    # A catalogue that many elements share is checked, and later priced, only once.
    checked: dict[int, Menu] = {}
    for name, menu in given.items():
        if id(menu) not in checked:
            label = f"the options of {name!r}" if isinstance(options, Mapping) or is_series(options) else "the options"
            listed = [menu] if isinstance(menu, Option) else menu
            checked[id(menu)] = menu if isinstance(menu, Redundancy | Continuous) else options_in(listed, label)
            if not checked[id(menu)]:
                raise ModelError(f"{label} are an empty list; an element that is to keep its data needs no entry")
    return {name: checked[id(menu)] for name, menu in given.items()}


def _discrete(menus: Mapping[str, Menu], user: str) -> dict[str, Sequence[Option]]:
    listed = {name: menu for name, menu in menus.items() if not isinstance(menu, Continuous)}
    if continuous := [name for name in menus if name not in listed]:
        raise ModelError(
            f"{user} needs lists of options, but those of {listing(continuous)} are continuous; "
            "list some grades, as CostLaw.options does"
        )
    return listed


def _target(target: Number, target_q: Number) -> Target | None:
    if target is None and target_q is None:
        return None
    if target is not None and target_q is not None:
        raise ModelError("both target= and target_q= are given; give one of them")
    argument, given = ("target", target) if target_q is None else ("target_q", target_q)
    value = probability(read_amount(given, f"{argument}="), f"{argument}=")
    # A float near 1 stands for every number that rounds to it.
    near = Fraction(math.ulp(value)) if isinstance(value, float) and 0.5 < value < 1 else 0
    p = Fraction(value) - near if target_q is None else 1 - Fraction(value) - near
    if 0 < min(p, 1 - p) < SMALLEST:
        raise LimitError(f"{argument}= is within {SMALLEST} of 0 or 1, where floats cannot tell designs apart")
    odds = float((1 - p) / p) * (1 + TOLERANCE) if p > 0 else math.inf
    return Target(odds, f"{argument}={given}")


def _budget(budget: object) -> Cost | None:
    return None if budget is None else read_cost(budget, "budget=", infinite=True)


def _seconds(time_limit: object) -> float:
    return math.inf if time_limit is None else float(read_amount(time_limit, "time_limit=", infinite=True))


@contextmanager
def _within_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise LimitError(limits.memory_message("the search for a design")) from None
