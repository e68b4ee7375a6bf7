"""Following a tree step by step under control rules."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from lpm import limits
from lpm.errors import LimitError, ModelError, listing
from lpm.numeric import Number, common_kind
from valm import evolution, measures
from valm.devices import Coupling, Devices, as_array, grouped, scalar_kind
from valm.formulas import time_symbols
from valm.history import Event, History, known_name
from valm.rule import Rule
from valm.tree import Component, Tree, checked_tree
from valm.value import whole
from valm.vectors import Array, certain, checked_vector, dtype_of, finished, is_listed, listed
from valm.wear import Repair, Wear


class Moment:
    """What a control rule sees and can do, after the wear and the repairs of step `t` and before it is recorded.

    Rules run in the order given, at steps 1, 2, and so on. Where a method takes a `component`, leaving it out means
    the whole system. A rule sees probabilities, and so keeps devices independent; a `Coupling` sees actual states.

    >>> from valm import Component, Repair, Wear
    >>> def overhaul(now):
    ...     if now.mean("K") > 1.6:
    ...         now.repair("K", Repair(to=1))
    >>> Component("K", wear=Wear(states=2, stay=0.5)).history(3, [overhaul]).means()["K"].tolist()
    [1.0, 1.5, 1.0, 1.5]
    """

    def __init__(self, tree: Tree, couplings: list[Coupling]) -> None:
        self._t, self._tree, self._stopped = 0, tree, False
        self._groups = grouped(tree.components, couplings)
        self._past: dict[str | None, _Record] = {name: _Record() for name in (None, *tree.components)}
        self._events: list[Event] = []
        self._present: Array | None = None
        self._joint_tree, self._joint_names = self._with_joint_states(tree)

    @property
    def t(self) -> int:
        """The number of the step."""
        return self._t

    @property
    def tree(self) -> Tree:
        """The present structure."""
        return self._tree

    def distribution(self, component: Any = None) -> Array:
        """Return the present vector, after whatever rules have done so far."""
        if component is not None:
            name = known_name(component, self._groups)
            return self._groups[name].vector(name).copy()
        if self._present is None:
            held = {name: tuple(group.joint.ravel().tolist()) for name, group in self._joint_names.items()}
            timed = any(time_symbols(vector) for _, vector in self._joint_tree._plan.fixed.values())
            vector = measures.distribution(self._joint_tree, [self._t] if timed else None, held)
            self._present = vector[:, 0] if timed else vector
        return self._present.copy()

    def mean(self, component: Any = None, *, values: Any = None) -> Number:
        """Return the present mean value, by default of the number of the state."""
        vector = self.distribution(component)
        own = self._tree.values if component is None else tuple(range(1, len(vector) + 1))
        return measures.mean(vector, measures.checked_values(values, own))

    def past(self, component: Any = None) -> Array:
        """Return the recorded vectors, one row for each step from 0 to t - 1, so that `past()[-1]` is the last."""
        return self._past[None if component is None else known_name(component, self._groups)].rows()

    def repair(self, component: Any, repair: Repair) -> None:
        """Repair or replace a device now, unless the repair's own `every` or `threshold` says not to."""
        name = known_name(component, self._groups)
        if not isinstance(repair, Repair):
            raise ModelError(f"component {name!r} needs a valm.Repair, not {repair!r}")
        if self._groups[name].repair(name, repair, self._t):
            self._note("repair", name)

    def set_state(self, component: Any, state: Any) -> None:
        """Put a device in one state, as an accident does, or give it a vector."""
        name = known_name(component, self._groups)
        states, owner = self._groups[name].members[name].states, f"component {name!r}"
        if is_listed(state):
            vector = checked_vector(state, f"the new vector of {owner}")
        else:
            vector = certain(whole(state, f"the new state of {owner}", 1, states), states)
        if len(vector) != states:
            raise ModelError(f"{owner} has {states} states, but its new vector has {len(vector)}")
        self._groups[name].apply(name, np.tile(as_array(vector, name), (states, 1)))
        self._note("state", name)

    def set_wear(self, component: Any, wear: Wear | None) -> None:
        """Change the operating mode of a device from the next step on. With None it stops wearing."""
        name = known_name(component, self._groups)
        group = self._groups[name]
        group.check_controllable(name, wear)
        if group.wear[name] != wear:
            group.wear[name] = wear
            self._note("wear", name)

    def set_tree(self, tree: Tree) -> None:
        """Change the structure now. Known devices keep their states and go on wearing, and others start now."""
        if checked_tree(tree, "the new structure") == self._tree:
            return
        if tree.values != self._tree.values:
            raise ModelError(f"the new structure must have the same {self._tree.states} states and values as the old")
        _check_components(tree)
        for name, component in tree.components.items():
            if name not in self._groups:
                self._groups[name], self._past[name] = Devices([component]), _Record()
                for _ in range(self._t):
                    self._past[name].add(self.distribution(name))
            elif self._groups[name].members[name] != component:
                raise ModelError(f"the new structure has a different component named {name!r}; use set_wear or repair")
        self._tree = tree
        self._joint_tree, self._joint_names = self._with_joint_states(tree)
        self._note("structure", "")

    def stop(self) -> None:
        """End the history with this step."""
        self._stopped = True
        self._note("stop", "")

    def __repr__(self) -> str:
        return f"<Moment at step {self._t} of {self._tree!r}>"

    def _note(self, action: str, name: str) -> None:
        self._events.append((self._t, action, name))
        self._present = None

    def _with_joint_states(self, tree: Tree) -> tuple[Tree, dict[str, Devices]]:
        """Return the tree in which coupled devices are views of one joint leaf, and the group of each leaf."""
        views: dict[str, Tree] = {}
        leaves = {next(iter(group.members)): group for group in map(self._groups.__getitem__, tree.components)}
        for leaf, group in leaves.items():
            if len(group.members) > 1:
                joint = Component(leaf, states=group.joint.size)
                for (name, member), states in zip(group.members.items(), np.indices(group.joint.shape), strict=True):
                    if name in tree.components:
                        views[name] = Rule(states.ravel() + 1, states=member.states)(joint)
        return tree.replace(views) if views else tree, leaves

    def _advance(self) -> None:
        self._t += 1
        self._present = None
        for group in dict.fromkeys(self._groups.values()):
            group.step(self._t)

    def _record(self) -> None:
        for name, record in self._past.items():
            record.add(self.distribution(name))

    def _history(self) -> History:
        vectors = {name: record.vectors() for name, record in self._past.items() if name is not None}
        return History(self._tree, self._past[None].vectors(), vectors, self._events)


