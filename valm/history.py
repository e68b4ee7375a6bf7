"""The vectors of a system and its components over time, as labelled tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lpm.display import Displayed
from lpm.errors import ModelError, listing, suggestion
from lpm.numeric import by_name, probability
from valm import measures
from valm.tree import Component, Tree
from valm.value import whole
from valm.vectors import Array, Vector

Event = tuple[int, str, str]
"""The step, what was done, and to which component."""


class History(Displayed):
    """What `Tree.history` found. Every table is a pandas DataFrame with one row for each step t.

    Where a method takes a `component`, leaving it out means the whole system. `tree` is the structure at the end.

    >>> from valm import Component, Wear
    >>> history = Component("K", wear=Wear(states=3, stay=0.5)).history(2)
    >>> history.summary(at_most=2)
       mean       std  success
    t
    0   1.0  0.000000     1.00
    1   1.5  0.500000     1.00
    2   2.0  0.707107     0.75
    """

    def __init__(
        self, tree: Tree, system: Array, components: Mapping[str, Array], events: Sequence[Event] = ()
    ) -> None:
        self.tree = tree
        self._system, self._components, self._events = system, components, events

    @property
    def steps(self) -> int:
        """The last step."""
        return self._system.shape[1] - 1

    @property
    def events(self) -> Any:
        """What the control rules did, in order: the columns are t, action and component."""
        import pandas

        return pandas.DataFrame(list(self._events), columns=["t", "action", "component"])

    def distribution(self, component: Any = None) -> Any:
        """Return the probability of each state at each step."""
        return self._table(dict(enumerate(self._vectors(component), 1)), "state")

    def summary(self, component: Any = None, *, values: Any = None, at_most: Any = None, at_least: Any = None) -> Any:
        """Return the columns `mean` and `std` of the value, and, given a limit on it, `success`."""
        return self._table(summary(self._vectors(component), self._values(component, values), at_least, at_most))

    def means(self) -> Any:
        """Return the mean state of every component."""
        means = {name: measures.mean(found, self._values(name, None)) for name, found in self._components.items()}
        return self._table(means, "component")

    def critical_time(self, state: int | None = None, *, probability: Any = 0.5) -> int | None:
        """Return the first step at which the system is in `state` or worse with at least that probability.

        `state` is by default the last. The answer is None if the history ends before.
        """
        return _first_step(self._system, state, probability, "the system")

    def critical_order(self, state: Any = None, *, probability: Any = 0.5) -> Any:
        """Return a Series of the same time for each component, earliest first, and <NA> where it never comes.

        `state` is one for all components, or a mapping for some.
        """
        import pandas

        states = by_name(state, self._components, "state")
        times = {
            name: _first_step(vectors, states.get(name), probability, f"component {name!r}")
            for name, vectors in self._components.items()
        }
        return pandas.Series(times, dtype="Int64", name="t").rename_axis("component").sort_values(kind="stable")

    def plot(self, components: Any = (), *, values: Any = None, ax: Any = None) -> Any:
        """Draw the system's mean with a band of one standard deviation, and the mean state of some components.

        It returns the Matplotlib axes.
        """
        from matplotlib import pyplot

        ax = ax or pyplot.subplots()[1]
        names = [components] if isinstance(components, str | Component) else list(components)
        for name in [None, *names]:
            try:
                table = self.summary(name, values=None if name is not None else values).astype(float)
            except TypeError:
                raise ModelError("a history with symbols cannot be drawn; give numbers for them") from None
            label = "system" if name is None else known_name(name, self._components).replace("$", r"\$")
            (line,) = ax.plot(table["mean"], label=label, linewidth=2.5 if name is None else 1)
            if name is None:
                band = table["mean"] - table["std"], table["mean"] + table["std"]
                ax.fill_between(table.index, *band, color=line.get_color(), alpha=0.2, linewidth=0)
        ax.set(xlabel="step", ylabel="mean state" if values is None and not self._has_values() else "mean value")
        ax.legend(ax.lines, [line.get_label() for line in ax.lines])
        return ax

    def __repr__(self) -> str:
        return f"<History of {self.steps} steps: {len(self._components)} components, {len(self._events)} events>"

    def _has_values(self) -> bool:
        return bool(self.tree.operation and self.tree.operation._values)

    def _vectors(self, component: Any) -> Array:
        return self._system if component is None else self._components[known_name(component, self._components)]

    def _values(self, component: Any, values: Any) -> Vector:
        own = self.tree.values if component is None else tuple(range(1, len(self._vectors(component)) + 1))
        checked = measures.checked_values(values, own)
        if any(isinstance(value, np.ndarray) for value in checked):
            raise ModelError("a table over time takes one value for each state, not an array")
        return checked

    def _table(self, columns: Mapping[Any, Array], name: str | None = None) -> Any:
        import pandas

        return pandas.DataFrame(columns, pandas.RangeIndex(self.steps + 1, name="t")).rename_axis(columns=name)


def summary(vector: Array, values: Vector, at_least: object, at_most: object) -> dict[str, Any]:
    """Return the mean, the standard deviation and, given a limit, the probability of success."""
    found = {"mean": measures.mean(vector, values), "std": measures.deviation(vector, values)}
    if at_least is not None or at_most is not None:
        found["success"] = measures.success(vector, values, at_least, at_most)
    return found


def known_name(component: object, names: Mapping[str, object]) -> str:
    """Return the name of a component that is given as itself or by name, and is among `names`."""
    name = component.name if isinstance(component, Component) else component
    if not isinstance(name, str) or name not in names:
        hint = suggestion(name, names) or f"; the components are {listing(names) or 'none'}"
        raise ModelError(f"there is no component {name!r}{hint}")
    return name


def _first_step(vectors: Array, state: int | None, level: object, owner: str) -> int | None:
    state = len(vectors) if state is None else whole(state, f"the critical state of {owner}", 1, len(vectors))
    try:
        reached = np.flatnonzero(vectors[state - 1 :].sum(axis=0) >= probability(level, "probability="))
    except TypeError:
        raise ModelError(f"the critical time of {owner} needs numbers and not symbols") from None
    return int(reached[0]) if len(reached) else None
