"""The picture of a functional integrity scheme."""

from __future__ import annotations

from typing import NamedTuple

import networkx
import numpy as np
from matplotlib.axes import Axes

from lpm import limits
from lpm.logic.terms import Op, element_names
from lpm.scheme import Scheme
from lpm.scheme.vertex import Vertex
from lpm.system import System
from lpm.views.beads import beaded
from lpm.views.canvas import BLUE, GREEN, GREY, INK, LIGHT_BLUE, PALE, chart, expected
from lpm.views.layers import layered
from lpm.views.sheet import SMALL, Point, Sheet, capsule_size, direction, text_size
from lpm.views.wording import counted, shortened

_KEY_ROW, _KEY_SIGN = 14, 26
_FICTITIOUS = {"linestyle": (0, (3, 1.5))}
_IN_CRITERION = {"edgecolor": GREEN, "linewidth": 2.2}


class _Arc(NamedTuple):
    tail: int
    head: int
    conjunctive: bool
    inverse: bool


def plot_scheme(scheme: Scheme | System, *, ax: Axes | None = None) -> Axes:
    """Draw a scheme, or the one that a system was made from, with a key to its kinds of vertex and arc.

    A conjunctive arc ends in a dot, a disjunctive one in an arrow, and an inverse output leaves from a small circle.
    A scheme that is too large to read is summarised by its numbers of vertices and arcs.

    >>> import lpm
    >>> ax = plot_scheme(lpm.Network([(1, 2), (2, 3), (3, 1)]).scheme(feed=1))
    """
    origin = scheme._origin_without_causes or scheme._origin if isinstance(scheme, System) else None
    scheme = expected(origin if isinstance(origin, Scheme) else scheme, Scheme, "plot_scheme takes a Scheme")
    vertices, arcs = scheme.vertices, _arcs(scheme)
    if not 0 < len(vertices) <= limits.DRAWN_NODES or len(arcs) > 2 * limits.DRAWN_NODES:
        return _summary(vertices, arcs, ax)
    labels = list(map(_label, vertices))
    sizes = [
        capsule_size(label, 18 if vertex.element is None else 26)
        for label, vertex in zip(labels, vertices, strict=True)
    ]
    between = [arc for arc in arcs if arc.tail != arc.head]
    edges, loops = [arc[:2] for arc in between], {arc.tail for arc in arcs if arc.tail == arc.head}
    if len(set(ranks := _ranks(len(vertices), between))) > limits.DRAWN_ROWS:
        return _summary(vertices, arcs, ax)
    layout = beaded(sizes, edges) or layered(sizes, ranks, edges, loops)
    criterion = () if scheme.criterion is None else element_names(scheme.criterion)
    key = _key(vertices, arcs, bool(criterion))
    key_width = _KEY_SIGN + max(text_size(entry, SMALL)[0] for entry in key)
    notes = [] if scheme.criterion is None else [f"Criterion: {shortened(repr(scheme.criterion), 70)}"]
    sheet = Sheet(ax, layout.width + 30 + key_width, max(layout.height, _KEY_ROW * len(key)), notes)
    for vertex, label, centre, size in zip(vertices, labels, layout.centres, sizes, strict=True):
        _draw_vertex(sheet, centre, size, label, vertex.element is None, vertex.name in criterion)
    routes = dict(zip(between, layout.routes, strict=True))
    for arc in arcs:
        route = routes.get(arc) or _loop(layout.centres[arc.tail], sizes[arc.tail])
        _draw_arc(sheet, route, arc.conjunctive, arc.inverse)
    for row, entry in enumerate(key):
        _draw_key(sheet, np.array([layout.width + 30, _KEY_ROW * (row + 0.5)]), entry)
    return sheet.ax


def _arcs(scheme: Scheme) -> list[_Arc]:
    vertices = scheme.vertices
    numbers = {vertex.name: number for number, vertex in enumerate(vertices)}
    if any(name.removeprefix("~") not in numbers for vertex in vertices for name in vertex.all_of + vertex.any_of):
        scheme.equations()  # Refuses the input that is no vertex, by name.
    return [
        _Arc(numbers[name.removeprefix("~")], head, conjunctive, name.startswith("~"))
        for head, vertex in enumerate(vertices)
        for conjunctive, inputs in ((True, vertex.all_of), (False, vertex.any_of))
        for name in dict.fromkeys(inputs)
    ]


def _label(vertex: Vertex) -> str:
    lines = [shortened(vertex.name, 20)]
    if (unit := vertex.element) is not None:
        if unit.term.op is not Op.ELEMENT:
            lines.append(f"({counted(len(unit.elements), 'element')})")
        elif unit.term.name != vertex.name and not vertex.name.startswith(f"{unit.term.name}>"):
            lines.append(f"({shortened(unit.term.name, 18)})")
    return "\n".join(lines + [f"{vertex.copies} in {vertex.connection}"] * (vertex.copies > 1))


