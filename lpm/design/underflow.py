"""The guard against calling a design optimal when floats were too small to tell it from its rivals."""

from __future__ import annotations

import copy
import sys
from dataclasses import replace
from typing import NoReturn

import numpy as np

from lpm.design.exact import Search
from lpm.design.goals import Answer
from lpm.design.ledger import Floats
from lpm.design.problem import Candidate, Deadline, Problem
from lpm.diagram.diagram import Module
from lpm.errors import LimitError

SMALLEST = 1e-290
"""The least probability, other than 0, on which designs are compared."""


def require_comparable(problem: Problem, answer: Answer, within: Floats, deadline: Deadline) -> None:
    """Refuse the best design within some limits if its p or q is too near 0, or is 0 where a rival's may not be."""
    odds = answer.best.odds
    if SMALLEST < odds < 1 / SMALLEST:
        return
    works = odds > 1
    if _is_possible(problem, answer.best, works) or (works and answer.proven and _any_works(problem, within, deadline)):
        _refuse(works)


def _refuse(works: bool) -> NoReturn:
    raise LimitError(
        f"the best designs have a probability of {'working' if works else 'failing'} below {SMALLEST}, where floats "
        f"cannot tell them apart; {'raise the budget' if works else 'lower the budget, or give target_q='}"
    )


def _is_possible(problem: Problem, design: Candidate, works: bool) -> bool:
    """Tell whether a design can work at all, or else whether it can fail."""

    def of_module(module: Module, inputs: list[tuple[bool, bool]]) -> tuple[bool, bool]:
        def node(level: int, low: tuple[bool, bool], high: tuple[bool, bool]) -> tuple[bool, bool]:
            up, down = inputs[level]
            return (up and high[0]) or (down and low[0]), (up and high[1]) or (down and low[1])

        return module.table.fold((False, True), (True, False), node)

    weights = problem.weights_with(problem.chances_of(design.choice))
    return problem.diagram.signals(np.greater(weights, 0).tolist(), of_module)[-1][0 if works else 1]


def _any_works(problem: Problem, within: Floats, deadline: Deadline) -> bool:
    """Tell whether some design may work although none does in floats, by a search on chances that cannot underflow."""
    tables = [*(menu.chances for menu in problem.menus), *np.delete(problem.weights, _chosen(problem), axis=0)]
    if np.prod([table[table > 0].min(initial=1) for table in tables]) > SMALLEST:
        return False
    if not problem.is_monotone and 0.5 ** len(problem.weights) < SMALLEST:
        return True
    coarse = copy.copy(problem)
    coarse.weights = _coarse(problem.weights, problem.is_monotone)
    coarse.menus = [replace(menu, chances=_coarse(menu.chances, problem.is_monotone)) for menu in problem.menus]
    coarse.fronts = [coarse.affordable(menu).sieved(problem.is_monotone) for menu in coarse.menus]
    outcome = Search(coarse).best(within, deadline, goal=sys.float_info.max)
    return outcome.best is not None or not outcome.finished


def _chosen(problem: Problem) -> list[int]:
    return [variable for variable in problem.variables.tolist() if variable >= 0]


def _coarse(chances: Floats, monotone: bool) -> Floats:
    """Keep only what is possible. In a monotone system, whatever can work may as well be sure to."""
    possible = chances > 0
    if monotone:
        possible[:, 1] = ~possible[:, 0]
    return possible / np.maximum(possible.sum(axis=1, keepdims=True), 1)
