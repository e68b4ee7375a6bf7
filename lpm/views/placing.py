"""Where the nodes of a network go on the sheet, and where their labels find room."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import networkx
import numpy as np

from lpm.network import Network
from lpm.views.sheet import Point, text_size

_WIDTH, _HEIGHT = 620, 460
_SIDE, _TOP = 46, 24
"""Room for the labels of the outermost nodes."""
_SPRUNG_NODES = 150
_AROUND = [(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)]


def node_points(network: Network) -> tuple[dict[Hashable, Point], float, float]:
    """Return each node's point on the sheet, north up and in true proportion, and the size of the sheet."""
    graph = networkx.Graph()
    graph.add_nodes_from(range(len(network.nodes)))
    graph.add_edges_from((network._numbers[link.source], network._numbers[link.target]) for link in network.links)
    known = {
        number: np.array(node.position, dtype=float)
        for number, node in enumerate(network.nodes)
        if node.position is not None and np.isfinite(node.position).all()
    }
    has_map = len({tuple(position) for position in known.values()}) > 1
    points = _completed(graph, known) if has_map else laid_out(graph)
    points = (points - points.min(axis=0)) * (1, -1)
    room = np.array([_WIDTH, _HEIGHT]) * min(1, 0.2 + math.sqrt(len(points)) / 8)
    points *= 1 / (max(np.ptp(points, axis=0) / room) or 1)
    points += (_SIDE, _TOP) - points.min(axis=0)
    width, height = points.max(axis=0) + np.array([_SIDE, _TOP])
    return dict(zip(network._numbers, points, strict=True)), width, height


def _completed(graph: Any, known: dict[int, Point]) -> Point:
    """Put each node without a position near its neighbours, and pieces without any position below the map."""
    corners = np.array(list(known.values()))
    step = max(np.ptp(corners, axis=0)) / 25
    points, strays = dict(known), 0
    order = [node for layer in networkx.bfs_layers(graph, list(known)) for node in layer]
    for count, node in enumerate(node for node in dict.fromkeys([*order, *graph]) if node not in known):
        if near := [points[other] for other in graph[node] if other in points]:
            angle = 2.4 * count  # The golden angle, which never repeats a direction.
            points[node] = np.mean(near, axis=0) + step * np.array([math.cos(angle), math.sin(angle)])
        else:
            points[node] = corners.min(axis=0) + step * np.array([strays % 25, -2 - strays // 25])
            strays += 1
    return np.array([points[node] for node in graph])


def laid_out(graph: Any) -> Point:
    """Make distances on the sheet resemble those in the graph, and turn the longest extent to run left to right."""
    if len(graph) < 3:
        return np.array([(node, 0.0) for node in graph])
    # A chain through the pieces keeps them near each other.
    networkx.add_path(graph, [min(piece) for piece in networkx.connected_components(graph)])
    points = _scaled_from_pivots(graph)
    if len(graph) <= _SPRUNG_NODES:
        # Twin nodes start at one point, from which no force would part them.
        start = points / np.ptp(points) + np.random.default_rng(0).normal(0, 0.02, points.shape)
        points = np.array(list(networkx.kamada_kawai_layout(graph, pos=dict(enumerate(start))).values()))
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    return points * np.where(points[0] * (1, -1) > 0, -1, 1)


def _scaled_from_pivots(graph: Any, count: int = 30) -> Point:
    """Brandes and Pich's multidimensional scaling, from the distances to a few nodes that lie far apart."""
    columns: list[Point] = []
    for _ in range(min(count, len(graph))):
        pivot = int(np.min(columns, axis=0).argmax()) if columns else 0
        distances = networkx.single_source_shortest_path_length(graph, pivot)
        columns.append(np.array([distances[node] for node in graph], dtype=float))
    squares = np.column_stack(columns) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    vectors, weights, _ = np.linalg.svd(centred, full_matrices=False)
    return vectors[:, :2] * np.sqrt(weights[:2])


class Label(NamedTuple):
    centre: Point
    text: str
    size: float


class Labels:
    """Labels placed one by one, each clear of the nodes and of those before it, and across as few links as it can."""

    def __init__(self, width: float, height: float, nodes: list[Point], radius: float, routes: Sequence[Point]) -> None:
        self.placed: list[Label] = []
        self._sheet, self._radius = np.array([width, height]), radius
        self._centres, self._halves = np.array(nodes), np.full((len(nodes), 2), radius)
        along = np.linspace(0, 1, 40)[:, np.newaxis]
        curves = [(1 - along) ** 2 * a + 2 * along * (1 - along) * b + along**2 * c for a, b, c, *_ in routes]
        self._ink = np.concatenate([np.empty((0, 2)), *curves])

    def place(self, point: Point, text: str, size: float) -> bool:
        """Put a text beside a point, and say whether there was room."""
        half = np.array(text_size(text, size)) / 2
        centres = [point + side * (half + (self._radius + 2) / np.hypot(*side)) for side in np.array(_AROUND)]
        # A long label may also start or end above or below its node.
        centres += [centre + way * np.array([max(half[0] - 6, 0), 0]) for centre in centres[:2] for way in (1, -1)]
        free = [centre for centre in centres if self._is_free(centre, half)]
        if free:
            best = min(free, key=lambda centre: (abs(self._ink - centre) < half + 1).all(axis=1).sum())
            self._centres, self._halves = np.vstack([self._centres, best]), np.vstack([self._halves, half + 1])
            self.placed.append(Label(best, text, size))
        return bool(free)

    def _is_free(self, centre: Point, half: Point) -> bool:
        is_inside = (centre >= half).all() and (centre + half <= self._sheet).all()
        return bool(is_inside and not (abs(self._centres - centre) < self._halves + half).all(axis=1).any())
