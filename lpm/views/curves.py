"""Curves over time: of a system with the bands of its simulation, and of the states of a many-state model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm
from numpy.typing import NDArray

import valm
from lpm.errors import ModelError, listing
from lpm.simulation import Estimate, FirstFailure, Simulation
from lpm.views.canvas import as_system, by_label, chart, expected, floats, legend, whole_ticks
from lpm.views.wording import shortened

_SIMULATED = ("availability", "unavailability", "reliability", "unreliability")
_MEASURES = (*_SIMULATED, "failure_frequency", "hazard")
_POINTS = 401
_STATES_IN_LEGEND = 10


def plot_curves(
    models: Any, times: Any = None, *, measure: str = "availability", log: bool = False, ax: Axes | None = None
) -> Axes:
    """Draw a measure over time: a line for a `System`, and a line in its confidence band for a simulation.

    `models` is one of those, or a mapping of labels to them. `times` is an array or the last time, by default the
    horizon of the simulations. `measure` names a method of `System` that takes `t=`, such as "unreliability".

    >>> import lpm
    >>> pair = lpm.System("a | b").assign(life=lpm.Weibull(shape=2, scale=100), repair=lpm.Exponential(mean=20))
    >>> ax = plot_curves({"exact": pair, "simulated": pair.simulate(horizon=300, runs=500, seed=1)})
    """
    if measure not in _MEASURES:
        raise ModelError(f"measure= must be one of {listing(_MEASURES)}, not {measure!r}")
    labelled = by_label(models, "plot_curves")
    grid = _grid(times, labelled)
    curves = {label: _curve(model, grid, measure) for label, model in labelled.items()}
    ax = chart(ax)
    entries: list[tuple[Any, Any]] = []
    for label, (x, y) in curves.items():
        if isinstance(y, Estimate):
            [line] = ax.plot(x, y.value, linewidth=0.8)
            band = ax.fill_between(x, y.lower, y.upper, color=line.get_color(), alpha=0.22, linewidth=0)
            name = "simulated" if label is None else shortened(label)
            entries.append(((band, line), f"{name}, {100 * y.confidence:g}% band"))
        else:
            [line] = ax.plot(x, y, linewidth=1.8, zorder=3)
            entries += [] if label is None else [(line, label)]
    ax.set(xlabel="time", ylabel=measure.replace("_", " "), xlim=(grid.min(), grid.max()))
    if log:
        ax.set_yscale("log", nonpositive="clip")
    elif ax.get_yscale() == "linear":
        ax.ticklabel_format(axis="y", useOffset=False)
    if entries:
        legend(ax, entries)
    return ax


def _grid(times: Any, models: Mapping[Any, Any]) -> NDArray[np.float64]:
    if times is None:
        runs = [getattr(model, "first_failure", model) for model in models.values()]
        ends = [_last_time(run) for run in runs if isinstance(run, FirstFailure)]
        if not ends:
            raise ModelError("plot_curves needs times: give an array of them, or the last one")
        times = max(ends)
    try:
        grid = np.asarray(times, dtype=float)
    except (TypeError, ValueError):
        grid = np.array([])
    if grid.ndim == 0 and np.isfinite(grid):
        grid = np.linspace(0, grid, _POINTS)
    if grid.ndim != 1 or not grid.size or not 0 <= grid.min() < grid.max() < np.inf:
        raise ModelError(f"times must be a positive number or an array of different times, not {shortened(times)}")
    return np.sort(grid)


def _last_time(run: FirstFailure) -> float:
    return run.horizon if np.isfinite(run.horizon) else run.times.max(initial=0, where=np.isfinite(run.times)) or 1


def _curve(model: Any, grid: NDArray[np.float64], measure: str) -> tuple[NDArray[np.float64], Any]:
    if isinstance(model, Simulation | FirstFailure):
        known = _SIMULATED if isinstance(model, Simulation) else _SIMULATED[2:]
        if measure not in known:
            raise ModelError(f"a {type(model).__name__} has no {measure}; give measure= one of {listing(known)}")
        if isinstance(model, Simulation):
            return model.times, getattr(model, measure)
        return grid[grid <= model.horizon], getattr(model, measure)(grid[grid <= model.horizon])
    values = getattr(as_system(model, "plot_curves"), measure)(t=grid)
    return grid, floats(np.full(grid.shape, values) if np.ndim(values) == 0 else values, "a curve")


def plot_states(
    model: valm.Tree | valm.History, steps: int | None = None, *, component: Any = None, ax: Axes | None = None
) -> Axes:
    """Draw the probabilities of the states at each step, stacked from the new state at the bottom to the failed one.

    `model` is a tree with the number of `steps`, or a `History`. `component` draws one component, not the whole.

    >>> import valm
    >>> ax = plot_states(valm.Component("road", wear=valm.Wear(states=4, stay=0.9)), 60)
    """
    if isinstance(model, valm.Tree):
        if steps is None:
            raise ModelError("plot_states needs the number of steps for a tree")
        model = model.history(steps)
    elif steps is not None:
        raise ModelError("steps is for a tree; a History has its own")
    history = expected(model, valm.History, "plot_states takes a valm tree or its History")
    vectors = floats(history._vectors(component), "the probabilities of states", 2)
    count, x = len(vectors), np.arange(history.steps + 1.0)
    if not history.steps:
        x, vectors = np.array([-0.5, 0.5]), vectors.repeat(2, axis=1)
    colours = matplotlib.colormaps["RdYlBu_r"].resampled(count)
    ax = chart(ax)
    bands = ax.stackplot(x, vectors, colors=colours(range(count)), edgecolor="white", linewidth=0.3)
    ax.set(xlabel="step", ylabel="probability", xlim=(x[0], x[-1]), ylim=(0, 1))
    ax.xaxis.set_major_locator(whole_ticks())
    if count <= _STATES_IN_LEGEND:
        ends = {count: " (failed)", 1: " (new)"}
        legend(ax, [(band, f"state {state}{ends.get(state, '')}") for state, band in enumerate(bands, 1)][::-1])
    else:
        scale = ScalarMappable(BoundaryNorm(np.arange(count + 1) + 0.5, count), colours)
        ax.figure.colorbar(scale, ax=ax, label="state", ticks=np.linspace(1, count, 5).round()).minorticks_off()
    return ax
