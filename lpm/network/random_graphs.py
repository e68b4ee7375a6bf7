"""The exact mean reliability of a pair of nodes over all labelled graphs with given numbers of nodes and links."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpm.numeric import Chance, Kind, Number, as_kind, kind_of, number


def mean_reliability(nodes: int, links: int, directed: bool, link: Chance) -> Number:
    """Return the mean probability that one given node reaches another. If k links work, they are any k equally often.

    >>> mean_reliability(3, 2, False, Chance(Fraction(1, 2), Fraction(1, 2)))
    Fraction(5, 12)
    """
    shares = _joining_shares(nodes, links, directed)
    kind = kind_of(link.p)
    if kind in (Kind.FLOAT, Kind.ARRAY):
        # Deciding one link after another needs no binomial coefficient, which could overflow.
        values = np.array(shares, dtype=float).reshape(-1, *[1] * np.ndim(link.p)) * np.ones_like(link.p)
        for _ in range(links):
            values = link.q * values[:-1] + link.p * values[1:]
        return number(np.minimum(values[0], 1.0), "the mean")
    weights = [as_kind(math.comb(links, k) * share, kind) for k, share in enumerate(shares)]
    total: Number = sum(weight * link.p**k * link.q ** (links - k) for k, weight in enumerate(weights))
    return total.expand() if kind is Kind.SYMBOLIC else total


@lru_cache(maxsize=16)
def _joining_shares(nodes: int, links: int, directed: bool) -> tuple[Fraction, ...]:
    """For each k up to `links`, the share of the graphs with k links in which the first node reaches the second.

    Graphs are counted by the set that the first node reaches, after Gilbert (1959). A polynomial in y = 1 + x counts
    them by links in its powers of x, and each link that is free to be there or not is a factor y.
    """

    def free_links(size: int, reached: int) -> int:
        return (size - reached) * (size - 1) if directed else math.comb(size - reached, 2)

    def add_completions(total: NDArray[Any], size: int, reached: int, ways: int) -> None:
        first = free_links(size, reached)
        total[first : first + len(spanning[reached])] += ways * spanning[reached]

    spanning: dict[int, NDArray[Any]] = {}  # by size, the graphs in which the first node reaches all
    for size in range(1, nodes + 1):
        spanning[size] = np.array([0] * free_links(size, 0) + [1], dtype=object)
        for reached in range(1, size):
            add_completions(spanning[size], size, reached, -math.comb(size - 1, reached - 1))
    joining = spanning[nodes] * 0
    for reached in range(2, nodes + 1):
        add_completions(joining, nodes, reached, math.comb(nodes - 2, reached - 2))
    by_links = np.zeros(links + 1, dtype=object)
    for coefficient in reversed(joining):
        by_links[1:] = by_links[1:] + by_links[:-1]
        by_links[0] += coefficient
    return tuple(Fraction(count, math.comb(free_links(nodes, 0), k)) for k, count in enumerate(by_links))
