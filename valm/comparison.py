"""Tables that set structures, routes and operating modes side by side."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from lpm.errors import ModelError, listing, suggestion
from valm import measures
from valm.cases import checked_time
from valm.history import History, summary
from valm.tree import Tree, checked_tree


def compare(
    alternatives: Mapping[Any, Tree | History],
    *,
    t: Any = None,
    values: Any = None,
    at_most: Any = None,
    at_least: Any = None,
) -> Any:
    """Return a DataFrame with the `mean` and `std` of each alternative, and `success` if a limit is given.

    An alternative is a tree, or the `History` of one under control rules. For one time there is a row for each
    alternative. For a list of times there is a row for each time, and `table["mean"]` has a column for each.

    >>> from valm import Component
    >>> a, b = Component("A", [0.5, 0.5]), Component("B", [0.5, 0.5])
    >>> compare({"single": a, "with spare": a | b}, at_most=1)
                 mean       std  success
    alternative
    single       1.50  0.500000     0.50
    with spare   1.25  0.433013     0.75
    """
    import pandas

    time = checked_time(t)
    found = {}
    for label, model in _labelled(alternatives, "alternatives").items():
        vector, own = _vector(model, time, label)
        found[label] = summary(vector, measures.checked_values(values, own), at_least, at_most)
        if any(np.shape(column) != np.shape(time) for column in found[label].values()) or np.ndim(time) > 1:
            raise ModelError(f"a table takes one case and a flat list of times, but {label!r} gives more axes")
    if not np.ndim(time):
        return pandas.DataFrame(found.values(), pandas.Index(found, name="alternative", tupleize_cols=False))
    columns = {(measure, label): row[measure] for measure in next(iter(found.values())) for label, row in found.items()}
    return pandas.DataFrame(columns, pandas.Index(time, name="t")).rename_axis(columns=[None, "alternative"])


def outcomes(
    alternatives: Mapping[Any, Tree],
    scenarios: Mapping[Any, Mapping[str, Any]],
    *,
    t: Any = None,
    values: Any = None,
    at_most: Any = None,
    at_least: Any = None,
) -> Any:
    """Return a DataFrame for `decide`, with a row for each alternative and a column for each scenario.

    A scenario maps names of components to a state, as in an emergency, or to another component. It changes those that
    an alternative has. The entries are means or, if a limit is given, probabilities of success.

    >>> from valm import Component
    >>> a, b = Component("A", [0.5, 0.5]), Component("B", [0.5, 0.5])
    >>> outcomes({"single": a, "with spare": a | b}, {"normal": {}, "A is lost": {"A": 2}})
    scenario     normal  A is lost
    alternative
    single         1.50        2.0
    with spare     1.25        1.5
    """
    import pandas

    trees = {
        label: checked_tree(tree, f"the alternative {label!r}")
        for label, tree in _labelled(alternatives, "alternatives").items()
    }
    if np.ndim(checked_time(t)):
        raise ModelError("outcomes() is a table for one time; compare() takes a list of times")
    names = {name for tree in trees.values() for name in tree.components}
    measure = "mean" if at_most is None and at_least is None else "success"
    columns = {}
    for scenario, changes in _labelled(scenarios, "scenarios").items():
        if not isinstance(changes, Mapping):
            raise ModelError(f"the scenario {scenario!r} must map names of components to states or trees")
        named = {getattr(key, "name", key): new for key, new in changes.items()}
        if unknown := [name for name in named if name not in names]:
            hint = suggestion(unknown[0], names)
            raise ModelError(f"the scenario {scenario!r} names {listing(unknown)}, which no alternative has{hint}")
        changed = {
            label: tree.replace({name: new for name, new in named.items() if name in tree.components})
            for label, tree in trees.items()
        }
        columns[scenario] = compare(changed, t=t, values=values, at_most=at_most, at_least=at_least)[measure]
    return pandas.DataFrame(columns).rename_axis(columns="scenario")


def _labelled(given: Any, argument: str) -> Mapping[Any, Any]:
    if not isinstance(given, Mapping) or not given:
        raise ModelError(f"the {argument} must be a mapping that gives each a name, with at least one entry")
    return given


def _vector(model: object, time: Any, label: object) -> tuple[Any, Any]:
    if not isinstance(model, History):
        tree = checked_tree(model, f"the alternative {label!r}")
        return tree.distribution(time), tree.values
    if time is None or not np.isin(time, np.arange(model.steps + 1)).all():
        raise ModelError(f"the history {label!r} needs t= to be whole steps from 0 to {model.steps}")
    return model._system[:, np.asarray(time).astype(int)], model.tree.values
