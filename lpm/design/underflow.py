"""The guard against calling a design optimal when floats were too small to tell it from its rivals."""

from __future__ import annotations

import numpy as np

from lpm.design.problem import Candidate, Problem
from lpm.diagram.diagram import Module
from lpm.errors import LimitError

_SMALLEST = 1e-290


def require_comparable(problem: Problem, best: Candidate) -> None:
    """Refuse a design whose probability of failing, or of working, is too near 0 without being 0."""
    if _SMALLEST < best.odds < 1 / _SMALLEST:
        return
    weights = problem.weights_with(problem.chances_of(best.choice))
    side = int(best.odds < 1)

    def of_module(module: Module, inputs: list[tuple[bool, bool]]) -> tuple[bool, bool]:
        def node(level: int, low: tuple[bool, bool], high: tuple[bool, bool]) -> tuple[bool, bool]:
            works, fails = inputs[level]
            return (works and high[0]) or (fails and low[0]), (works and high[1]) or (fails and low[1])

        return module.table.fold((False, True), (True, False), node)

    is_possible = problem.diagram.signals(np.greater(weights, 0).tolist(), of_module)[-1][side]
    if is_possible:
        raise LimitError(
            f"the best designs have a probability of {('working', 'failing')[side]} below {_SMALLEST}, "
            "where floats cannot tell them apart; " + ("raise the budget", "lower the budget, or give target_q=")[side]
        )