def _ranks(count: int, arcs: list[_Arc]) -> list[int]:
    """Let the arcs run downwards, and within a ring away from where it is fed."""
    graph = networkx.DiGraph([arc[:2] for arc in arcs])
    graph.add_nodes_from(range(count))
    rings = networkx.condensation(graph)
    starts = [min(rings.nodes[ring]["members"]) for ring in rings if not rings.in_degree(ring)]
    distance = {vertex: far for far, layer in enumerate(networkx.bfs_layers(graph, starts)) for vertex in layer}
    ranks: dict[int, int] = {}
    for ring in networkx.topological_sort(rings):
        for vertex in sorted(rings.nodes[ring]["members"], key=lambda member: (distance[member], member)):
            placed = [ranks[other] for other in networkx.all_neighbors(graph, vertex) if other in ranks]
            ranks[vertex] = max(placed, default=-1) + 1
    for vertex in range(count):
        if not graph.in_degree(vertex):
            ranks[vertex] = min((ranks[reader] for reader in graph[vertex]), default=1) - 1
    return [ranks[vertex] for vertex in range(count)]


def _loop(centre: Point, size: Point) -> list[Point]:
    radius = size[1] / 2
    core = centre + np.array([size[0] / 2 - radius, 0])
    offsets = [(0.8 * radius, -0.6 * radius), (radius + 11, -radius - 2), (radius + 11, radius + 2)]
    return [core + np.array(offset) for offset in (*offsets, (0.8 * radius, 0.6 * radius))]


def _draw_vertex(sheet: Sheet, centre: Point, size: Point, label: str, fictitious: bool, in_criterion: bool) -> None:
    style = {**(_FICTITIOUS if fictitious else {}), **(_IN_CRITERION if in_criterion else {})}
    sheet.box(centre, size, label, "white" if fictitious else LIGHT_BLUE, size[1] / 2, **style)


def _draw_arc(sheet: Sheet, route: list[Point], conjunctive: bool, inverse: bool) -> None:
    sheet.curve(route, INK if conjunctive else BLUE)
    if conjunctive:
        sheet.circle(route[-1] + 2 * direction(route[-1], route[-2]), 2.3, INK, zorder=4)
    else:
        sheet.arrowhead(route[-1], route[-2], BLUE)
    if inverse:
        sheet.circle(route[0] + 3 * direction(route[0], route[1]), 2.8, "white", zorder=4)


def _key(vertices: tuple[Vertex, ...], arcs: list[_Arc], has_criterion: bool) -> list[str]:
    return [entry for entry, count in _counts(vertices, arcs).items() if count] + ["in the criterion"] * has_criterion


def _counts(vertices: tuple[Vertex, ...], arcs: list[_Arc]) -> dict[str, int]:
    return {
        "functional vertex": sum(vertex.element is not None for vertex in vertices),
        "fictitious vertex": sum(vertex.element is None for vertex in vertices),
        "conjunctive arc (and)": sum(arc.conjunctive for arc in arcs),
        "disjunctive arc (or)": sum(not arc.conjunctive for arc in arcs),
        "inverse output (not)": sum(arc.inverse for arc in arcs),
    }


def _draw_key(sheet: Sheet, left: Point, entry: str) -> None:
    middle, right = left + np.array([10, 0]), left + np.array([20, 0])
    if entry.startswith("inverse"):
        sheet.line([left, right])
        sheet.circle(left + np.array([3, 0]), 2.8, "white")
    elif "arc" in entry:
        _draw_arc(sheet, [left, right], entry.startswith("conjunctive"), inverse=False)
    else:
        _draw_vertex(sheet, middle, (10, 10), "", entry.startswith("fictitious"), entry.endswith("criterion"))
    sheet.text(left + np.array([_KEY_SIGN, 0]), entry, SMALL, ha="left", color=GREY)


def _summary(vertices: tuple[Vertex, ...], arcs: list[_Arc], ax: Axes | None) -> Axes:
    rings = networkx.strongly_connected_components(networkx.DiGraph([arc[:2] for arc in arcs]))
    counts = _counts(vertices, arcs) | {"vertex in a ring": sum(len(ring) for ring in rings if len(ring) > 1)}
    ax = chart(ax, (6.0, 2.6), "x")
    ax.bar_label(ax.barh(list(counts), list(counts.values()), color=PALE, edgecolor=GREY), fmt="{:,.0f}", padding=3)
    ax.invert_yaxis()
    ax.margins(x=0.12)
    ax.set(xlabel="number", title=f"A scheme of {counted(len(vertices), 'vertex', 'vertices')}, in summary")
    return ax
