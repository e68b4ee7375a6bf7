"""Exact reductions of a connectivity criterion: irrelevant parts, blocks, and series and parallel links.

They rewrite the Boolean structure and never touch a probability, so every measure of the result stays right.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from lpm.logic.terms import FALSE, Term, all_of, any_of
from lpm.network.connectivity import Connectivity, hops_from

_SUPPLY = -1  # an imagined node that is joined to every source


class Arc(NamedTuple):
    """A link, or several in series and parallel, with the term that is true when it works."""

    tail: int
    head: int
    one_way: bool
    works: Term


def reduced(graph: Connectivity, inputs: Sequence[Term]) -> Term:
    """Return a conjunction that equals the criterion, with one small procedure for each block that needs one."""
    nodes = dict(zip(graph.failing, inputs[len(graph.ends) :], strict=True))
    links = zip(graph.ends, graph.one_way, inputs, strict=False)
    arcs = [Arc(tail, head, one_way, works) for (tail, head), one_way, works in links if tail != head]
    if graph.max_hops is not None or any(graph.one_way):
        arcs = _on_routes(arcs, graph)
    blocks = list(_needed_blocks(arcs, graph.sources, graph.targets))
    needed = {*graph.targets, *(node for block in blocks for node in block.targets)}
    if not needed <= {*graph.sources, *(node for block in blocks for node in block.targets)}:
        return FALSE
    factors = [nodes.pop(node) for node in sorted(needed) if node in nodes]
    if graph.max_hops is not None and blocks:
        # Hops add up across blocks, so those that matter stay together.
        blocks = [Block([arc for block in blocks for arc in block.arcs], graph.sources, graph.targets)]
    factors += [_block_term(block, nodes, graph.max_hops) for block in blocks]
    return all_of(factors)


class Block(NamedTuple):
    """A part of the graph that no single node cuts, with the nodes where routes enter it and those they must reach."""

    arcs: list[Arc]
    sources: Sequence[int]
    targets: Sequence[int]


def _on_routes(arcs: list[Arc], graph: Connectivity) -> list[Arc]:
    """Keep the arcs that lie on some short enough walk from a source to a target."""
    steps = [arc[:2] for arc in arcs] + [(arc.head, arc.tail) for arc in arcs if not arc.one_way]
    before = hops_from(graph.sources, steps)
    after = hops_from(graph.targets, ((head, tail) for tail, head in steps))
    limit = 2 * graph.node_count if graph.max_hops is None else graph.max_hops

    def is_useful(tail: int, head: int) -> bool:
        return tail in before and head in after and before[tail] + 1 + after[head] <= limit

    return [arc for arc in arcs if is_useful(arc.tail, arc.head) or (not arc.one_way and is_useful(arc.head, arc.tail))]


def _needed_blocks(arcs: list[Arc], sources: Sequence[int], targets: Sequence[int]) -> Iterator[Block]:
    """Yield the blocks between the sources and the targets. The gate of such a block is a target of the one before."""
    wanted = set(targets)
    ends = [arc[:2] for arc in arcs] + [(_SUPPLY, source) for source in sources]
    for gate, members, positions in _blocks(ends, _SUPPLY):
        if own_targets := [node for node in members if node in wanted]:
            own_arcs = [arcs[position] for position in sorted(positions) if position < len(arcs)]
            if gate == _SUPPLY:
                yield Block(own_arcs, [node for node in members if node in sources], own_targets)
            else:
                wanted.add(gate)
                yield Block(own_arcs, [gate], own_targets)


def _blocks(ends: Sequence[tuple[int, int]], root: int) -> Iterator[tuple[int, list[int], list[int]]]:
    """Yield each block's node nearest the root, its other nodes and its links, the farthest blocks first.

    This is Hopcroft and Tarjan's search. NetworkX has it too, but takes longer to import than most networks to solve.
    """
    around: dict[int, list[tuple[int, int]]] = {}
    for position, (tail, head) in enumerate(ends):
        around.setdefault(tail, []).append((head, position))
        around.setdefault(head, []).append((tail, position))
    depth, highest = {root: 0}, {root: 0}
    members: list[int] = []
    links: list[int] = []
    path = [(root, iter(around[root]), -1, 0, 0)]
    while True:
        node, untried, arrival, first_member, first_link = path[-1]
        for other, position in untried:
            if other not in depth:
                depth[other] = highest[other] = len(path)
                path.append((other, iter(around[other]), position, len(members), len(links)))
                members.append(other)
                links.append(position)
                break
            if depth[other] < depth[node] and position != arrival:
                links.append(position)
                highest[node] = min(highest[node], depth[other])
        else:
            path.pop()
            if not path:
                return
            parent = path[-1][0]
            highest[parent] = min(highest[parent], highest[node])
            if highest[node] >= depth[parent]:
                yield parent, members[first_member:], links[first_link:]
                del members[first_member:], links[first_link:]


def _block_term(block: Block, nodes: dict[int, Term], max_hops: int | None) -> Term:
    if set(block.targets) <= set(block.sources):
        return all_of([])
    arcs = block.arcs
    if len(arcs) > 1:
        merger = _Merger(arcs)
        if max_hops is None:
            merger.bypass_all_but({*block.sources, *block.targets}, nodes)
        arcs = merger.arcs()
    numbers = {node: number for number, node in enumerate({*block.sources, *block.targets, *_ends_of(arcs)})}
    if len(arcs) == 1 and len(numbers) == 2 and max_hops is None:
        return arcs[0].works if not arcs[0].one_way or arcs[0].tail in block.sources else FALSE
    failing = [node for node in numbers if node in nodes]
    graph = Connectivity(
        len(numbers),
        tuple((numbers[arc.tail], numbers[arc.head]) for arc in arcs),
        tuple(arc.one_way for arc in arcs),
        tuple(map(numbers.__getitem__, failing)),
        tuple(map(numbers.__getitem__, block.sources)),
        tuple(map(numbers.__getitem__, block.targets)),
        max_hops,
    )
    return graph.applied([arc.works for arc in arcs] + [nodes[node] for node in failing])


def _ends_of(arcs: Iterable[Arc]) -> Iterator[int]:
    for arc in arcs:
        yield from arc[:2]


class _Merger:
    """A graph in which parallel arcs merge as they are added."""

    def __init__(self, arcs: Iterable[Arc]) -> None:
        self._options: dict[tuple[int, int, bool], list[Term]] = {}
        self._around: dict[int, dict[tuple[int, int, bool], None]] = {}
        for arc in arcs:
            self._add(*arc)

    def arcs(self) -> list[Arc]:
        return [Arc(*key, any_of(options)) for key, options in self._options.items()]

    def bypass_all_but(self, kept: Collection[int], nodes: dict[int, Term]) -> None:
        """Replace a node with two arcs by one arc and drop a node with one, for as long as there is such a node."""
        queue = [node for node in self._around if node not in kept]
        for node in queue:
            if node in kept or not 0 < len(self._around[node]) <= 2:
                continue
            arcs = [self._take(key) for key in list(self._around[node])]
            others = [end for end in _ends_of(arcs) if end != node]
            queue += others
            if len(set(others)) == 2:
                works = all_of([arcs[0].works, *([nodes[node]] if node in nodes else []), arcs[1].works])
                forward, backward = _passes(arcs[0], arcs[1], node), _passes(arcs[1], arcs[0], node)
                if forward or backward:
                    tail, head = others if forward else others[::-1]
                    self._add(tail, head, forward != backward, works)

    def _add(self, tail: int, head: int, one_way: bool, works: Term) -> None:
        key = (tail, head, one_way) if one_way or tail < head else (head, tail, one_way)
        self._options.setdefault(key, []).append(works)
        self._around.setdefault(tail, {})[key] = None
        self._around.setdefault(head, {})[key] = None

    def _take(self, key: tuple[int, int, bool]) -> Arc:
        del self._around[key[0]][key], self._around[key[1]][key]
        return Arc(*key, any_of(self._options.pop(key)))


def _passes(first: Arc, second: Arc, node: int) -> bool:
    """Whether a route can come to the node by the first arc and go on by the second."""
    return (not first.one_way or first.head == node) and (not second.one_way or second.tail == node)