class _Record:
    """A growing list of vectors that can be read as an array at any time without a copy."""

    def __init__(self) -> None:
        self._rows: Array = np.zeros(0)
        self._count = 0

    def add(self, vector: Array) -> None:
        if self._count == len(self._rows):
            self._rows = np.resize(self._rows if self._count else vector, (2 * self._count + 1, len(vector)))
        if self._rows.dtype != vector.dtype:
            kind = common_kind([*self._rows[self._count - 1].tolist(), *vector.tolist()])
            self._rows = self._rows.astype(dtype_of(kind))
        self._rows[self._count] = vector
        self._count += 1

    def rows(self) -> Array:
        view = self._rows[: self._count]
        view.flags.writeable = False
        return view

    def vectors(self) -> Array:
        rows = self.rows()
        return finished(rows.T, common_kind(rows.ravel().tolist() if rows.dtype == object else rows[0].tolist()))


class _OnDemand(Mapping[str, Array]):
    """The vectors of uncontrolled components over time, each worked out when it is asked for."""

    def __init__(self, tree: Tree, times: Array) -> None:
        self._tree, self._times = tree, times

    def __getitem__(self, name: str) -> Array:
        return self._tree.components[name].distribution(self._times)

    def __contains__(self, name: object) -> bool:
        return name in self._tree.components

    def __iter__(self) -> Iterator[str]:
        return iter(self._tree.components)

    def __len__(self) -> int:
        return len(self._tree.components)


def follow(tree: Tree, steps: int, rules: Iterable[Any]) -> History:
    """Return the history of `Tree.history`."""
    if whole(steps, "the number of steps", 0) > limits.STEPS:
        raise LimitError(f"a history has at most {limits.STEPS} steps; ask distribution(t=...) for the times you need")
    rules = [rules] if callable(rules) or isinstance(rules, Coupling) else listed(rules, "rules", "a list of rules")
    if wrong := [
        rule for rule in rules if isinstance(rule, Rule) or not (callable(rule) or isinstance(rule, Coupling))
    ]:
        raise ModelError(f"a control rule is a function of the Moment, or a valm.Coupling, not {wrong[0]!r}")
    _check_components(tree)
    if not rules:
        times = np.arange(steps + 1)
        return History(tree, tree.distribution(times), _OnDemand(tree, times))
    couplings = [rule for rule in rules if isinstance(rule, Coupling)]
    for coupling in couplings:
        tree._group(coupling._names)
    now = Moment(tree, couplings)
    now._record()
    while now.t < steps and not now._stopped:
        now._advance()
        for rule in filter(callable, rules):
            rule(now)
        now._record()
    return now._history()


def _check_components(tree: Tree) -> None:
    if unknown := [name for name, component in tree.components.items() if component.vector is None]:
        raise ModelError(f"there is no vector or wear for {listing(unknown)}")
    for name, component in tree.components.items():
        scalar_kind([*component.vector, *evolution.numbers_of(component)], name)
    for name, vector in tree._plan.fixed.values():
        scalar_kind(vector, name)
