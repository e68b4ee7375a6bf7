"""A design problem in numbers: a diagram, and a front of options for some of its variables."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lpm.design.chances import chance_table, kept_from_zero
from lpm.design.fronts import Front, Indices, odds
from lpm.design.ledger import Floats, Ledger
from lpm.design.options import Option
from lpm.diagram.structure import Structure
from lpm.errors import ModelError
from lpm.measures.weights import weigh
from lpm.numeric import Chance, Number

TOLERANCE = 1e-13
"""Designs whose odds of failure differ by less than this share are equally good: rounding could order them at will."""


class Candidate(NamedTuple):
    """One design: an option for each element, the odds q / p of the system, and the cost by account."""

    choice: Indices
    odds: float
    cost: Floats


def better(first: Candidate | None, second: Candidate | None) -> Candidate | None:
    """Return the more reliable design; of equals, the first."""
    return first if second is None or (first is not None and first.odds <= second.odds) else second


class Deadline:
    """The moment at which a search must stop."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        """The seconds that remain."""
        return max(self._end - time.monotonic(), 0.0)


class Problem:
    """What every method works on. Elements with options are numbered in the order of `names`."""

    def __init__(
        self,
        structure: Structure,
        chances: Mapping[str, Chance],
        options: Mapping[str, Sequence[Option]],
        ledger: Ledger,
        t: Number,
    ) -> None:
        self.structure, self.diagram, self.ledger = structure, structure.diagram, ledger
        self.names = list(options)
        exact = np.array(weigh(structure, chances).of_variables, dtype=object).reshape(-1, 2)
        self.weights = kept_from_zero(exact, exact > 0)
        self.is_monotone = not structure.groups and structure.is_monotone
        places = {variable.name: index for index, variable in enumerate(self.diagram.variables)}
        self.variables = np.array([places.get(name, -1) for name in self.names])
        """By element: its variable in the diagram, or -1 if it makes no difference."""
        shared: dict[int, tuple[Floats, Floats]] = {}
        self.menus: list[Front] = []
        for element, (name, listed) in enumerate(options.items()):
            if id(listed) not in shared:
                try:
                    shared[id(listed)] = chance_table(listed, t), ledger.counts(listed)
                except ModelError as error:
                    raise ModelError(f"an option of {name!r} cannot be judged: {error}") from None
            self.menus.append(Front(*shared[id(listed)], np.arange(len(listed))[:, None], element=element))
        self.least = np.sum([menu.costs.min(axis=0) for menu in self.menus], axis=0)
        self.limits = np.minimum(ledger.limits, np.sum([menu.costs.max(axis=0) for menu in self.menus], axis=0) * 2)
        self._require_affordable()
        self.fronts = [self.affordable(menu).sieved(self.is_monotone) for menu in self.menus]

    def affordable(self, front: Front) -> Front:
        """Drop the rows of a front that break a limit even if the rest is built at least cost."""
        fits = (front.costs - front.costs.min(axis=0) <= self.limits - self.least).all(axis=1)
        # With none left there is no design at all, which the search will find out.
        return front.take(np.flatnonzero(fits)) if fits.any() and not fits.all() else front

    def candidate(self, choice: Indices) -> Candidate:
        """Evaluate the design with the given option for each element."""
        cost = np.sum([menu.costs[option] for menu, option in zip(self.menus, choice, strict=True)], axis=0)
        return Candidate(choice, float(odds(self.chance(self.chances_of(choice)))), cost)

    def chances_of(self, choice: Indices) -> Floats:
        """Return p and q of the given option of each element."""
        return np.array([menu.chances[option] for menu, option in zip(self.menus, choice, strict=True)])

    def chance(self, chances: Floats) -> Floats:
        """Return p and q of the system, given those of the elements with options."""
        return self.diagram.evaluator.signals(self.weights_with(chances))[-1]

    def slopes(self, chances: Floats) -> Floats:
        """Return dR/dp of the elements with options, given their p and q."""
        slopes = self.diagram.evaluator.slopes(self.weights_with(chances)[None])[0, :, 0]
        return np.append(slopes, 0.0)[self.variables]

    def weights_with(self, chances: Floats) -> Floats:
        """Return the weights of all variables, given p and q of the elements with options."""
        weights, matter = self.weights.copy(), self.variables >= 0
        weights[self.variables[matter]] = chances[matter]
        return weights

    def _require_affordable(self) -> None:
        for account, least, limit in zip(self.ledger.accounts, self.least, self.limits, strict=True):
            if least > limit:
                raise ModelError(
                    f"no feasible design: the cheapest options cost {account.words(least)} together, and the budget is "
                    f"{self.ledger.budget[account.resource]}; raise it, or add cheaper options such as Option.absent()"
                )
