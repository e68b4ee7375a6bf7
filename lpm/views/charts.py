"""Charts of results: importance, pole states, mesh limits, path counts and the front of designs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lpm.design import Design
from lpm.errors import ModelError, listing
from lpm.logic.terms import collection
from lpm.network import Mesh, Multipole, PathCounts, figure_limits
from lpm.network.criteria import whole_number
from lpm.scheme import Scheme
from lpm.system import System
from lpm.views.canvas import BLUE, GREY, INK, LITERAL, ORANGE, as_system, by_label, chart, expected, floats, legend
from lpm.views.wording import counted, measure_title, number_text, shortened, state_texts

_POLE_STATES = 20


def plot_importance(
    system: System | Scheme, measure: str = "birnbaum", *, most: int = 20, t: object = None, ax: Axes | None = None
) -> Axes:
    """Draw bars for the `most` important elements by one measure of `System.importance`, the largest in size first.

    A negative value has another colour, and an infinite one is hatched.

    >>> import lpm
    >>> ax = plot_importance(lpm.System("a & (b | c)").assign(p=0.9), "criticality")
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['a', 'b', 'c']
    """
    system, most = as_system(system, "plot_importance"), whole_number(most, "most", least=1)
    system._resolved()  # Without data the importance would be a formula, which may take long.
    column = system._importance(t=t, measures=[measure])[measure]
    return importance_bars(column, measure, most, ax=ax)


def importance_bars(column: Mapping[str, Any], measure: str, most: int, *, ax: Axes | None) -> Axes:
    """Draw a column of importance that is already computed."""
    names, values = list(column), floats(list(column.values()), "importance")
    shown = by_size(values)[:most]
    values = values[shown]
    longest = max(abs(values[np.isfinite(values)]), default=0) or 1
    ax = chart(ax, (6.8, 1.0 + 0.24 * max(len(shown), 3)), "x")
    lengths = np.nan_to_num(values, posinf=1.1 * longest, neginf=-1.1 * longest)
    bars = ax.barh(range(len(shown)), lengths, 0.7, color=[ORANGE if value < 0 else BLUE for value in values])
    for bar in np.array(bars, dtype=object)[np.isinf(values)]:
        bar.set(hatch="//", facecolor="white", edgecolor=BLUE)
    ax.bar_label(bars, [number_text(value, 3) for value in values], padding=3, fontsize="small")
    ax.set_yticks(range(len(shown)), [shortened(names[index]) for index in shown], **LITERAL)
    ax.set_ylim(max(len(shown), 1) - 0.4, -0.6)
    ax.margins(x=0.16)
    selection = f", the first {len(shown)} of {counted(len(names), 'element')}" * (len(shown) < len(names))
    ax.set_xlabel(measure_title(measure) + selection)
    return ax


def by_size(values: Iterable[float]) -> list[int]:
    """Return the positions of values, the largest in size first and NaN last. Rounding breaks no ties."""
    return np.argsort([-abs(float(f"{value:.10g}")) for value in values], kind="stable").tolist()


def plot_poles(poles: Multipole | Mapping[Any, Multipole], *, log: bool = False, ax: Axes | None = None) -> Axes:
    """Draw the pole-state vector as bars, or several side by side from a mapping of labels to multipoles.

    Each state shows its groups of connected poles. Of many states, the twenty most probable are drawn.

    >>> import lpm
    >>> ring = lpm.Network([(1, 2), (2, 3), (3, 4), (4, 1)])
    >>> ax = plot_poles({p: ring.assign(link_p=p).poles([1, 2, 3, 4]) for p in (0.5, 0.9)})
    """
    models = by_label(poles, "plot_poles")
    first, *others = (expected(model, Multipole, "plot_poles takes network.poles(...)") for model in models.values())
    if any(len(other.poles) != len(first.poles) for other in others):
        raise ModelError("multipoles that share a picture need the same number of poles")
    vectors = np.array([floats(model._vector, "a pole-state vector") for model in models.values()])
    shown = sorted(by_size(vectors.max(axis=0))[:_POLE_STATES])
    states = [f"{text}   {first.states[state]}" for state, text in zip(shown, state_texts(first, shown), strict=True)]
    ax = chart(ax, (5.6 + 0.075 * max(map(len, states)), 1.0 + len(shown) * (0.12 + 0.12 * len(models))), "x")
    thickness, entries = 0.76 / len(models), []
    for place, (label, vector) in enumerate(zip(models, vectors[:, shown], strict=True)):
        bars = ax.barh(np.arange(len(shown)) - 0.38 + thickness * (place + 0.5), vector, thickness, log=log)
        texts = [number_text(value, 3) if value or not log else "" for value in vector]
        ax.bar_label(bars, texts, padding=3, fontsize="x-small" if others else "small")
        entries.append((bars[0], label))
    ax.set_yticks(range(len(shown)), states, **LITERAL)
    ax.set_ylim(len(shown) - 0.4, -0.6)
    ax.margins(x=0.14)
    selection = f", the {len(shown)} most probable of {len(first.states):,} states" * (len(shown) < len(first.states))
    ax.set_xlabel(f"probability{selection}")
    if None not in models:
        legend(ax, entries)
    return ax


def plot_mesh_limits(
    mesh: Mesh | str, *, wiring: str | None = "four", log: bool = False, ax: Axes | None = None
) -> Axes:
    """Draw the limits, their midpoint and the exact value against K, the availability of every element.

    `mesh` is a `Mesh`, whose own data are ignored, or the name of a figure as in `figure_limits`. `wiring` is as in
    `Mesh.limits`. With `log`, it draws the unavailability against 1 - K on logarithmic axes.

    >>> from lpm.network import Mesh
    >>> ax = plot_mesh_limits(Mesh(3, 3))
    """
    data: dict[str, Any] = {"q": np.logspace(-4, 0, 81)} if log else {"p": np.linspace(0, 1, 101)}
    if isinstance(mesh, str):
        bracket, title, exact = figure_limits(mesh, **data), mesh, "exact"
    else:
        bracket = expected(mesh, Mesh, "plot_mesh_limits takes a Mesh or the name of a figure").limits(wiring, **data)
        title, exact = f"mesh of {counted(mesh.rows, 'row')} and {counted(mesh.columns, 'column')}", f"exact ({wiring})"
    [x], bracket = data.values(), bracket.failure if log else bracket
    ax = chart(ax)
    ax.fill_between(x, bracket.lower, bracket.upper, color=BLUE, alpha=0.1, linewidth=0)
    ax.plot(x, bracket.upper, color=BLUE, label="upper limit")
    if bracket.exact is not None:
        ax.plot(x, bracket.exact, color=INK, linewidth=2, label=exact)
    ax.plot(x, bracket.midpoint, color=GREY, linestyle=":", label="midpoint")
    ax.plot(x, bracket.lower, color=ORANGE, label="lower limit")
    ax.set(title=title.capitalize(), xlabel="availability K of an element", ylabel="availability", xlim=(x[0], 1))
    if log:
        ax.set(xscale="log", yscale="log", xlabel="unavailability 1 - K of an element", ylabel="unavailability")
    legend(ax, [(line, line.get_label()) for line in ax.lines])
    return ax


def plot_path_counts(
    nodes: Iterable[int], *, directed: bool = False, pooled: bool = False, log: bool = False, ax: Axes | None = None
) -> Axes:
    """Draw `PathCounts.curves`: the estimated share of paths that remain against the share of links, for each size.

    >>> ax = plot_path_counts([5, 10, 20], log=True)
    """
    curves = PathCounts.curves(nodes, directed=directed, pooled=pooled, points=201)
    if curves.empty:
        raise ModelError("plot_path_counts needs at least one number of nodes")
    ax = chart(ax)
    legend(ax, [(ax.plot(curves.index, curves[count])[0], f"{count} nodes") for count in curves])
    ax.set(xlabel="links / links of the complete graph", ylabel="paths left / all paths", xlim=(0, 1))
    ax.set_yscale("log" if log else "linear")
    return ax


def plot_front(
    front: Sequence[Design],
    greedy: Design | None = None,
    *,
    resource: str | None = None,
    log: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw the designs of `lpm.design.front` as steps of reliability against cost, and the path of a greedy design.

    Where costs have several resources, `resource` names one. With `log` it draws the probability of failing on a
    logarithmic axis. A design that is not proven is hollow.

    >>> import lpm
    >>> system, grades = lpm.System("a & (b | c)"), [lpm.Option(p=0.8, cost=1), lpm.Option(p=0.95, cost=3)]
    >>> ax = plot_front(lpm.design.front(system, grades), lpm.optimize(system, grades, budget=7, method="greedy"))
    """
    wanted = "plot_front takes the designs of lpm.design.front"
    designs = [expected(design, Design, wanted) for design in collection(front, "the front")]
    if not designs:
        raise ModelError(f"{wanted}, but there are none")
    if greedy is not None and expected(greedy, Design, "greedy must be a Design").method != "greedy":
        raise ModelError("the second design has no greedy path; get it from lpm.optimize(..., method='greedy')")

    def point(design: Design) -> tuple[float, float]:
        return _cost(design.cost, resource), float(design.unreliability if log else design.reliability)

    designs.sort(key=lambda design: point(design)[0])
    points, proven = np.array(list(map(point, designs))), np.array([design.proven for design in designs])
    ax = chart(ax)
    [steps] = ax.step(*points.T, where="post", color=BLUE)
    entries: list[tuple[Any, str]] = []
    size = 5 if len(designs) < 50 else 2.5
    for chosen, fill, label in ((proven, BLUE, "proven best"), (~proven, "white", "best found")):
        if chosen.any():
            entries.append(((steps, *ax.plot(*points[chosen].T, "o", color=BLUE, mfc=fill, ms=size)), label))
    if greedy is not None:
        path = [(_cost(s.cost, resource), 1 - s.reliability if log else s.reliability) for s in greedy.trace]
        [stairs] = ax.plot(*_stairs(path, max if log else min), "x--", color=ORANGE, lw=1, ms=size + 2, markevery=2)
        entries.append((stairs, "greedy path"))
        entries.append((ax.plot(*point(greedy), "*", color=ORANGE, mec=INK, mew=0.6, ms=13)[0], "greedy design"))
    measure = designs[0].measure
    ax.set_xlabel(shortened(resource or "cost"), **LITERAL)
    ax.set_ylabel(measure.replace("reliab", "unreliab").replace("availab", "unavailab") if log else measure)
    ax.set_yscale("log" if log else "linear")
    legend(ax, entries)
    return ax


def _stairs(path: list[tuple[float, float]], worse: Callable[[float, float], float]) -> Any:
    """Join designs through the dearer and worse corner: a straight line would seem to beat the front."""
    points = path[:1]
    for (cost, value), following in pairwise(path):
        points += [(max(cost, following[0]), worse(value, following[1])), following]
    return np.reshape(points, (-1, 2)).T


def _cost(cost: Any, resource: str | None) -> float:
    if not isinstance(cost, Mapping):
        if resource is not None:
            raise ModelError(f"resource= names {resource!r}, but the costs are plain numbers; leave it out")
        return float(cost)
    if resource is None and len(cost) == 1:
        [resource] = cost
    if resource not in cost:
        raise ModelError(f"resource= must name one of {listing(cost)}, not {resource!r}")
    return float(cost[resource])
