"""The most probable minimal paths or cuts, found best first without listing the rest."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, islice, takewhile
from typing import Any, NamedTuple

from lpm import limits
from lpm.diagram.diagram import Diagram, Module
from lpm.diagram.families import minimal_sets
from lpm.diagram.lazy import Linked, count_text, item_text, unlinked, whole_number
from lpm.diagram.structure import Structure
from lpm.display import Displayed
from lpm.errors import LimitError, ModelError
from lpm.measures.weights import check_groups
from lpm.numeric import Chance, Kind, Number, as_kind, common_kind, kind_of, probability

_ROUNDING = 1e-12
"""The relative slack that lets a product of floats meet a cut-off which it equals on paper."""


class RankedSet(NamedTuple):
    """A minimal cut with the probability that all of it fails, or a path with the probability that all of it works."""

    elements: frozenset[str]
    probability: Number


@dataclass(frozen=True, repr=False)
class Ranking(Displayed, Sequence[RankedSet]):
    """The head of a family of sets, the most probable first. `omitted` is the number of sets that are cut off."""

    sets: tuple[RankedSet, ...]
    omitted: int
    _noun: str

    def __getitem__(self, index: Any) -> Any:
        return self.sets[index]

    def __len__(self) -> int:
        return len(self.sets)

    def __repr__(self) -> str:
        shown = [f"{item_text(names)} {float(value):.4g}" for names, value in self.sets[:6]]
        listed = ": " + ", ".join(shown + ["..."] * (len(self) > len(shown))) if shown else ""
        return f"<the {len(self):,} most probable of {count_text(len(self) + self.omitted)} {self._noun}s{listed}>"


def most_probable(
    structure: Structure, chances: Mapping[str, Chance], k: int | None, cutoff: object, *, working: bool
) -> Ranking:
    """Return at most `k` minimal paths, or cuts, none of them less probable than `cutoff`."""
    if k is None and cutoff is None:
        raise ModelError("give the number of sets that you want, or cutoff=, the least probability of a set")
    most = limits.LISTED_SETS + 1 if k is None else min(whole_number(k, "k"), limits.LISTED_SETS + 1)
    least = 0 if cutoff is None else probability(cutoff, "cutoff=")
    if kind_of(least) > Kind.FLOAT:
        raise ModelError(f"cutoff= must be a plain number, not {cutoff!r}")
    is_rounded = isinstance(least, float) or any(isinstance(chance.p, float) for chance in chances.values())
    floor = least * (1 - _ROUNDING) if is_rounded else least
    ranked = ranked_sets(structure, chances, working=working)
    found = list(islice(takewhile(lambda each: each.probability >= floor, ranked), most))
    if len(found) > limits.LISTED_SETS:
        raise LimitError(f"over {limits.LISTED_SETS:,} sets would be listed; ask for fewer, or raise cutoff=")
    # Logarithms may have swapped sets that differ only in their last digits.
    found.sort(key=lambda each: -each.probability)
    family = minimal_sets(structure, working=working)
    return Ranking(tuple(found), family.count() - len(found), family._noun)


def ranked_sets(
    structure: Structure, chances: Mapping[str, Chance], *, working: bool, least_first: bool = False
) -> Iterator[RankedSet]:
    """Iterate lazily over the minimal paths, or cuts, from the most probable down or from the least probable up."""
    kind = common_kind(chance.p for chance in chances.values())
    if kind > Kind.FLOAT:
        raise ModelError("ranking sets needs plain numbers, not arrays or SymPy expressions")
    check_groups(structure.groups, chances)
    sets = minimal_sets(structure, working=working)._sets
    names = [variable.name for variable in sets.variables]
    values = [as_kind(chances[name].p if working else chances[name].q, kind) for name in names]
    # A set of probability 0 still belongs to the family, so its cost is finite, though above any other.
    impossible = 1 + sum(_cost(value) for value in values if value)
    costs = [(-1 if least_first else 1) * (_cost(value) if value else impossible) for value in values]
    return (
        RankedSet(
            frozenset(names[number] for number in members),
            math.prod(sorted(values[number] for number in members), start=as_kind(1, kind)),
        )
        for members in _cheapest_first(sets, costs)
    )


def _cost(value: Number) -> float:
    if value > 1e-300:
        return -math.log(value)
    exact = Fraction(value)
    return math.log(exact.denominator) - math.log(exact.numerator)


def _cheapest_first(sets: Diagram, costs: Sequence[float]) -> Iterator[list[int]]:
    """Yield the sets as numbers of variables. Each is the cheapest completion of the cheapest branch not yet taken."""
    by_row: list[list[float]] = []

    def cheapest(module: Module, inputs: list[float]) -> float:
        by_row.append(module.table.values(math.inf, 0.0, lambda level, low, high: min(low, inputs[level] + high)))
        return by_row[-1][module.table.root]

    signals, tickets = sets.signals(costs, cheapest), count(1)
    start = (len(sets.modules) - 1, sets.modules[-1].table.root)
    queue: list[tuple[float, int, Linked[tuple[int, int]], Linked[int]]] = [(signals[-1], 0, (start, None), None)]
    while queue and queue[0][0] < math.inf:
        cost, _, pending, chosen = heapq.heappop(queue)
        while pending is not None:
            (number, row), pending = pending
            if row == 1:
                continue
            level, low, high = sets.modules[number].table.nodes[row].tolist()
            signal = sets.modules[number].inputs[level]
            skipped: Any = ((number, low), pending), chosen
            taken: Any = ((number, high), pending), (signal, chosen)
            if (inner := signal - len(costs)) >= 0:
                taken = ((inner, sets.modules[inner].table.root), taken[0]), chosen
            extra = by_row[number][low] - (signals[signal] + by_row[number][high])
            (pending, chosen), other = (taken, skipped) if extra >= 0 else (skipped, taken)
            if abs(extra) < math.inf:
                heapq.heappush(queue, (cost + abs(extra), next(tickets), other[0], other[1]))
        yield list(unlinked(chosen))
