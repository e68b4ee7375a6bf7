"""The layout of a scheme that resolves a network. In rows it would be a tangle, so it takes the network's shape."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import networkx
import numpy as np

from lpm.views.layers import Layout
from lpm.views.placing import laid_out
from lpm.views.sheet import Point, capsule_border, direction

_LARGEST = 1100


def beaded(sizes: Sequence[Point], edges: Sequence[tuple[int, int]]) -> Layout | None:
    """Spread out the junctions, and string the nodes that only pass from one junction to another between them.

    The answer is None unless most nodes are such beads, in opposite pairs, and everything finds room.
    """
    beads = _beads(edges)
    ways = set(beads.values())
    if 2 * sum(way[::-1] in ways for way in ways) <= len(sizes) or len(set(edges)) < len(edges):
        return None
    junctions = [node for node in range(len(sizes)) if node not in beads]
    graph = networkx.empty_graph(junctions)
    graph.add_edges_from([*beads.values(), *(edge for edge in edges if beads.keys().isdisjoint(edge))])
    shape = laid_out(networkx.convert_node_labels_to_integers(graph)) * (1, -1)
    halves = np.array(sizes) / 2
    for extent in range(100, _LARGEST, 25):
        centres = np.zeros((len(sizes), 2))
        centres[junctions] = shape * extent / np.ptp(shape, axis=0).max()
        _string(centres, halves, beads)
        if _has_room(centres, halves, edges):
            centres -= (centres - halves).min(axis=0)
            routes = [
                [capsule_border(centres[own], sizes[own], centres[other]) for own, other in (edge, edge[::-1])]
                for edge in edges
            ]
            return Layout(list(centres), routes, *(centres + halves).max(axis=0))
    return None


def _beads(edges: Sequence[tuple[int, int]]) -> dict[int, tuple[int, int]]:
    """Return the junctions before and after each bead."""
    graph = networkx.DiGraph(edges)
    passing = {node for node in graph if graph.in_degree(node) == graph.out_degree(node) == 1}
    ends = {node: (*graph.pred[node], *graph.succ[node]) for node in sorted(passing)}
    return {node: (start, end) for node, (start, end) in ends.items() if start != end and not passing & {start, end}}


def _string(centres: Point, halves: Point, beads: dict[int, tuple[int, int]]) -> None:
    """Put each bead halfway along its way, and to the right of it."""
    taken: Counter[tuple[int, int]] = Counter()
    for bead, (start, end) in beads.items():
        x, y = direction(centres[start], centres[end])
        breadth = abs(y) * (halves[bead, 0] - halves[bead, 1]) + halves[bead, 1] + 3
        centres[bead] = (centres[start] + centres[end]) / 2 + (1 + 2 * taken[start, end]) * breadth * np.array([-y, x])
        taken[start, end] += 1


def _has_room(centres: Point, halves: Point, edges: Sequence[tuple[int, int]]) -> bool:
    """Whether no capsule touches another or a foreign edge, and every edge is long enough for its signs."""
    cores, radii = halves[:, 0] - halves[:, 1], halves[:, 1]

    def clearance(points: Point, node: int) -> Point:
        apart = abs(points - centres[node])
        return np.hypot(np.maximum(apart[..., 0] - cores[node], 0), apart[..., 1]) - radii[node]

    spines = centres[:, np.newaxis] + np.linspace(-1, 1, 9)[:, np.newaxis] * (cores[:, np.newaxis, np.newaxis] * (1, 0))
    linked = {frozenset(edge) for edge in edges}
    for one, other in combinations(range(len(centres)), 2):
        if clearance(spines[one], other).min() - radii[one] < (20 if frozenset((one, other)) in linked else 2):
            return False
    lines = np.array([np.linspace(centres[tail], centres[head], 24) for tail, head in edges])
    return all((clearance(lines[[node not in edge for edge in edges]], node) > 1).all() for node in range(len(centres)))
