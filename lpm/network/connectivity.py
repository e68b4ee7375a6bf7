"""Connectivity in a graph of plain integers, as a Boolean function of its links and nodes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpm import limits
from lpm._kernel import _network
from lpm._kernel.table import Table
from lpm.errors import LimitError
from lpm.logic.procedure import Procedure
from lpm.logic.terms import Term
from lpm.numeric import Chance

_SEARCH_STEPS = 3e7
"""The most work in a search for the order of links: about a second."""


@dataclass(frozen=True)
class Connectivity(Procedure):
    """True when every target works and is reached from some working source, along working links and nodes.

    Nodes are numbered from 0. Link i joins `ends[i]`, and leads only from the first to the second if `one_way[i]`.
    The inputs are the links in order, then the nodes in `failing`; other nodes always work. A route has at most
    `max_hops` links, unless that is None. Terminals are connected when the first is the source and all are targets.
    """

    node_count: int
    ends: tuple[tuple[int, int], ...]
    one_way: tuple[bool, ...]
    failing: tuple[int, ...]
    sources: tuple[int, ...]
    targets: tuple[int, ...]
    max_hops: int | None = None
    links_fail: bool = True
    """False is a promise that the inputs of all links are true, which spares the sweep the states of failed links."""

    @property
    def label(self) -> str:
        return "connected"

    def holds(self, inputs: Sequence[bool]) -> bool:
        return self.reached(inputs).keys() >= set(self.targets)

    def reached(self, inputs: Sequence[bool]) -> dict[int, int]:
        """Return the hops to each node that a source reaches in one state, the nearest nodes first."""
        failed = {node for node, works in zip(self.failing, inputs[len(self.ends) :], strict=True) if not works}
        steps = [(tail, head) for tail, head, link in self.arcs() if inputs[link] and head not in failed]
        hops = hops_from([source for source in self.sources if source not in failed], steps)
        return hops if self.max_hops is None else {node: far for node, far in hops.items() if far <= self.max_hops}

    def unreachable(self) -> list[int]:
        """Return the targets that are out of reach even when everything works."""
        hops = self.node_count if self.max_hops is None else min(self.max_hops, self.node_count)
        return _network.unreachable(self.node_count, self.ends, self.one_way, self.sources, self.targets, hops)

    def arcs(self) -> Iterator[tuple[int, int, int]]:
        """Yield (tail, head, link) for each direction in which a link can be passed."""
        for link, (tail, head) in enumerate(self.ends):
            yield tail, head, link
            if not self.one_way[link]:
                yield head, tail, link

    def preferred_order(self) -> Sequence[int]:
        return self._order

    def table(self, order: Sequence[int]) -> Table:
        with sweeping(self._problem, order):
            return Table(*self._problem.table(order, limits.memory_budget()))

    def chance(self, inputs: Sequence[Chance]) -> Chance:
        """Return the chance for independent inputs in floats, without building a diagram."""
        return self._weigher(inputs)

    def bounding_tables(
        self, order: Sequence[int], chances: Sequence[tuple[float, float]], width: int
    ) -> tuple[Table, Table]:
        """Sweep with only the `width` likeliest states of each layer. The others fail below, and work above."""
        p, q = [chance[0] for chance in chances], [chance[1] for chance in chances]
        with sweeping(self._problem, order):
            below, above = self._problem.bounding_tables(order, p, q, width, limits.memory_budget())
        return Table(*below), Table(*above)

    def pole_layers(self) -> tuple[list[tuple[int, NDArray[np.uint32]]], list[list[int]]]:
        """Sweep a graph without sources, whose targets are poles, and keep the branches apart by their groups."""
        with sweeping(self._problem, self._order, "ask poles.system(state) for its bounds() or estimate()"):
            return self._problem.pole_layers(self._order, limits.memory_budget())

    def spelled_out(self, inputs: Sequence[Term]) -> Term:
        """Return the same function in gates and one cycle: a node is reached if a link brings a reached one to it."""
        from lpm.network.spelling import spelled_out

        return spelled_out(self, inputs)

    def reduced(self, inputs: Sequence[Term]) -> Term | None:
        from lpm.network.reduction import reduced

        return reduced(self, inputs) if self.links_fail else None

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def _problem(self) -> _network.Problem:
        # No simple route has as many links as the graph has nodes, so a limit that high is none.
        hops = None if self.max_hops is None or self.max_hops >= self.node_count - 1 else self.max_hops
        if hops is not None and hops > _network.MOST_HOPS:
            raise LimitError(
                f"max_hops={hops} is over {_network.MOST_HOPS}; lower it, leave it out, or use System.estimate()"
            )
        return _network.Problem(
            self.node_count, self.ends, self.one_way, self.failing, self.sources, self.targets, hops, self.links_fail
        )

    @cached_property
    def _order(self) -> list[int]:
        return self._problem.search_order(_SEARCH_STEPS)[0]

    @cached_property
    def _weigher(self) -> Callable[[Sequence[Chance]], Chance]:
        from lpm.network.weighing import weigher

        return weigher(self)


def hops_from(starts: Iterable[int], steps: Iterable[tuple[int, int]]) -> dict[int, int]:
    """Return the fewest steps (tail, head) from any start to each node that can be reached."""
    onward: dict[int, list[int]] = {}
    for tail, head in steps:
        onward.setdefault(tail, []).append(head)
    hops = dict.fromkeys(starts, 0)
    queue = list(hops)
    for tail in queue:
        for head in onward.get(tail, ()):
            if head not in hops:
                hops[head] = hops[tail] + 1
                queue.append(head)
    return hops


@contextmanager
def sweeping(
    problem: _network.Problem, order: Sequence[int], way_out: str = "ask for System.bounds() or System.estimate()"
) -> Iterator[None]:
    """Word the error for a sweep that outgrows the memory budget, or is seen to be bound to."""
    try:
        yield
    except MemoryError:
        width = problem.width(order)
        cause = f"the network is too wide to solve exactly: a sweep along its links holds {width} nodes at once"
        if width > _network.MOST_SLOTS:
            raise LimitError(f"{cause}, and the limit is {_network.MOST_SLOTS}; {way_out}") from None
        raise LimitError(f"{cause}, and {limits.memory_message('their states')}; or {way_out}") from None
