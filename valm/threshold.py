"""From a tree to the two-state system "its state is at most k"."""

from __future__ import annotations

from typing import Any

import numpy as np

from lpm.errors import ModelError
from lpm.logic.terms import FALSE, TRUE, Term, all_of, any_of, element
from lpm.numeric import Chance, Number, is_symbolic, number
from lpm.system import System
from valm.cases import checked_time
from valm.engine.modules import Gate, gates_of
from valm.engine.multivalued import MultiValuedDiagram
from valm.engine.region import Region
from valm.tree import Component, Tree
from valm.value import whole


def at_most(tree: Tree, state: int, t: object) -> System:
    """Return the system of `Tree.at_most`."""
    state, time = whole(state, "the state", 1, tree.states), checked_time(t)
    top = gates_of(tree.walk())
    region = Region(top, _is_component) if tree.operation else None
    components = [leaf.component for leaf in (region.leaves if region else [top])]
    if region is None or region.levelwise:
        terms = [element(component.name) for component in components]
        term = TRUE if state == tree.states else region.condition(terms) if region else terms[0]
        vectors = {component.name: _vector(component, time) for component in components}
        chances = {name: vector and _chance(vector[:state], vector[state:]) for name, vector in vectors.items()}
    else:
        term, chances = _chained(region, components + _coins(region, tree), state, time)
    system = System._of(term, elements=chances)
    system._data = {name: chance for name, chance in chances.items() if chance}
    return system


def _is_component(gate: Gate) -> bool:
    return gate.operation is None


def _coins(region: Region, tree: Tree) -> list[Component]:
    """Name the draws of probabilistic operations, apart from all components."""
    draws = [(gate.operation.name, coin) for gate in region.gates for coin in gate.operation._coins]
    mark = "#"
    while any(mark in name for name in tree.components):
        mark += "#"
    return [Component(f"{name}{mark}{index}", coin) for index, (name, coin) in enumerate(draws, 1)]


def _chained(region: Region, inputs: list[Component], state: int, time: Any) -> tuple[Term, dict[str, Any]]:
    circuit = region.circuit()
    circuit.finish(circuit.mapped(len(circuit.sizes) - 1, [value >= state for value in range(circuit.sizes[-1])]), 2)
    diagram = MultiValuedDiagram.of(circuit)
    chains = [[element(f"{each.name}<={level}") for level in range(1, each.states)] for each in inputs]
    terms = {0: TRUE, 1: FALSE}
    for node, tested, branches in reversed(list(diagram.nodes())):
        children = {value: terms[child] for child, values in branches.items() for value in values}
        terms[node] = children[len(chains[tested])]
        for value, link in reversed(list(enumerate(chains[tested]))):
            terms[node] = _choice(link, children[value], terms[node])
    chances: dict[str, Any] = {}
    for each, chain in zip(inputs, chains, strict=True):
        vector = _vector(each, time)
        for value, link in enumerate(chain):
            chances[link.name] = vector and _given_reached(_chance(vector[value : value + 1], vector[value + 1 :]))
    return terms[diagram.root], chances


def _choice(test: Term, then: Term, otherwise: Term) -> Term:
    if then is otherwise:
        return then
    branches = [(test, then), (~test, otherwise)]
    return any_of(guard if rest is TRUE else all_of([guard, rest]) for guard, rest in branches if rest is not FALSE)


def _vector(component: Component, time: Any) -> list[Number] | None:
    if component.vector is None or (component.wear and time is None):
        return None
    vector = component.distribution(time)
    if vector.ndim > 1 and any(is_symbolic(entry) and entry.free_symbols for entry in vector.flat):
        raise ModelError(f"component {component.name!r} has symbols, so t= must be one time and not an array")
    return [number(entry, component.name) for entry in vector]


def _chance(working: list[Number], failed: list[Number]) -> Chance:
    zero = 0 * working[0]
    sides = (sum(side, zero) for side in (working, failed))
    return Chance(
        *(number(np.minimum(side, 1), "p") if isinstance(side, float | np.ndarray) else side for side in sides)
    )


def _given_reached(chance: Chance) -> Chance:
    """Condition on the state being no better than this one. Where it cannot be, the element may as well work."""
    total = chance.p + chance.q
    unreached = (total == 0) + 0
    if isinstance(total, int):
        return Chance(1 - chance.q, chance.q)
    return Chance(*(number(side / (total + unreached), "p") for side in (chance.p + unreached, chance.q)))
