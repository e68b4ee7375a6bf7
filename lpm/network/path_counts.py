"""Knyazeva and Nenov's estimate for a network of unknown layout, from the numbers of its nodes and links alone."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpm import limits
from lpm.errors import LimitError, ModelError, listing
from lpm.logic.terms import collection
from lpm.network.bracket import shown
from lpm.network.criteria import whole_number
from lpm.network.random_graphs import mean_reliability
from lpm.numeric import Chance, Number, is_symbolic, number

_VARIANTS = ("printed", "consistent", "mean_counts")


@dataclass(frozen=True, eq=False, repr=False)
class PathEstimate:
    """An estimate `value` of a pair's reliability, and the `exact` mean over all graphs, or None for too many nodes."""

    value: Number
    exact: Number | None
    variant: str
    is_upper_bound: bool

    @property
    def error(self) -> Number | None:
        """The estimate less the exact value."""
        return None if self.exact is None else self.value - self.exact

    def __repr__(self) -> str:
        kind = "an upper bound on the mean" if self.is_upper_bound else "NOT a bound"
        exact = "" if self.exact is None else f"; exact mean {shown(self.exact)}, error {shown(self.error)}"
        return f"<PathEstimate ({self.variant}, {kind}): {shown(self.value)}{exact}>"


@dataclass(frozen=True, init=False)
class PathCounts:
    """The simple paths of a network with so many nodes and links, of at most `max_hops` links each.

    The paper calls the number of a path's links its rank, and every list runs over the ranks from 1. Without `links`
    the graph is complete. In a directed one a link is one arc.

    >>> PathCounts(5).per_pair()
    [1, 3, 6, 6]
    >>> PathCounts(10, 12).reliability(p=0.5)
    <PathEstimate (printed, NOT a bound): 0.937482; exact mean 0.354418, error 0.583065>
    """

    nodes: int
    links: int
    max_hops: int
    directed: bool

    def __init__(self, nodes: int, links: int | None = None, *, max_hops: int | None = None, directed: bool = False):
        self.__dict__.update(nodes=whole_number(nodes, "nodes", 2, limits.COUNTED_NODES), directed=bool(directed))
        for name, given, least, most in (("links", links, 0, self.pairs), ("max_hops", max_hops, 1, self.nodes - 1)):
            self.__dict__[name] = most if given is None else whole_number(given, name, least, most)

    @property
    def pairs(self) -> int:
        """The pairs of nodes, ordered if the graph is directed. The complete graph has as many links."""
        return self.nodes * (self.nodes - 1) // (1 if self.directed else 2)

    def per_pair(self) -> list[int]:
        """Return the paths between two given nodes of the complete graph."""
        return list(self._per_pair)

    def in_network(self) -> list[int]:
        """Return the paths between all pairs of the complete graph."""
        return [self.pairs * count for count in self._per_pair]

    def through_link(self) -> list[int]:
        """Return the paths of the complete graph that use one given link."""
        return [rank * count for rank, count in enumerate(self._per_pair, 1)]

    def through_link_bounds(self) -> list[tuple[int, int]]:
        """Return the limits whose midpoint is `through_link`. The lower counts paths that begin or end with the link.

        >>> PathCounts(4).through_link_bounds()
        [(1, 1), (4, 4), (4, 8)]
        """
        shorter = zip(self._per_pair[1:], self.through_link(), strict=False)
        return [
            (1, 1),
            *((2 * count, 2 * (self.nodes - rank) * fewer) for rank, (count, fewer) in enumerate(shorter, 2)),
        ]

    def survival(self, *, exact: bool = False) -> list[float]:
        """Return the probability that a path of the complete graph keeps all its links when the missing ones go.

        The paper removes links independently, as if one could go twice; `exact` removes each once.
        """
        return np.exp(self._log_survival(exact)).tolist()

    def remaining(self, *, exact: bool = False) -> list[float]:
        """Return the paths left in the whole network. With `exact` these are the true means over all graphs.

        >>> [round(count, 2) for count in PathCounts(5, 7).remaining()]
        [7.29, 15.36, 20.58, 12.96]
        """
        return [_counted(log) for log in self._log_per_pair + self._log_survival(exact) + math.log(self.pairs)]

    def remaining_per_pair(self, *, pairs: int | None = None, exact: bool = False) -> list[float]:
        """Return the remaining paths shared out among all pairs, or among `pairs` of them, which inflates them."""
        among = self.pairs if pairs is None else self._checked_pairs(pairs)
        return [count / among for count in self.remaining(exact=exact)]

    def remaining_pooled(self) -> float:
        """Return the paper's other total of remaining paths, in which all ranks share one probability of survival."""
        return _counted(math.log(sum(self.in_network())) + self._log_pooled(self.pairs - self.links))

    def reliability(
        self, *, p: Number = None, q: Number = None, variant: str = "printed", pairs: int | None = None
    ) -> PathEstimate:
        """Estimate the reliability of a pair as 1 - product of (1 - p^rank)^paths, as if paths shared no links.

        The "printed" formula is NOT a bound: it is too low on tiny graphs, and near 1 from about ten nodes whatever
        the truth. It shares the paths among n(n - 1) pairs even in an undirected graph; "consistent" shares them among
        the pairs that were counted, and "mean_counts" also takes the true mean numbers of paths. With all ranks these
        two bound the mean from above. `pairs` shares the paths among that many pairs instead.

        >>> PathCounts(10, 12).reliability(p=0.5, variant="mean_counts")
        <PathEstimate (mean_counts, an upper bound on the mean): 0.437841; exact mean 0.354418, error 0.0834231>
        """
        if variant not in _VARIANTS:
            raise ModelError(f"variant must be one of {listing(_VARIANTS)}, not {variant!r}")
        if (p is None) == (q is None):
            raise ModelError("give the probability of a link as either p= or q=")
        link = Chance.working(p, "a link") if q is None else Chance.failing(q, "a link")
        among = self.nodes * (self.nodes - 1) if variant == "printed" else self.pairs
        among = among if pairs is None else self._checked_pairs(pairs)
        estimate = self._formula if is_symbolic(link.p) else self._value
        return PathEstimate(
            estimate(link.p, variant == "mean_counts", Fraction(self.pairs, among)),
            mean_reliability(self.nodes, self.links, self.directed, link) if self.nodes <= limits.MEAN_NODES else None,
            variant,
            is_upper_bound=among <= self.pairs and self.max_hops == self.nodes - 1,
        )

    @staticmethod
    def curves(nodes: Iterable[int], *, directed: bool = False, pooled: bool = False, points: int = 101) -> Any:
        """Return a DataFrame of the share of paths that remain, by the share of links, for each number of nodes.

        Its `plot()` and `plot(logy=True)` draw the paper's curves.

        >>> PathCounts.curves([5, 10], points=3)
        nodes                 5         10
        share of links
        0.0             0.054785  0.000419
        0.5             0.190532  0.015073
        1.0             1.000000  1.000000
        """
        import pandas

        shares = np.linspace(0, 1, whole_number(points, "points", least=2))
        columns = {}
        for count in collection(nodes, "nodes"):
            complete = PathCounts(count, directed=directed)
            columns[count] = [complete._share_left((1 - share) * complete.pairs, pooled) for share in shares]
        return pandas.DataFrame(columns, index=pandas.Index(shares, name="share of links")).rename_axis(columns="nodes")

    @cached_property
    def _per_pair(self) -> tuple[int, ...]:
        counts = [1]
        for inner_nodes in range(1, self.max_hops):
            counts.append(counts[-1] * (self.nodes - 1 - inner_nodes))
        return tuple(counts)

    @cached_property
    def _log_per_pair(self) -> NDArray[np.float64]:
        # Counts pass the range of floats at 173 nodes, and their chances of survival fall below it.
        return np.array([math.log(count) for count in self._per_pair])

    def _log_survival(self, exact: bool, missing: float | None = None) -> NDArray[np.float64]:
        earlier = np.arange(self.max_hops)
        missing = self.pairs - self.links if missing is None else missing
        with np.errstate(divide="ignore"):
            if exact:
                return np.cumsum(np.log(np.maximum(self.links - earlier, 0) / (self.pairs - earlier)))
            return missing * np.log1p(-(earlier + 1) / self.pairs) if missing else np.zeros(self.max_hops)

    def _log_pooled(self, missing: float) -> float:
        breaks = self._pooled_breaking
        return 0 if not missing else -math.inf if breaks == 1 else missing * math.log1p(-breaks)

    @cached_property
    def _pooled_breaking(self) -> float:
        return sum(self.through_link()) / sum(self.in_network())

    def _share_left(self, missing: float, pooled: bool) -> float:
        if pooled:
            return math.exp(self._log_pooled(missing))
        left = np.logaddexp.reduce(self._log_per_pair + self._log_survival(False, missing))
        return math.exp(left - np.logaddexp.reduce(self._log_per_pair))

    def _checked_pairs(self, pairs: int) -> int:
        return whole_number(pairs, "pairs", 1, self.nodes * (self.nodes - 1))

    def _value(self, p: Number, exact: bool, scale: Fraction) -> Number:
        cases = np.asarray(p, dtype=float)
        hazard = np.zeros_like(cases)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            for rank, log_count in enumerate(self._log_per_pair + self._log_survival(exact) + math.log(scale), 1):
                if log_count > -math.inf:
                    # -log(1 - x) is x where x is tiny, and there the power alone may underflow.
                    works = cases**rank
                    log_hazard = np.where(works < 1e-20, rank * np.log(cases), np.log(-np.log1p(-works)))
                    hazard = hazard + np.exp(log_count + log_hazard)
        return number(-np.expm1(-hazard), "the estimate")

    def _formula(self, p: Number, exact: bool, scale: Fraction) -> Number:
        import sympy

        fails = sympy.S.One
        for rank, count in enumerate(self._per_pair, 1):
            independent = Fraction(self.pairs - rank, self.pairs) ** (self.pairs - self.links)
            survives = Fraction(math.perm(self.links, rank), math.perm(self.pairs, rank)) if exact else independent
            fails *= (1 - p**rank) ** sympy.Rational(scale * count * survives)
        return 1 - fails


def _counted(log: float) -> float:
    try:
        return math.exp(log)
    except OverflowError:
        raise LimitError(f"about 1e{log / math.log(10):.0f} paths are too many for a float; lower max_hops") from None
