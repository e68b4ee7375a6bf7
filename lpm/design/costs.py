"""Costs: one amount, or an amount for each of several resources."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from lpm.errors import ModelError, listing
from lpm.numeric import is_series

Amount: TypeAlias = int | float | Fraction
Cost: TypeAlias = Amount | Mapping[str, Amount]

PLAIN = ""
"""The name of the one resource when costs are plain numbers."""


class Resources(Mapping[str, Amount]):
    """An amount for each named resource. It is immutable, and equal to a dict of the same content."""

    def __init__(self, amounts: Mapping[str, Amount]) -> None:
        self._amounts = dict(amounts)

    def __getitem__(self, resource: str) -> Amount:
        return self._amounts[resource]

    def __iter__(self) -> Iterator[str]:
        return iter(self._amounts)

    def __len__(self) -> int:
        return len(self._amounts)

    def __hash__(self) -> int:
        return hash(frozenset(self._amounts.items()))

    def __repr__(self) -> str:
        return repr(self._amounts)


def read_cost(cost: object, label: str, *, infinite: bool = False) -> Cost:
    """Check one amount or a mapping of amounts. `label` names it in an error."""
    if not isinstance(cost, Mapping) and not is_series(cost):
        return read_amount(cost, label, infinite=infinite)
    amounts = dict(cost.items())  # type: ignore[attr-defined]
    if not amounts or not all(isinstance(resource, str) and resource for resource in amounts):
        raise ModelError(f"{label} must map the names of resources to amounts, but is {amounts!r}")
    return Resources({key: read_amount(amounts[key], f"{key!r} in {label}", infinite=infinite) for key in amounts})


def read_amount(value: object, label: str, *, infinite: bool = False) -> Amount:
    """Check a number that is not negative."""
    if value is None:
        raise ModelError(f"{label} is missing; give 0 if it is free")
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise ModelError(f"{label} must be a number, not {value!r}")
    amount: Amount = float(value)
    if math.isnan(amount) or (amount == math.inf and not infinite):
        raise ModelError(f"{label} must be a finite number, but is {value}")
    if amount < 0:
        raise ModelError(f"{label} is negative: {value}")
    if isinstance(value, numbers.Integral):
        return int(value)
    return Fraction(value) if isinstance(value, Fraction | Decimal) and amount < math.inf else amount


def as_written(amount: Amount) -> Fraction:
    """Return an amount exactly, reading a float as the decimal that it prints as."""
    return Fraction(Decimal(repr(amount))) if isinstance(amount, float) else Fraction(amount)


class Bill:
    """A sum of costs as they are written, so that 0.1 and 0.2 make 0.3. A plain 0 stands for none of any resource.

    >>> Bill([{"money": 0.1}, 0, {"money": 0.2}]).total
    {'money': 0.3}
    """

    def __init__(self, costs: Iterable[Cost]) -> None:
        costs = list(costs)
        named = [cost for cost in costs if isinstance(cost, Mapping)]
        if named and any(cost and (not isinstance(cost, Mapping) or cost.keys() != named[0].keys()) for cost in costs):
            raise ModelError(f"the costs {listing(costs, most=4)} do not all name the same resources")
        self._sums: dict[str, int | Fraction] = dict.fromkeys(named[0] if named else [PLAIN], 0)
        self._floats: set[str] = set()
        for cost in costs:
            self.add(cost)

    def add(self, cost: Cost, times: int = 1) -> None:
        """Add a cost with the same resources, or with a negative `times` take it off."""
        for resource in self._sums:
            amount = amount_of(cost, resource)
            if isinstance(amount, float):
                self._floats.add(resource)
                amount = as_written(amount)
            self._sums[resource] += times * amount

    @property
    def total(self) -> Cost:
        """The sum, which is a float in each resource that had one."""
        sums = {key: float(amount) if key in self._floats else amount for key, amount in self._sums.items()}
        return sums[PLAIN] if PLAIN in sums else Resources(sums)


def amount_of(cost: Cost, resource: str) -> Amount:
    """Return what a checked cost takes of one resource."""
    return cost[resource] if isinstance(cost, Mapping) else cost
