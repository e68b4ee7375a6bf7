"""Connectivity in a graph of plain integers, as a Boolean function of its links and nodes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lpm.logic.procedure import Procedure

if TYPE_CHECKING:
    from lpm._kernel.table import Table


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

    @property
    def label(self) -> str:
        return "connected"

    def holds(self, inputs: Sequence[bool]) -> bool:
        failed = {node for node, works in zip(self.failing, inputs[len(self.ends) :], strict=True) if not works}
        onward: list[list[int]] = [[] for _ in range(self.node_count)]
        for (tail, head), one_way, works in zip(self.ends, self.one_way, inputs, strict=False):
            if works:
                onward[tail].append(head)
                if not one_way:
                    onward[head].append(tail)
        reached = set(self.sources) - failed
        wave, hops = set(reached), 0
        while wave and hops != self.max_hops:
            wave = {head for tail in wave for head in onward[tail]} - reached - failed
            reached |= wave
            hops += 1
        return reached.issuperset(self.targets)

    def preferred_order(self) -> Sequence[int]:
        raise NotImplementedError

    def table(self, order: Sequence[int]) -> Table:
        raise NotImplementedError
