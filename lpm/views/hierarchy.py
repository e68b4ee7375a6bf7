"""A tree drawn from its top down. What does not fit is folded, so the picture stays readable at any size."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path

from lpm.views.canvas import GREY, LIGHT_BLUE, LIGHT_GREEN, LIGHT_ORANGE, PALE
from lpm.views.sheet import SMALL, Point, Sheet, capsule_size, text_size
from lpm.views.wording import shortened, wrapped

_WIDTH, _DEPTH = 720, 7
_INPUTS = 10
"""The gates, and the leaves, that are drawn under one gate."""
_GAP, _DROP, _SIGN, _INDENT = 8, 18, 22, 7

_M, _L, _C = Path.MOVETO, Path.LINETO, Path.CURVE3
_OUTLINES = {
    "AND": ([(-1, 1), (-1, 0.5), (-1, 0), (0, 0), (1, 0), (1, 0.5), (1, 1), (-1, 1)], [_M, _L, _C, _C, _C, _C, _L, _L]),
    "OR": ([(-1, 1.1), (-1.1, 0.25), (0, 0), (1.1, 0.25), (1, 1.1), (0, 0.7), (-1, 1.1)], [_M, *[_C] * 6]),
}


class Part(NamedTuple):
    """What one part of a model shows. A leaf has a name, and a gate has a sign, inputs and perhaps a name."""

    name: str
    sign: str = ""
    inputs: Sequence[Any] = ()


@dataclass
class _Branch:
    """A part in one of its places. An open gate has `children` side by side, and perhaps a `column` of leaves."""

    key: Hashable
    part: Part
    depth: int
    label: str
    size: tuple[float, float]
    children: list[_Branch] = field(default_factory=list)
    column: list[_Branch] = field(default_factory=list)

    @property
    def is_open(self) -> bool:
        return bool(self.children or self.column)

    @property
    def head_height(self) -> float:
        return self.size[1] + (4 * bool(self.label) + _SIGN) * bool(self.part.sign)

    @property
    def head_width(self) -> float:
        return max(self.size[0], _sign_width(self.part.sign) if self.is_open else _SIGN * bool(self.part.sign))

    @property
    def column_inset(self) -> float:
        """The space left of the column's stem, which hangs straight from a gate that has nothing else."""
        return 3 if self.children else self.head_width / 2

    @property
    def slots(self) -> list[float]:
        """The widths of the children, and then of the column."""
        column = [self.column_inset + _INDENT + max(leaf.size[0] for leaf in self.column)] if self.column else []
        return [child.width for child in self.children] + column

    @property
    def width(self) -> float:
        slots = self.slots
        return max(self.head_width, sum(slots) + _GAP * (len(slots) - 1))

    @property
    def height(self) -> float:
        below = [child.height for child in self.children] + [sum(leaf.size[1] + 3 for leaf in self.column)]
        return self.head_height + (_DROP + max(below)) * self.is_open


