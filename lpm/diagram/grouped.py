"""Disjoint products in which one complement may cover several elements, as in (1 - p1 p2) p3.

The system works through its first minimal path, or through the second and not the first, and so on. Given that one path
works, each earlier one must fail among its other elements; elements that always stand together there are one factor.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

from lpm import limits
from lpm.diagram.families import minimal_sets
from lpm.diagram.lazy import Lazy
from lpm.diagram.products import disjoint_products
from lpm.diagram.structure import Structure
from lpm.errors import LimitError
from lpm.logic.terms import Term, all_of, element

_MOST_STEPS = 50_000_000
"""Comparisons of two sets, for one order of the paths."""

_Masks = tuple[int, tuple[int, ...]]
"""A product with a bit for each element: those that work, and the sets that do not all work."""


class GroupedProduct(NamedTuple):
    """Every element of `works` works, and in each set of `not_all` at least one fails. No element stands twice."""

    works: tuple[str, ...]
    not_all: tuple[tuple[str, ...], ...]

    @property
    def term(self) -> Term:
        """The product as a Boolean formula."""
        return all_of([*map(element, self.works), *(~all_of(map(element, names)) for names in self.not_all)])

    def __str__(self) -> str:
        return str(self.term)


class GroupedProducts(Lazy[GroupedProduct]):
    """Products with grouped complements, of which exactly one holds when the system works, and none when it fails."""

    def __init__(self, products: Iterable[GroupedProduct]) -> None:
        self._products, self._noun = tuple(products), "grouped product"

    def count(self) -> int:
        """Return the number of products."""
        return len(self._products)

    def __iter__(self) -> Iterator[GroupedProduct]:
        return iter(self._products)


def grouped_products(structure: Structure) -> GroupedProducts:
    """Return the grouped products, or the plain ones where those are fewer or the structure is not monotone."""
    structure.require_independent("grouped_products()")
    return structure.cached("grouped products", lambda: GroupedProducts(_fewest(structure)))


def _fewest(structure: Structure) -> list[GroupedProduct]:
    plain, names = disjoint_products(structure), structure.elements
    found = None
    if structure.is_monotone and (paths := minimal_sets(structure, working=True)).count() <= limits.GROUPED_PATHS:
        bit = {name: 1 << index for index, name in enumerate(names)}
        masks = [sum(bit[name] for name in path) for path in paths]
        for ordered in _orders(masks):
            most = min(plain.count(), limits.LISTED_PRODUCTS) if found is None else len(found) - 1
            found = _products(ordered, most) or found
    if found is not None:
        return [
            GroupedProduct(_names(works, names), tuple(_names(mask, names) for mask in sorted(not_all)))
            for works, not_all in found
        ]
    if plain.count() > limits.LISTED_PRODUCTS or plain._length([(1, 1)] * len(plain._variables)) > _MOST_STEPS // 50:
        raise LimitError(
            f"the system is too large for grouped_products(), which lists at most {limits.LISTED_PRODUCTS:,} products "
            f"from at most {limits.GROUPED_PATHS:,} minimal paths; use disjoint_products(), which are counted without "
            "being listed"
        )
    return [
        GroupedProduct(tuple(filter(product.get, product)), tuple((name,) for name in product if not product[name]))
        for product in plain
    ]


def _orders(paths: list[int]) -> Iterator[list[int]]:
    """Short paths come first. Among equals, try both ends of the list of elements."""
    yield sorted(paths, key=lambda path: (path.bit_count(), path))
    yield sorted(paths, key=lambda path: (path.bit_count(), list(_single_bits(path))))


def _products(paths: Sequence[int], most: int) -> list[_Masks] | None:
    """Return the products for paths in this order, unless there are over `most` or they take too many steps."""
    products: list[_Masks] = []
    steps = 0
    for index, path in enumerate(paths):
        stack: list[tuple[int, tuple[int, ...], list[int]]] = [(path, (), [other & ~path for other in paths[:index]])]
        while stack:
            works, not_all, broken = stack.pop()
            count, broken = len(broken), _minimal(broken)
            if (steps := steps + count * len(broken)) > _MOST_STEPS:
                return None
            uses = Counter(bit for mask in broken for bit in _single_bits(mask))
            shared = reduce(or_, (bit for bit, times in uses.items() if times > 1), 0)
            not_all += tuple(mask for mask in broken if not mask & shared)
            if not shared:
                products.append((works, not_all))
                if len(products) > most:
                    return None
                continue
            broken = [mask for mask in broken if mask & shared]
            # Whatever stands in all the sets of the commonest element stands in no other.
            commonest = max(uses, key=uses.__getitem__)
            group = reduce(and_, (mask for mask in broken if mask & commonest))
            stack.append((works | group, not_all, [mask & ~group for mask in broken]))
            stack.append((works, (*not_all, group), [mask for mask in broken if not mask & group]))
    return products


def _minimal(masks: Iterable[int]) -> list[int]:
    kept: list[int] = []
    for mask in sorted(set(masks), key=int.bit_count):
        if all(smaller & ~mask for smaller in kept):
            kept.append(mask)
    return kept


def _single_bits(mask: int) -> Iterator[int]:
    while mask:
        yield (lowest := mask & -mask)
        mask ^= lowest


def _names(mask: int, names: Sequence[str]) -> tuple[str, ...]:
    return tuple(names[bit.bit_length() - 1] for bit in _single_bits(mask))
