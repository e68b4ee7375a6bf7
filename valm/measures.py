"""Numbers about a tree: its vector, the value of its state, and how both answer to its components."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lpm.errors import ModelError
from lpm.numeric import Kind, Number, as_kind, common_kind, common_shape, is_symbolic, number
from valm.cases import gather
from valm.engine.steps import held_in, repeated
from valm.vectors import Array, Vector, certain, dtype_of, listed, stacked

if TYPE_CHECKING:
    from valm.tree import Component, Tree


def distribution(tree: Tree, t: object, held: Mapping[str, Vector] | None = None) -> Array:
    """Return the vector of the tree, with the vectors in `held` in the place of those components' own."""
    if t is None and not held and (found := tree._direct_vector):
        return np.array(found)
    cases = gather(tree, t, held)
    vector = cases.answer(tree._plan.vector(cases.vectors, cases.formulas))
    # A sum of rounded products can pass 1 in its last digit.
    return np.minimum(vector, 1.0, out=vector) if vector.dtype == float else vector


def conditional(tree: Tree, group: Sequence[Component], t: object) -> Array:
    """Return the matrix whose row j is the tree's vector when the whole group is in state j."""
    states = group[0].states
    if other := next((member for member in group if member.states != states), None):
        raise ModelError(
            f"a group is held in one state, so it needs equal numbers of states, but {group[0].name!r} has {states} "
            f"and {other.name!r} has {other.states}"
        )
    return _held_in_turn(tree, group, [np.arange(states)] * len(group), t)


def coefficients(tree: Tree, operands: Sequence[Component]) -> Array:
    """Return the tree's vector for every combination of states of its components."""
    sizes = [operand.states for operand in operands]
    rows = _held_in_turn(tree, operands, list(np.indices(sizes).reshape(len(sizes), -1)), None)
    return rows.reshape(*sizes, *rows.shape[1:])


def expectations(tree: Tree, values: Vector, t: object) -> dict[str, Array]:
    """Return for each component the mean value of the tree given each of its states."""
    cases = gather(tree, t, others=values)
    found = tree._plan.expectations(cases.vectors, cases.formulas, cases.columns(stacked(values, cases.kind)))
    return {name: cases.answer(found[name]) for name in tree.components}


def checked_values(values: object, default: Vector) -> Vector:
    """Check the argument `values=`: one number for each state."""
    if values is None:
        return default
    given = listed(values, "values=", "a list with one value for each state")
    if len(given) != len(default):
        raise ModelError(f"values= needs one value for each of the {len(default)} states, but has {len(given)}")
    return tuple(finite(value, f"the value of state {state}") for state, value in enumerate(given, 1))


def finite(given: object, label: str) -> Number:
    """Check a number of any kind that is neither infinite nor NaN."""
    value = number(given, label)
    if isinstance(value, float | np.ndarray) and not np.isfinite(value).all():
        raise ModelError(f"{label} must be finite, not {given}")
    return value


def mean(vector: Array, values: Vector) -> Number:
    """Return the expected value."""
    rows, values = _alike(vector, values)
    return _plain(sum(row * value for row, value in zip(rows, values, strict=True)))


def variance(vector: Array, values: Vector) -> Number:
    """Return the variance, summed about the mean so that a small one keeps its digits."""
    centre = mean(vector, values)
    rows, values = _alike(vector, values)
    return _plain(sum(row * (value - centre) ** 2 for row, value in zip(rows, values, strict=True)))


def deviation(vector: Array, values: Vector) -> Number:
    """Return the standard deviation: a float, unless it is a formula."""
    spread = variance(vector, values)
    if isinstance(spread, np.ndarray):
        return (
            np.frompyfunc(_root, 1, 1)(spread)
            if any(map(is_symbolic, spread.flat[:1]))
            else np.sqrt(spread.astype(float))
        )
    return _root(spread)


def success(vector: Array, values: Vector, at_least: object, at_most: object) -> Number:
    """Return the probability that the value lies within the limits."""
    if at_least is None and at_most is None:
        raise ModelError("a success criterion needs at_most=, at_least= or both")
    low = -math.inf if at_least is None else number(at_least, "at_least=")
    high = math.inf if at_most is None else number(at_most, "at_most=")
    try:
        if not np.all(low <= high):
            raise ModelError(f"no value can be at least {low} and at most {high}")
        within = [np.logical_and(low <= value, value <= high) for value in values]
    except TypeError:
        raise ModelError(
            "a success criterion compares values with limits, so it needs numbers and not symbols"
        ) from None
    return mean(vector, tuple(number(flag, "the criterion") for flag in within))


def influence(tree: Tree, groups: Any, values: Vector, t: object) -> Any:
    """Return the table of `Tree.influence`."""
    import pandas

    alone = expectations(tree, values, t)
    if any(given.ndim > 1 for given in alone.values()):
        raise ModelError("influence() is a table for one case and one time; gradient() takes arrays")
    members = _groups(tree, groups)
    slopes = {
        name: _plain((tree.components[name].distribution(t=t)[:-1] * np.diff(alone[name])).sum())
        for name in {member.name for group in members.values() for member in group}
    }
    rows = {}
    for label, group in members.items():
        if len(group) == 1:
            best, worst = alone[group[0].name][[0, -1]].tolist()
        else:
            ends = _held_in_turn(tree, group, [np.array([0, member.states - 1]) for member in group], t)
            best, worst = (mean(vector, values) for vector in ends)
        rows[label] = [best, worst, worst - best, sum(slopes[member.name] for member in group)]
    columns = ["new", "failed", "swing", "derivative"]
    return pandas.DataFrame(rows.values(), pandas.Index(rows, name="held", tupleize_cols=False), columns)


def _groups(tree: Tree, groups: Any) -> dict[Any, list[Component]]:
    if isinstance(groups, Mapping):
        return {label: tree._group(group) for label, group in groups.items()}
    given = tree.components if groups is None else listed(groups, "groups", "a list or a mapping of names or groups")
    return {", ".join(member.name for member in group): group for group in map(tree._group, given)}


def _held_in_turn(tree: Tree, group: Sequence[Component], states: Sequence[Array], t: object) -> Array:
    """Return a row for each turn, in which member i of the group is in the state states[i][turn]."""
    cases = gather(tree, t, {member.name: certain(1, member.states) for member in group})
    turns = len(states[0])
    vectors = {slot: repeated(vector, turns) for slot, vector in cases.vectors.items()}
    for member, chosen in zip(group, states, strict=True):
        vectors[tree._plan.components[member]] = held_in(chosen, member.states, cases.count, dtype_of(cases.kind))
    found = tree._plan.vector(vectors, cases.formulas)
    return cases.answer(found.reshape(tree.states, turns, cases.count).swapaxes(0, 1))


def _alike(vector: Array, values: Vector) -> tuple[Array, Vector]:
    """Bring the entries of a vector and the values to one kind of number."""
    kind = common_kind([*(vector.ravel()[:1].tolist()), *values])
    common_shape({"the distribution": vector[0], **{f"value {state}": value for state, value in enumerate(values, 1)}})
    if kind is Kind.FRACTION and vector.dtype.kind == "i":
        vector = vector.astype(object)
    return vector.astype(float) if dtype_of(kind) is float else vector, tuple(as_kind(value, kind) for value in values)


def _plain(value: Any) -> Number:
    return value.item() if isinstance(value, np.generic) else value


def _root(value: Number) -> Number:
    if is_symbolic(value):
        import sympy

        return sympy.sqrt(value)
    return math.sqrt(value)
