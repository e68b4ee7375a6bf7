"""Sugiyama's layout of a graph in rows: few crossings, straight edges, and no two nodes on top of each other."""

from __future__ import annotations

from collections.abc import Container, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from lpm.views.sheet import Point, capsule_border

_GAP, _ROW_GAP = 12.0, 26.0
_SWEEPS = 12


class Layout(NamedTuple):
    """The centre of each node, and for each edge the points from the outline of its tail to that of its head."""

    centres: list[Point]
    routes: list[list[Point]]
    width: float
    height: float


def layered(
    sizes: Sequence[Point], ranks: Sequence[int], edges: Sequence[tuple[int, int]], loops: Container[int] = ()
) -> Layout:
    """Place capsules in the rows that their ranks give. An edge joins different ranks, and may lead up or down.

    The nodes in `loops` get room at their sides for an edge to themselves.
    """
    # Odd rows hold only the bends of edges, which keeps two edges between the same nodes apart.
    row_of_rank = {rank: 2 * index for index, rank in enumerate(sorted(set(ranks)))}
    row_of = [row_of_rank[rank] for rank in ranks]
    chains = []
    for tail, head in edges:
        step = 1 if row_of[head] > row_of[tail] else -1
        between = range(row_of[tail] + step, row_of[head], step)
        chains.append([tail, *range(len(row_of), len(row_of) + len(between)), head])
        row_of += between
    widths = [size[0] + 2 * _GAP * (node in loops) for node, size in enumerate(sizes)]
    grid = _Grid(row_of, widths + [0.0] * (len(row_of) - len(sizes)), chains)
    grid.untangle()
    x = grid.straightened()
    heights = np.zeros(len(grid.rows))
    np.maximum.at(heights, row_of[: len(sizes)], [size[1] for size in sizes])
    y = np.cumsum(heights + grid.row_gaps(x)) - heights / 2
    points = np.column_stack([x, y[row_of]])

    def passage(bend: int, start: int) -> list[Point]:
        """An edge runs straight through a row of nodes, so that it clears their corners."""
        half = np.array([0, heights[row_of[bend]] / 2 * np.sign(row_of[bend] - row_of[start])])
        return [points[bend] - half, points[bend] + half] if half.any() else [points[bend]]

    routes = [
        [
            capsule_border(points[tail], sizes[tail], points[bends[0]]),
            *(point for bend in bends for point in passage(bend, tail)),
            capsule_border(points[head], sizes[head], points[bends[-1]]),
        ]
        for tail, *bends, head in chains
    ]
    return Layout(list(points[: len(sizes)]), routes, max(x + grid.widths / 2), y[-1] + heights[-1] / 2)


class _Grid:
    """Nodes and bends, numbered, in rows. Each is linked only to the rows next to its own."""

    def __init__(self, row_of: list[int], widths: list[float], chains: list[list[int]]) -> None:
        self.widths = np.array(widths)
        self.rows: list[list[int]] = [[] for _ in range(max(row_of) + 1)]
        for item, row in enumerate(row_of):
            self.rows[row].append(item)
        self.above: list[list[int]] = [[] for _ in row_of]
        self.below: list[list[int]] = [[] for _ in row_of]
        for pair in (pair for chain in chains for pair in pairwise(chain)):
            upper, lower = sorted(pair, key=row_of.__getitem__)
            self.above[lower].append(upper)
            self.below[upper].append(lower)

    def untangle(self) -> None:
        """Sort each row by the mean place of its neighbours, down and up in turn, and keep the best order seen."""
        place = {item: index / len(row) for row in self.rows for index, item in enumerate(row)}
        tried = []
        for sweep in range(_SWEEPS):
            neighbours, rows = (self.below, self.rows[::-1]) if sweep % 2 else (self.above, self.rows)
            for row in rows:
                for item in row:
                    if neighbours[item]:
                        place[item] = sum(place[other] for other in neighbours[item]) / len(neighbours[item])
                row.sort(key=place.__getitem__)
                place.update({item: (index + 0.5) / len(row) for index, item in enumerate(row)})
            tried.append((self._crossings(place), [row.copy() for row in self.rows]))
        self.rows = min(tried, key=lambda attempt: attempt[0])[1]

    def straightened(self) -> Point:
        """Return every x: as near to the mean of its neighbours as the order and the widths in its row allow."""
        x = np.zeros(len(self.widths))
        rows = [row for row in self.rows if row]
        for row in (rows + rows[::-1]) * _SWEEPS:
            packed = np.cumsum(self.widths[row] + _GAP) - self.widths[row] / 2
            linked = [self.above[item] + self.below[item] or [item] for item in row]
            wanted = np.array([x[others].sum() / len(others) for others in linked])
            x[row] = packed + isotonic_regression(wanted - packed, weights=list(map(len, linked))).x
        return x - min(x - self.widths / 2)

    def row_gaps(self, x: Point) -> list[float]:
        """Return the space above each row. Flat edges get more, or they would graze the nodes beside their own."""
        runs = [[abs(x[item] - x[other]) for item in row for other in self.above[item]] for row in self.rows[1:]]
        return [0.0, *(max(_ROW_GAP / 2, min(0.3 * max(run, default=0), 2 * _ROW_GAP)) for run in runs)]

    def _crossings(self, place: dict[int, float]) -> int:
        count = 0
        for row in self.rows:
            spans = [(place[item], place[other]) for item in row for other in self.below[item]]
            tops, bottoms = np.reshape(spans, (-1, 2)).T
            count += int((np.less.outer(tops, tops) & np.greater.outer(bottoms, bottoms)).sum())
        return count
