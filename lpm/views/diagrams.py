"""The picture of a decision diagram."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from lpm import limits
from lpm.diagram.diagram import Diagram
from lpm.logic.terms import Term
from lpm.scheme import Scheme
from lpm.system import System
from lpm.views.canvas import BLUE, INK, LIGHT_BLUE, LIGHT_GREEN, LIGHT_ORANGE, ORANGE, as_system, chart, whole_ticks
from lpm.views.layers import layered
from lpm.views.sheet import Sheet, capsule_size
from lpm.views.wording import counted, shortened

_TERMINALS = {0: ("fails", LIGHT_ORANGE), 1: ("works", LIGHT_GREEN)}


def plot_diagram(system: System | Scheme, *, order: Iterable[Term | str] | None = None, ax: Axes | None = None) -> Axes:
    """Draw the decision diagram: follow the solid line where an element works, and the dashed one where it fails.

    `order` names the elements to test first. Incompatible groups play no part. A diagram that is too large to read is
    summarised by its number of nodes at each level.

    >>> import lpm
    >>> ax = plot_diagram(lpm.System("a & (b | c)"), order=["b", "c", "a"])
    """
    structure = as_system(system, "plot_diagram")._structure.without_groups()
    # Merging the modules of a large diagram could take far longer than building it did.
    is_flat = order is not None or _is_readable(structure.diagram)
    diagram = structure.flat_diagram(order) if is_flat else structure.diagram
    return _drawn(diagram, ax) if _is_readable(diagram) else _profile(diagram, ax)


def _is_readable(diagram: Diagram) -> bool:
    return diagram.size <= limits.DRAWN_NODES and len(diagram.variables) <= limits.DRAWN_ROWS


def _drawn(diagram: Diagram, ax: Axes | None) -> Axes:
    inputs, table, _ = diagram.modules[-1]
    rows = list(table.rows())
    terminals = [_TERMINALS[row] for row in ((0, 1) if rows else (table.root,))]
    nodes = terminals + [(shortened(diagram.variables[inputs[level]].name, 18), LIGHT_BLUE) for level, _, _ in rows]
    sizes = [capsule_size(label, 22) for label, _ in nodes]
    ranks = [len(inputs)] * len(terminals) + [level for level, _, _ in rows]
    edges = [(row, child) for row, (_, *children) in enumerate(rows, 2) for child in children]
    layout = layered(sizes, ranks, edges)
    sheet = Sheet(ax, layout.width, layout.height, ["solid: the element works", "dashed: it fails"] if rows else [])
    for (label, fill), centre, size in zip(nodes, layout.centres, sizes, strict=True):
        sheet.box(centre, size, label, fill, size[1] / 2)
    for low, high in zip(layout.routes[::2], layout.routes[1::2], strict=True):
        sheet.curve(low, ORANGE, linestyle=(0, (4, 2)))
        sheet.curve(high, INK)
    return sheet.ax


def _profile(diagram: Diagram, ax: Axes | None) -> Axes:
    largest = max(diagram.modules, key=lambda module: module.table.size)
    widths = np.bincount(largest.table.nodes[2:, 0], minlength=len(largest.inputs))
    ax = chart(ax)
    ax.stairs(widths, np.arange(len(widths) + 1) + 0.5, fill=True, color=BLUE)
    is_whole = len(diagram.modules) == 1
    modules = "" if is_whole else f" in {counted(len(diagram.modules), 'module')}"
    ax.set(xlabel="level" if is_whole else "level of the largest module", ylabel="nodes")
    ax.set_title(f"A diagram of {counted(diagram.size, 'node')}{modules}, in summary")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(whole_ticks())
    return ax
