"""Fronts: the ways to build a part of the system that no other way beats in both cost and probability.

The system's probability is linear in that of an independent module. So whatever else is built, the best way to spend
a sum on the module makes it as likely to work as it can be or, under negation, perhaps as unlikely.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lpm._kernel._design import undominated
from lpm.design.ledger import Floats

Indices: TypeAlias = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Front:
    """Ways to build a part, one to a row, and what each is made of."""

    chances: Floats
    """Columns p and q."""
    costs: Floats
    """A column per account."""
    picks: Indices
    """A column for each of the `parts`, with its row; or one column with the option of the `element`."""
    parts: tuple[Front, ...] = ()
    element: int | None = None

    @classmethod
    def fixed(cls, chance: Floats, accounts: int) -> Front:
        """Return the front of a part in which there is nothing to choose."""
        return cls(chance.reshape(1, 2), np.zeros((1, accounts)), np.zeros((1, 0), dtype=np.int64))

    def __len__(self) -> int:
        return len(self.chances)

    def take(self, rows: Indices) -> Front:
        """Return only the given rows."""
        return replace(self, chances=self.chances[rows], costs=self.costs[rows], picks=self.picks[rows])

    def sieved(self, monotone: bool) -> Front:
        """Return the rows worth keeping, cheapest first. Unless `monotone`, a low probability has its worth too."""
        if len(self) == 1:
            return self
        quality = odds(self.chances)
        keys = [quality] if monotone else [quality, -quality]
        orders = [_order(key, self.costs) for key in keys]
        rows = np.unique(np.concatenate([order[undominated(self.costs[order])] for order in orders]))
        return self.take(rows[np.argsort(self.costs[rows, 0], kind="stable")])


def odds(chances: Floats) -> Floats:
    """Return q / p, by which designs are compared: it keeps the digits of whichever of the two is small."""
    with np.errstate(divide="ignore", over="ignore"):
        return chances[..., 1] / chances[..., 0]


def chosen_options(rows: Iterable[tuple[Front, int]]) -> Iterator[tuple[int, int]]:
    """Yield (element, option) for every element within the given rows of fronts."""
    pending = list(rows)
    while pending:
        front, row = pending.pop()
        if front.element is not None:
            yield front.element, int(front.picks[row, 0])
        else:
            pending.extend(zip(front.parts, front.picks[row].tolist(), strict=True))


def _order(key: Floats, costs: Floats) -> Indices:
    order = np.argsort(key)
    ranked = key[order]
    # Sorting by several keys is many times slower, and only ties need it.
    return np.lexsort((*costs.T[::-1], key)) if (ranked[1:] == ranked[:-1]).any() else order
