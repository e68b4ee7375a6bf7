"""What all pictures share: their axes, colours and legends, and the checks of what they are given."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from lpm.errors import ModelError
from lpm.scheme import Scheme
from lpm.system import System
from lpm.views.wording import shortened

T = TypeVar("T")

INK, GREY, PALE = "#22303c", "#5f6c78", "#e9edf0"
BLUE, ORANGE, GREEN = "#1f6fb2", "#d9730d", "#2e8b57"
LIGHT_BLUE, LIGHT_ORANGE, LIGHT_GREEN = "#e3f0fa", "#fdeeda", "#dff2e6"

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Keeps Matplotlib from reading a user's text as a formula."""


class _Detached(Figure):
    """A figure that pyplot does not know, and that takes the size which its picture asks for."""


def axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """Return the caller's axes, or new ones on a figure of this size in inches."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise ModelError(f"ax= must be one Matplotlib Axes, not {type(ax).__name__}")
    if isinstance(ax.figure, _Detached):
        ax.figure.set_size_inches(size)
    return ax


def chart(ax: Axes | None, size: tuple[float, float] = (6.8, 4.0), grid: Any = "both") -> Axes:
    """Return axes for a chart, with a light grid and no box."""
    ax = axes(ax, size)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(True, axis=grid, color=PALE)
    ax.set_axisbelow(True)
    return ax


def whole_ticks() -> MaxNLocator:
    """Return round ticks for an axis that counts."""
    return MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def legend(ax: Axes, entries: Sequence[tuple[Artist | tuple[Artist, ...], object]]) -> None:
    """Add a legend beside the axes, where it hides nothing, with each label as the text that it is."""
    handles, blanks = [handle for handle, _ in entries], ["-"] * len(entries)
    box = ax.legend(handles, blanks, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    for text, (_, label) in zip(box.get_texts(), entries, strict=True):
        text.set(text=shortened(label, 44), **LITERAL)


def expected(given: object, kind: type[T], wanted: str) -> T:
    """Refuse a model of the wrong kind. `wanted` says what the picture takes."""
    if not isinstance(given, kind):
        raise ModelError(f"{wanted}, not {shortened(repr(given), 80)}")
    return given


def as_system(model: object, function: str) -> System:
    """Return a system, or that of a scheme with a criterion."""
    if isinstance(model, Scheme):
        return model.system()
    return expected(model, System, f"{function} takes a System, such as lpm.System(formula) or network.all_terminal()")


def by_label(given: object, function: str) -> dict[Any, Any]:
    """Read one model, which has the label None, or a mapping of labels to models."""
    if isinstance(given, Mapping) and not given:
        raise ModelError(f"{function} was given an empty mapping, so there is nothing to draw")
    return dict(given) if isinstance(given, Mapping) else {None: given}


def floats(values: Any, what: str, dimensions: int = 1) -> NDArray[np.float64]:
    """Return values as floats, refusing symbols and the extra axes of data that are arrays."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        array = None
    if array is None or array.ndim != dimensions:
        raise ModelError(f"showing {what} needs plain numbers; assign one to every element, with no symbols or arrays")
    return array


def png(draw: Callable[..., Axes], *arguments: Any, dpi: int) -> bytes:
    """Return a picture as a PNG file, without touching pyplot's figures."""
    return _rendered(lambda ax: draw(*arguments, ax=ax), format="png", dpi=dpi)


def svg(draw: Callable[..., Axes], *arguments: Any, **keywords: Any) -> Markup:
    """Return a picture as an SVG element for a web page. The same picture always gives the same text."""
    with matplotlib.style.context(["default", {"svg.fonttype": "none", "svg.hashsalt": "lpm"}]):
        blank = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        text = _rendered(lambda ax: draw(*arguments, ax=ax, **keywords), format="svg", metadata=blank).decode()
    # The ids of groups would repeat from picture to picture, and HTML needs no namespaces.
    opening, rest = text[text.index("<svg") :].split(">", 1)
    return Markup(re.sub(r' xmlns\S*="[^"]*"', "", opening) + ">" + re.sub(r'<g id="[^"]*"', "<g", rest))


def _rendered(draw: Callable[[Axes], Axes], **options: Any) -> bytes:
    figure, file = _Detached(layout="constrained"), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        draw(figure.add_subplot())
        figure.savefig(file, **options)
    return file.getvalue()
