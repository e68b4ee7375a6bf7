"""The sections of the report on a many-state tree."""

from __future__ import annotations

from typing import Any

import numpy as np

import valm
from lpm.views.canvas import floats, svg
from lpm.views.charts import by_size
from lpm.views.curves import plot_states
from lpm.views.page import Code, Picture, Points, Section, Standing, Table
from lpm.views.tables import grouped
from lpm.views.trees import plot_tree
from lpm.views.wording import number_text

_LISTED = 12
_DRAWN_STEPS = 5000


def tree_sections(tree: valm.Tree, t: Any, notes: list[str]) -> list[Section]:
    """Return the sections that apply to a tree, the result first."""
    t = int(t) if t is not None and float(t).is_integer() else t
    when = "" if t is None else f" after {number_text(t)} steps"
    wears = any(component.wear for component in tree.components.values())
    assumptions = [
        "States run from 1, which is new, to the last, which is failed.",
        "Components are independent, and one that stands in several places is one device.",
        *["In each step a component wears, and then any repair is applied."] * wears,
    ]
    sections = [
        _result(tree, t, when),
        Section("Model", [Code([repr(tree)]), Picture(svg(plot_tree, tree), "The composition tree.")]),
        Section("Assumptions", [Points(assumptions + notes)]),
        _influence(tree, t, when),
    ]
    if wears and 0 < t <= _DRAWN_STEPS:
        picture = Picture(svg(plot_states, tree, t), "The probability of each state, stacked, at every step.")
        sections.append(Section("Over time", [picture], Standing.EXACT))
    data = grouped("Component", ((name, _data_text(component)) for name, component in tree.components.items()))
    return [*sections, Section("Data", [data])]


def _result(tree: valm.Tree, t: Any, when: str) -> Section:
    vector = floats(tree.distribution(t), "a report")
    has_values = tree.values != tuple(range(1, tree.states + 1))
    subject = "value" if has_values else "state"
    figures = {
        f"Mean {subject}{when}": tree.mean(t=t),
        f"Standard deviation of the {subject}": tree.std(t=t),
        f"Probability of the last state{when}": vector[-1],
    }
    head = [(name, number_text(value), Standing.EXACT) for name, value in figures.items()]
    states = [f"{state} (value {value})" if has_values else str(state) for state, value in enumerate(tree.values, 1)]
    sums = np.cumsum(vector), np.cumsum(vector[::-1])[::-1]
    rows = [[state, *map(number_text, numbers)] for state, *numbers in zip(states, vector, *sums, strict=True)]
    tables = [
        Table(["Quantity", "Value", "Standing"], head, numeric=(1,)),
        Table(["State", "Probability", "This or better", "This or worse"], rows, numeric=(1, 2, 3)),
    ]
    return Section("Result", tables, Standing.EXACT)


def _influence(tree: valm.Tree, t: Any, when: str) -> Section:
    means = {name: (given[0], given[-1], given[-1] - given[0]) for name, given in tree.gradient(t=t).items()}
    names = list(means)
    shown = [names[index] for index in by_size(float(swing) for _, _, swing in means.values())[:_LISTED]]
    rows = [[name, *(number_text(mean, 4) for mean in means[name])] for name in shown]
    selection = f" These are the {len(shown)} largest differences of {len(names):,}." * (len(shown) < len(names))
    meaning = f"The system's mean{when}, given that one component is in its first or in its last state.{selection}"
    table = Table(["Component", "If new", "If failed", "Difference"], rows, numeric=(1, 2, 3))
    return Section("Importance", [meaning, table], Standing.EXACT)


def _data_text(component: valm.Component) -> str:
    is_new = component.wear is not None and component.vector[0] == 1
    facts = [] if is_new else [f"probabilities of the states: {', '.join(map(number_text, component.vector))}"]
    return "; ".join([*facts, *(repr(law) for law in (component.wear, *component.repair) if law is not None)])