class Hierarchy:
    """The parts under `top`, opened breadth first while the picture stays narrow enough. A shared gate opens once."""

    def __init__(self, top: Hashable, describe: Callable[[Any], Part]) -> None:
        self._describe = describe
        self.opened: set[Hashable] = set()
        self.has_folds = self.has_omissions = False
        # Leaves stand side by side, as is the custom, unless that leaves something folded.
        self._stacks = False
        if not self._unfold(top):
            self._stacks = True
            self._unfold(top)

    def draw(self, ax: Axes | None, notes: Sequence[str]) -> Axes:
        """Draw the tree, with notes below it."""
        sheet = Sheet(ax, self._top.width, self._top.height, notes)
        self._draw(sheet, self._top, 0, 0)
        return sheet.ax

    def _unfold(self, top: Hashable) -> bool:
        self._top, self.opened = self._branch(top, 0), set()
        self.has_folds = self.has_omissions = False
        queue = deque([self._top] if self._top.part.inputs else [])
        while queue:
            branch = queue.popleft()
            if branch.key not in self.opened and branch.depth < _DEPTH and self._open(branch):
                queue += [child for child in branch.children if child.part.inputs]
            else:
                self.has_folds = True
                self.has_omissions |= branch.key not in self.opened
        return not self.has_omissions and self._top.width < 0.9 * _WIDTH

    def _open(self, branch: _Branch) -> bool:
        gates = [key for key in branch.part.inputs if self._describe(key).inputs]
        leaves = [key for key in branch.part.inputs if not self._describe(key).inputs]
        shown = {*gates[:_INPUTS], *leaves[:_INPUTS]}
        inputs = [self._branch(key, branch.depth + 1) for key in branch.part.inputs if key in shown][: 2 * _INPUTS]
        if hidden := len(branch.part.inputs) - len(inputs):
            label = f"{hidden:,} more"
            inputs.append(_Branch(None, Part(label), branch.depth + 1, label, capsule_size(label, 16)))
        stacks = self._stacks and len(leaves) > 1
        branch.column = [child for child in inputs if stacks and not child.part.inputs]
        branch.children = [child for child in inputs if not stacks or child.part.inputs]
        if branch is not self._top and self._top.width > _WIDTH:
            branch.children, branch.column = [], []
            return False
        self.opened.add(branch.key)
        self.has_omissions |= bool(hidden)
        return True

    def _branch(self, key: Hashable, depth: int) -> _Branch:
        part = self._describe(key)
        label = wrapped(part.name)
        if not part.inputs:
            return _Branch(key, Part(part.name), depth, label, capsule_size(label, 16 if self._stacks else 22))
        width, height = text_size(label)
        size = (width + 10, height + 6) if label else (0, 0)
        return _Branch(key, part._replace(sign=shortened(part.sign, 28)), depth, label, size)

    def _draw(self, sheet: Sheet, branch: _Branch, left: float, top: float) -> float:
        """Draw a branch in its own strip of the sheet, and return the x of its head."""
        slots, bus = branch.slots, top + branch.head_height + _DROP / 2
        start = left + (branch.width - sum(slots) - _GAP * (len(slots) - 1)) / 2
        lefts = start + np.cumsum([0, *(slot + _GAP for slot in slots)])
        stems = [self._draw(sheet, child, x, bus + _DROP / 2) for child, x in zip(branch.children, lefts, strict=False)]
        for stem in stems:
            sheet.line([(stem, bus), (stem, bus + _DROP / 2)])
        half = branch.head_width / 2
        if branch.column:
            stems.append(lefts[-2] + branch.column_inset)
            _draw_column(sheet, branch.column, stems[-1], bus)
        middle = (stems[0] + stems[-1]) / 2 if stems else left
        x = min(max(middle, left + half), left + branch.width - half)
        if stems:
            sheet.line([(min(x, *stems), bus), (max(x, *stems), bus)])
            sheet.line([(x, top), (x, bus)])
        self._draw_head(sheet, branch, x, top)
        return x

    def _draw_head(self, sheet: Sheet, branch: _Branch, x: float, top: float) -> None:
        centre, bottom = (x, top + branch.size[1] / 2), top + branch.head_height
        if not branch.part.sign:
            _draw_leaf(sheet, branch, centre)
            return
        if branch.label:
            sheet.box(centre, branch.size, branch.label, PALE)
        if branch.is_open:
            _draw_sign(sheet, branch.part.sign, x, bottom - _SIGN)
        else:
            sheet.line([(x, top), (x, bottom)])
            corners = [(x, bottom - _SIGN + 2), (x - 10, bottom), (x + 10, bottom)]
            sheet.polygon(corners, LIGHT_GREEN if branch.key in self.opened else "white")


def _sign_width(sign: str) -> float:
    return 28 if sign in _OUTLINES else max(28, text_size(sign)[0] + 10)


def _draw_sign(sheet: Sheet, sign: str, x: float, top: float) -> None:
    if sign in _OUTLINES:
        vertices, codes = _OUTLINES[sign]
        sheet.shape(Path(np.array(vertices) * (13, _SIGN) + (x, top), codes), LIGHT_ORANGE)
        sheet.text((x, top + 0.6 * _SIGN), sign, SMALL)
    else:
        sheet.box((x, top + _SIGN / 2), (_sign_width(sign), _SIGN), sign, LIGHT_ORANGE, 5)


def _draw_leaf(sheet: Sheet, leaf: _Branch, centre: Point) -> None:
    style = {"fill": "white", "edgecolor": GREY, "linestyle": ":"} if leaf.key is None else {"fill": LIGHT_BLUE}
    sheet.box(centre, leaf.size, leaf.label, radius=leaf.size[1] / 2, **style)


def _draw_column(sheet: Sheet, leaves: list[_Branch], x: float, bus: float) -> None:
    top = bus + _DROP / 2
    for leaf in leaves:
        y = top + leaf.size[1] / 2
        sheet.line([(x, y), (x + _INDENT, y)])
        _draw_leaf(sheet, leaf, (x + _INDENT + leaf.size[0] / 2, y))
        top += leaf.size[1] + 3
    sheet.line([(x, bus), (x, y)])
