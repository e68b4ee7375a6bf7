"""Costs and budgets as the search counts them: in whole steps wherever they can be, so that sums are exact."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lpm.design.costs import PLAIN, Amount, Cost, amount_of, as_written
from lpm.design.options import Option, Redundancy
from lpm.errors import ModelError, listing, suggestion

Floats: TypeAlias = NDArray[np.float64]

ROUNDING = 1e-13
"""The share of a budget by which a sum of rounded costs may exceed it."""


@dataclass(frozen=True)
class Account:
    """One resource. Its costs are whole multiples of `step`, or else that is None and they are rounded floats."""

    resource: str
    step: Fraction | None

    @classmethod
    def of(cls, resource: str, amounts: set[Amount], terms: int) -> Account:
        """Find the step of some amounts, such that a sum of `terms` of them is exact in floats."""
        if any(map(_is_rounded, amounts)):
            return cls(resource, None)
        exact = [as_written(amount) for amount in amounts if amount] or [Fraction(1)]
        step = Fraction(math.gcd(*(each.numerator for each in exact)), math.lcm(*(each.denominator for each in exact)))
        return cls(resource, step if terms * max(exact) / step < 2**53 else None)

    def count(self, amount: Amount) -> float:
        """Return a cost in steps."""
        return float(amount if self.step is None else as_written(amount) / self.step)

    def limit(self, budget: Amount) -> float:
        """Return the most steps that a budget pays for."""
        if self.step is None or budget == math.inf:
            return float(budget) * (1 + ROUNDING)
        slack = Fraction(ROUNDING) if _is_rounded(budget) else 0
        return float(min(as_written(budget) * (1 + slack) // self.step, 2**53))

    def below(self, count: float) -> float:
        """Return the limit that admits just the designs that cost less than `count`."""
        return count - 1 if self.step is not None or count == 0 else count * (1 - 10 * ROUNDING)

    def above(self, limit: float) -> float:
        """Return the least that a design costs if it breaks a limit."""
        return limit + 1 if self.step is not None else math.nextafter(limit, math.inf)

    def padded(self, count: float) -> float:
        """Return the limit that admits a design of this cost, in whatever order its costs are added."""
        return count if self.step is not None else count * (1 + ROUNDING)

    def amount(self, count: float) -> float:
        """Return steps as a cost."""
        return float(count if self.step is None else Fraction(count) * self.step)

    def words(self, count: float) -> str:
        """Return steps as a cost for a message."""
        return f"{self.amount(count):.12g}" + ("" if self.resource == PLAIN else f" of {self.resource!r}")


class Ledger:
    """The resources that a search must watch. The first is the one to spend least of."""

    def __init__(self, options: Mapping[str, Sequence[Option]], budget: Cost | None, minimize: str | None) -> None:
        distinct = {id(listed): (name, listed) for name, listed in options.items()}
        self.resources = _resources(dict(distinct.values()))
        self.budget = _by_resource(budget, self.resources)
        unlimited = [resource for resource in self.resources if resource not in self.budget]
        if minimize is not None:
            _require_known(minimize, self.resources, "minimize=")
        self.objective = minimize or (unlimited[0] if len(unlimited) == 1 else None)
        if len(self.resources) == 1:
            self.objective = self.resources[0]
        costs = {option.cost for _, listed in distinct.values() for option in _priced(listed)}
        terms = sum(listed.most if isinstance(listed, Redundancy) else 1 for listed in options.values())
        watched = dict.fromkeys([*([] if self.objective is None else [self.objective]), *self.budget])
        self.accounts = [Account.of(key, {amount_of(cost, key) for cost in costs}, terms) for key in watched]
        self.limits = np.array([each.limit(self.budget.get(each.resource, math.inf)) for each in self.accounts])

    @property
    def nothing(self) -> Cost:
        """The cost of building nothing."""
        return 0 if self.resources == [PLAIN] else dict.fromkeys(self.resources, 0)

    def counts(self, options: Sequence[Option]) -> Floats:
        """Return the cost of each option in each account."""
        rows = [
            [each.count(amount_of(unit.cost, each.resource)) for each in self.accounts] for unit in _priced(options)
        ]
        return options._counts @ np.array(rows) if isinstance(options, Redundancy) else np.array(rows)


def _priced(options: Sequence[Option]) -> Sequence[Option]:
    return options.types if isinstance(options, Redundancy) else options


def _is_rounded(amount: Amount) -> bool:
    """Tell a float that was computed, such as 1 / 3, from one that was written down."""
    return isinstance(amount, float) and len(Decimal(repr(amount)).normalize().as_tuple().digits) > 15


def _resources(options: Mapping[str, Sequence[Option]]) -> list[str]:
    """Return the resources that the costs name, having checked that every cost gives them all."""

    def costs() -> Iterator[tuple[str, int, Cost]]:
        for name, listed in options.items():
            for index, option in enumerate(_priced(listed)):
                yield name, index, option.cost

    named = dict.fromkeys(resource for _, _, cost in costs() if isinstance(cost, Mapping) for resource in cost)
    for name, index, cost in costs():
        given = cost if isinstance(cost, Mapping) else {} if cost else named
        if missing := [resource for resource in named if resource not in given]:
            raise ModelError(
                f"the cost {cost} of option {index} of {name!r} is missing {listing(missing)}, which other options "
                "have; give every resource in every cost, with 0 where none is used"
            )
    return list(named) or [PLAIN]


def _by_resource(budget: Cost | None, resources: list[str]) -> dict[str, Amount]:
    if budget is None:
        return {}
    if isinstance(budget, Mapping):
        for resource in budget:
            _require_known(resource, resources, "budget=")
        return dict(budget)
    if len(resources) > 1:
        raise ModelError(f"the costs have the resources {listing(resources)}, so budget= must map them to limits")
    return {resources[0]: budget}


def _require_known(resource: object, resources: list[str], argument: str) -> None:
    if resources == [PLAIN]:
        raise ModelError(f"{argument} names the resource {resource!r}, but the options' costs are plain numbers")
    if resource not in resources:
        hint = suggestion(resource, resources) or f"; their resources are {listing(resources)}"
        raise ModelError(f"{argument} names {resource!r}, which is missing from the options' costs{hint}")
