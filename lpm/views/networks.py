"""The picture of a network at its own coordinates."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize

from lpm import limits
from lpm.errors import ModelError
from lpm.network import Network
from lpm.network.connectivity import Connectivity
from lpm.numeric import by_name
from lpm.system import System
from lpm.views.canvas import BLUE, GREY, INK, expected, floats
from lpm.views.placing import Labels, node_points
from lpm.views.sheet import SMALL, Point, Sheet, direction
from lpm.views.wording import counted, measure_title, node_names, shortened

_COLOURS = ListedColormap(matplotlib.colormaps["inferno_r"](np.linspace(0.1, 0.85, 256)))
_NAMED_LINKS = 16
_BAR_ROOM = 80
_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "boxstyle": "round,pad=0.08"}


def plot_network(network: Network | System, values: Any = None, *, t: object = None, ax: Axes | None = None) -> Axes:
    """Draw a network at the positions of its nodes, and lay out any that have none.

    Given a network's `System` with data, links and failing nodes are coloured by importance at `t`: `values` names the
    measure, by default "birnbaum". It may also be a mapping or a Series of your own numbers by element. Terminals
    are squares. A label that would cover another is left out.

    >>> import lpm
    >>> bridge = lpm.Network([("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")]).assign(link_p=0.9)
    >>> ax = plot_network(bridge.two_terminal("s", "t"), "criticality")
    """
    system = network if isinstance(network, System) else None
    origin = None if system is None else system._origin_without_causes or system._origin
    wanted = "plot_network takes a Network, or a System straight from one"
    network = expected(origin if isinstance(origin, Network) else network, Network, wanted)
    numbers, title = _values(network, system, values, t)
    points, width, height = node_points(network)
    terminals = _terminals(network, system)
    radius = 4.5 if len(points) <= 60 else 2.2
    routes = _routes(network, points)
    labels = Labels(width, height, list(points.values()), radius, list(routes.values()))
    placed = _placed_labels(network, labels, points, routes, terminals)
    notes = [_note(network, placed, terminals)]
    sheet = Sheet(ax, width + _BAR_ROOM * bool(numbers), max(height, 130 * bool(numbers)), notes)
    shares = _shares(sheet, numbers, title, width, max(height, 130)) if numbers else {}
    for link in sorted(network.links, key=lambda link: shares.get(link.name, -1)):
        _draw_link(sheet, routes[link.name], shares.get(link.name), bool(link.directed), radius)
    for node, point in points.items():
        share = shares.get(network.node_elements[node])
        fill = _COLOURS(share) if share is not None else BLUE if node in terminals else "white"
        if node in terminals:
            sheet.polygon(point + (radius + 0.5) * np.array([(1, 1), (1, -1), (-1, -1), (-1, 1)]), fill, zorder=4)
        else:
            sheet.circle(point, radius, fill, linewidth=radius / 5)
    for label in labels.placed:
        sheet.text(label.centre, label.text, label.size, color=INK if label.size > SMALL else GREY, bbox=_BACKING)
    return sheet.ax


def _values(network: Network, system: System | None, values: Any, t: object) -> tuple[dict[str, float], str]:
    """Return the numbers to colour by, and their name."""
    if values is None and (system is None or not system._data):
        return {}, ""
    if values is None or isinstance(values, str):
        if system is None:
            raise ModelError("importance depends on the terminals; pass a System, such as network.all_terminal()")
        measure = values or "birnbaum"
        system._resolved()  # Without data the importance would be a formula, which may take long.
        found, title = system._importance(t=t, measures=[measure])[measure], measure_title(measure)
    else:
        names = [*network._links_by_name, *network.node_elements.values(), *network.risk_groups]
        found = by_name(values, list(dict.fromkeys([*names, *(() if system is None else system.elements)])), "values")
        title = measure_title(str(getattr(values, "name", None) or ""))
    drawn = {*network._links_by_name, *network.node_elements.values()}
    numbers = zip(found, floats(list(found.values()), "a network in colours"), strict=True)
    return {name: number for name, number in numbers if name in drawn and not np.isnan(number)}, title


def _terminals(network: Network, system: System | None) -> set[Hashable]:
    criterion = None if system is None else system._without_common_causes().term.detail
    if not isinstance(criterion, Connectivity) or len(criterion.targets) == len(network.nodes) > 2:
        return set()
    return {network.nodes[number].id for number in (*criterion.sources, *criterion.targets)}


def _routes(network: Network, points: Mapping[Hashable, Point]) -> dict[str, list[Point]]:
    """Return the ends of each link with the points that bend it: parallel links fan out, and a loop points outwards."""
    bundles = defaultdict(list)
    for link in network.links:
        bundles[frozenset(link[:2])].append(link)
    routes, centre = {}, np.mean(list(points.values()), axis=0)
    for links in bundles.values():
        first, second = points[links[0].source], points[links[0].target]
        along = direction(first, second)
        spread = min(26, 90 / len(links), 4 + math.dist(first, second) / 4) * np.array([along[1], -along[0]])
        for place, link in enumerate(links):
            start, end = points[link.source], points[link.target]
            if link.source == link.target:
                x, y = (1 + 0.3 * place / len(links)) * direction(centre, start)
                bends = [start + 17 * np.array([x, y]) + side * np.array([y, -x]) for side in (-11, 11)]
            else:
                bends = [(start + end) / 2 + (place - (len(links) - 1) / 2) * spread]
            routes[link.name] = [start, *bends, end]
    return routes


def _placed_labels(
    network: Network,
    labels: Labels,
    points: Mapping[Hashable, Point],
    routes: Mapping[str, list[Point]],
    terminals: set[Hashable],
) -> int:
    """Place the labels of terminals first and of busy nodes next, and return how many nodes have one."""
    degrees = Counter(end for link in network.links for end in link[:2])
    names = node_names(network)
    nodes = sorted(network.nodes, key=lambda node: (node.id not in terminals, -degrees[node.id]))
    size = 9 if len(nodes) <= 30 else 8
    placed = sum(
        labels.place(points[node.id], shortened(names[node.id], 20), size) for node in nodes[: limits.DRAWN_NODES]
    )
    if len(routes) <= _NAMED_LINKS:
        for name in (name for name in routes if name not in network._made_up_names):
            labels.place(_middle(routes[name]), shortened(name, 16), SMALL)
    return placed


def _middle(route: list[Point]) -> Point:
    return (route[0] + 2 * route[1] + route[2]) / 4 if len(route) == 3 else (route[1] + route[2]) / 2


def _note(network: Network, placed: int, terminals: set[Hashable]) -> str:
    nodes = network.nodes
    facts = [counted(len(nodes), "node"), counted(len(network.links), "link")]
    facts += [f"{placed} nodes labelled"] * (placed < len(nodes))
    unplaced = sum(node.position is None for node in nodes)
    facts += [f"{counted(unplaced, 'node')} without coordinates"] * (0 < unplaced < len(nodes))
    facts += ["squares are terminals"] * bool(terminals)
    return (f"{shortened(network.name)}: " if network.name else "") + ", ".join(facts)


def _shares(sheet: Sheet, numbers: dict[str, float], title: str, left: float, height: float) -> dict[str, float]:
    """Draw the colour bar, and return the place of each number on it, from 0 to 1."""
    finite = [number for number in numbers.values() if np.isfinite(number)] or [0.0, 1.0]
    low, high = min(finite), max(finite)
    least = min((number for number in finite if number > 0), default=high)
    floor = max(least, high * 1e-6)
    is_wide = low >= 0 and high > 100 * least
    # Zero stays on a linear scale, or numbers that differ only by rounding would get different colours.
    norm = LogNorm(floor, high) if is_wide else Normalize(min(low, 0), max(high, 0) or -low or 1)
    length = min(height - 20, 220)
    bar = sheet.ax.inset_axes((left + 8, (height - length) / 2, 8, length), transform=sheet.ax.transData)
    is_cut = is_wide and low < floor
    colours = sheet.ax.figure.colorbar(ScalarMappable(norm, _COLOURS), cax=bar, extend="min" if is_cut else "neither")
    colours.set_label(shortened(title), size=8, parse_math=False)
    bar.tick_params(labelsize=SMALL)
    return {name: float(norm(np.clip(number, norm.vmin, norm.vmax))) for name, number in numbers.items()}


def _draw_link(sheet: Sheet, route: list[Point], share: float | None, directed: bool, radius: float) -> None:
    colour = GREY if share is None else _COLOURS(share)
    sheet.curve(route, colour, linewidth=radius * (0.3 if share is None else 0.3 + 0.55 * share))
    if directed:
        ahead = direction(route[0], route[-1]) if len(route) == 3 else direction(route[1], route[2])
        sheet.arrowhead(_middle(route) + radius * ahead, _middle(route), colour, 2.4 * radius)
