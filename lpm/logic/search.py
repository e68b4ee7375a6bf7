"""Two searches of a graph. NetworkX has both, but a numeric answer must not wait for its import."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


def by_distance(successors: Sequence[Sequence[int]], start: int) -> list[int]:
    """List the vertices that `start` reaches, the nearest first."""
    order, reached = [start], {start}
    for vertex in order:
        for successor in successors[vertex]:
            if successor not in reached:
                reached.add(successor)
                order.append(successor)
    return order


def strong_components(successors: Mapping[Vertex, Iterable[Vertex]]) -> Iterator[list[Vertex]]:
    """Yield the strongly connected components of a graph, each after all those that it reaches (Tarjan's method)."""
    rank = {vertex: index for index, vertex in enumerate(successors)}
    finished = len(rank)
    lowest: dict[Vertex, int] = {}
    path: list[Vertex] = []
    for start in successors:
        if start in lowest:
            continue
        lowest[start] = 0
        path.append(start)
        stack = [(start, 0, iter(successors[start]))]
        while stack:
            vertex, depth, remaining = stack[-1]
            for successor in remaining:
                if successor not in lowest:
                    lowest[successor] = len(path)
                    stack.append((successor, len(path), iter(successors[successor])))
                    path.append(successor)
                    break
                lowest[vertex] = min(lowest[vertex], lowest[successor])
            else:
                stack.pop()
                if lowest[vertex] == depth:
                    component = sorted(path[depth:], key=rank.__getitem__)
                    del path[depth:]
                    lowest.update(dict.fromkeys(component, finished))
                    yield component
                else:
                    lowest[stack[-1][0]] = min(lowest[stack[-1][0]], lowest[vertex])
