"""The partitions of poles, each written as the number of every pole's group, counted in order of first appearance."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import cache
from typing import TypeAlias

from lpm import limits
from lpm.errors import LimitError

Partition: TypeAlias = tuple[int, ...]

# S1 to S15 of Sukach, Ratobylskaya, Maslovich and Kamornikova (2012).
_FOUR_POLES = "0123 0012 0102 0120 0112 0001 0110 0121 0101 0010 0122 0011 0100 0111 0000"


def canonical(labels: Iterable[Hashable]) -> Partition:
    """Return the partition in which poles with equal labels are together.

    >>> canonical("bab")
    (0, 1, 0)
    """
    numbers: dict[Hashable, int] = {}
    return tuple([numbers.setdefault(label, len(numbers)) for label in labels])


@cache
def partitions(count: int) -> tuple[Partition, ...]:
    """List the partitions of `count` poles, from all apart to all together.

    Four poles have the order S1 to S15. Any other number goes by the number of groups, and then like a dictionary.

    >>> partitions(3)
    ((0, 1, 2), (0, 0, 1), (0, 1, 0), (0, 1, 1), (0, 0, 0))
    """
    if count > limits.POLES:
        raise LimitError(f"{count} poles have too many partitions; the limit is {limits.POLES}, or use k_terminal()")
    if count == 4:
        return tuple(map(canonical, _FOUR_POLES.split()))
    found: list[Partition] = [()]
    for _ in range(count):
        found = [(*start, group) for start in found for group in range(len(set(start)) + 1)]
    return tuple(sorted(found, key=lambda partition: -len(set(partition))))


@cache
def positions(count: int) -> dict[Partition, int]:
    """Return the position of each partition in `partitions(count)`."""
    return {partition: position for position, partition in enumerate(partitions(count))}


def joined(first: Partition, second: Partition, seams: Iterable[tuple[int, int]], kept: Sequence[int]) -> Partition:
    """Join two multipoles in the given states, and return the partition of the poles that are kept.

    Each seam is a pole of the first and a pole of the second. In `kept`, the poles of the second follow the first's.

    >>> joined((0, 1, 0, 1), (0, 1, 1, 0), seams=[(2, 0), (3, 1)], kept=[0, 1, 6, 7])
    (0, 1, 1, 0)
    """
    labels = [*first, *(len(first) + group for group in second)]
    for left, right in seams:
        stays, goes = labels[left], labels[len(first) + right]
        labels = [stays if label == goes else label for label in labels]
    return canonical(labels[pole] for pole in kept)
