"""A drawing that is laid out in points. Its text shrinks with it, so labels that fit once fit in axes of any size."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Circle, FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from lpm.views.canvas import GREY, INK, LITERAL, axes

Point: TypeAlias = Any
"""A pair (x, y) in points, with y growing downwards."""

FONT, SMALL = 9.0, 7.5
LINE = 1.25
"""The height of a line of text, in font sizes."""

_MARGIN = 8


def text_size(text: str, size: float = FONT) -> tuple[float, float]:
    """Return the width and height of a text in points."""
    font, lines = FontProperties(size=size), text.split("\n")
    widths = [text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] for line in lines]
    # Hinting widens small text on a screen.
    return 1.06 * max(widths), LINE * size * len(lines)


class _ScaledText(Text):
    """Text whose size is in the units of the data."""

    points: float

    def _rescale(self) -> None:
        pixels = abs(self.get_transform().get_matrix()[0, 0])
        size = self.points * pixels * 72 / self.figure.dpi
        if abs(size / float(self.get_fontsize()) - 1) > 1e-3:
            self.set_fontsize(size)

    def draw(self, renderer: Any) -> None:
        self._rescale()
        super().draw(renderer)

    def get_window_extent(self, renderer: Any = None, dpi: float | None = None) -> Bbox:
        self._rescale()
        return super().get_window_extent(renderer, dpi)


class Sheet:
    """Axes that show `width` by `height` points, and some lines of `notes` below."""

    def __init__(self, ax: Axes | None, width: float, height: float, notes: Sequence[str] = ()) -> None:
        note = "\n".join(notes)
        note_width, note_height = text_size(note, SMALL) if note else (0, -_MARGIN)
        half = max(width, note_width) / 2 + _MARGIN
        bottom = height + note_height + 2 * _MARGIN
        self.ax = axes(ax, (2 * half / 72 + 0.1, (bottom + _MARGIN) / 72 + 0.1))
        self.ax.set(xlim=(width / 2 - half, width / 2 + half), ylim=(bottom, -_MARGIN), aspect="equal")
        self.ax.set_axis_off()
        if note:
            self.text((width / 2, height + _MARGIN + note_height / 2), note, SMALL, color=GREY)

    def text(self, at: Point, text: str, size: float = FONT, **style: Any) -> None:
        """Write a text, by default centred on a point."""
        style = {"ha": "center", "va": "center", "color": INK, "zorder": 5, "in_layout": False, **style}
        artist = _ScaledText(at[0], at[1], text, fontsize=size, clip_on=False, **LITERAL, **style)
        artist.points = size
        self.ax.add_artist(artist)

    def box(self, centre: Point, size: Point, text: str, fill: Any, radius: float = 2, **style: Any) -> None:
        """Draw a text in a box with round corners. A radius of half its height makes it a capsule."""
        corner = centre[0] - size[0] / 2, centre[1] - size[1] / 2
        rounding = f"round,pad=0,rounding_size={radius}"
        self.ax.add_artist(FancyBboxPatch(corner, size[0], size[1], boxstyle=rounding, **_outlined(fill, style)))
        self.text(centre, text)

    def circle(self, centre: Point, radius: float, fill: Any, **style: Any) -> None:
        self.ax.add_artist(Circle(centre, radius, **_outlined(fill, style)))

    def polygon(self, corners: Sequence[Point], fill: Any, **style: Any) -> None:
        self.ax.add_artist(Polygon(corners, **_outlined(fill, style)))

    def shape(self, path: Path, fill: Any, **style: Any) -> None:
        self.ax.add_artist(PathPatch(path, **_outlined(fill, style)))

    def line(self, points: Sequence[Point], color: Any = INK, **style: Any) -> None:
        self.shape(Path(points), "none", edgecolor=color, zorder=1, **style)

    def curve(self, points: Sequence[Point], color: Any = INK, **style: Any) -> None:
        """Draw a smooth line from the first point to the last, which the others pull towards them."""
        first, *inner, last = np.asarray(points, dtype=float)
        ends = [(one + other) / 2 for one, other in pairwise(inner)] + [last]
        vertices = [first, *(point for pair in zip(inner or [last], ends, strict=True) for point in pair)]
        path = Path(vertices, [Path.MOVETO, *[Path.CURVE3] * (len(vertices) - 1)])
        self.shape(path, "none", **{"edgecolor": color, "zorder": 1} | style)

    def arrowhead(self, tip: Point, behind: Point, color: Any = INK, length: float = 7) -> None:
        """Draw the head of an arrow that comes from the direction of `behind`."""
        back = length * direction(tip, behind)
        side = 0.38 * np.array([back[1], -back[0]])
        self.polygon([tip, tip + back + side, tip + back - side], color, edgecolor="none")


def direction(start: Point, end: Point) -> Point:
    """Return the unit vector from one point to another, or any one if they coincide."""
    step = np.subtract(end, start, dtype=float)
    return step / length if (length := np.hypot(*step)) else np.array([1.0, 0.0])


def capsule_size(text: str, height: float = 24) -> tuple[float, float]:
    """Return the size of the capsule around a text, which is a circle for a short one."""
    width, text_height = text_size(text)
    height = max(height, text_height + 6)
    return height if width < 0.8 * height else width + 0.6 * height, height


def capsule_border(centre: Point, size: Point, towards: Point) -> Point:
    """Return the point of a capsule's outline that is nearest to a point outside."""
    reach = (size[0] - size[1]) / 2
    core = np.array([np.clip(towards[0], centre[0] - reach, centre[0] + reach), centre[1]])
    return core + size[1] / 2 * direction(core, towards)


def _outlined(fill: Any, style: dict[str, Any]) -> dict[str, Any]:
    return {"facecolor": fill, "edgecolor": INK, "linewidth": 0.9, "zorder": 3, "in_layout": False} | style
