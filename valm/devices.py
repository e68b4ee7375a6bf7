"""The changing state of the devices in a history: one vector each, or one joint tensor where they are coupled."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from lpm import limits
from lpm.errors import LimitError, ModelError, listing
from lpm.numeric import Kind, common_kind
from valm.evolution import times_matrix
from valm.formulas import Formulas, time_symbols
from valm.tree import Component
from valm.value import Value, whole
from valm.vectors import Array, Vector, dtype_of, is_listed, stacked
from valm.wear import Repair, Wear


@dataclass(frozen=True, eq=False, repr=False)
class Coupling(Value):
    """A control rule on actual states: while other devices are in certain states, one wears faster, or is repaired.

    `when` maps the name of each watched device to a state or a list of states, and all must hold. `wear` replaces the
    device's own in a step that begins so; of several such rules the first counts. `repair` follows a step that ends
    so. The devices are no longer independent, and their joint chain is followed exactly.

    >>> from valm import Component, Wear
    >>> a, b = (Component(name, wear=Wear(states=2, stay=0.5)) for name in "AB")
    >>> overload = Coupling("A", when={"B": 2}, wear=Wear(states=2, stay=0))
    >>> (a | b).history(2, [overload]).distribution().loc[2].tolist()
    [0.3125, 0.6875]
    """

    component: str
    _: KW_ONLY
    when: Any
    wear: Wear | None = None
    repair: Repair | None = None

    def __post_init__(self) -> None:
        self._set(component=getattr(self.component, "name", self.component))
        owner = f"the coupling of {self.component!r}"
        if (
            not isinstance(self.wear, Wear | None)
            or not isinstance(self.repair, Repair | None)
            or not (self.wear or self.repair)
        ):
            raise ModelError(f"{owner} needs a valm.Wear as wear=, a valm.Repair as repair=, or both")
        try:
            watched = dict(self.when)
        except (TypeError, ValueError):
            raise ModelError(f"when= of {owner} must map names to states, not be {self.when!r}") from None
        when = []
        for key, given in watched.items():
            states = given if is_listed(given) or isinstance(given, set | frozenset) else [given]
            when.append(
                (getattr(key, "name", key), tuple(sorted({whole(s, f"a state in {owner}", 1) for s in states})))
            )
        self._set(when=tuple(when))

    @property
    def _names(self) -> list[str]:
        return [self.component, *(name for name, _ in self.when)]


class Devices:
    """Devices that may depend on each other and on no other. `joint` has one axis for each."""

    def __init__(self, members: Sequence[Component], couplings: Sequence[Coupling] = ()) -> None:
        self.members = {member.name: member for member in members}
        self.wear = {member.name: member.wear for member in members}
        self._axes = {name: axis for axis, name in enumerate(self.members)}
        self._formulas = Formulas(expand=True)
        if math.prod(member.states for member in members) > limits.RULE_ENTRIES:
            raise LimitError(
                f"the coupled devices {listing(self.members)} have over {limits.RULE_ENTRIES} joint states; "
                "use fewer states, or a rule on probabilities"
            )
        self._timed = {member.name for member in members if time_symbols(member.vector)}
        self.joint: Array = np.ones((), object)
        for member in members:
            start = self._at(member, 0) if member.name in self._timed else as_array(member.vector, member.name)
            self.joint = np.multiply.outer(*_alike(self.joint, start))
        self._couplings = [(coupling, self._mask(coupling)) for coupling in couplings]
        self._modes = self._find_modes()

    def vector(self, name: str) -> Array:
        """Return the present vector of one device."""
        return self.joint.sum(axis=tuple(axis for other, axis in self._axes.items() if other != name))

    def step(self, t: int) -> None:
        """Go through the wear and the repairs of step t."""
        for name in self._timed:
            self.joint = self._at(self.members[name], t)
        parts = []
        for mask, changed in self._modes:
            part = self.joint if mask is None else np.where(mask, self.joint, 0)
            for name, wear in (self.wear | changed).items():
                part = self._moved(part, name, _matrix(wear, self.members[name].states, name)) if wear else part
            parts.append(part)
        self.joint = sum(_alike(*parts))  # type: ignore[assignment]
        for name, member in self.members.items():
            for repair in member.repair:
                self.repair(name, repair, t)
        for coupling, mask in self._couplings:
            if coupling.repair:
                self.repair(coupling.component, coupling.repair, t, mask)
        if self.joint.dtype == object:
            self.joint = self._formulas.tidy(self.joint)

    def repair(self, name: str, repair: Repair, t: int, mask: Array | None = None) -> bool:
        """Apply a repair if it is due, in the joint states of the mask, and tell whether it was."""
        owner, states = f"component {name!r}", self.members[name].states
        repair._check(states, owner)
        due = t % repair.every == 0 and repair._triggered(self.vector(name)[-1], owner)
        if due:
            self.apply(name, _matrix(repair, states, name), mask)
        return due

    def apply(self, name: str, matrix: Array, mask: Array | None = None) -> None:
        """Move one device by a stochastic matrix."""
        self.check_controllable(name)
        moved, before = _alike(
            self._moved(self.joint if mask is None else np.where(mask, self.joint, 0), name, matrix), self.joint
        )
        self.joint = moved if mask is None else moved + np.where(mask, 0, before)

    def check_controllable(self, name: str, wear: object = None) -> None:
        """Refuse a device that no rule can act on, and wear that does not fit it."""
        if name in self._timed:
            raise ModelError(f"component {name!r} follows its vector in t, so no rule can act on it; give it wear=")
        states = self.members[name].states
        if wear is not None and (not isinstance(wear, Wear) or wear.states != states):
            raise ModelError(f"component {name!r} needs a valm.Wear with {states} states, not {wear!r}")

    def _moved(self, joint: Array, name: str, matrix: Array) -> Array:
        joint, matrix = _alike(joint, matrix)
        return times_matrix(joint.swapaxes(self._axes[name], -1), matrix).swapaxes(self._axes[name], -1)

    def _at(self, member: Component, t: int) -> Array:
        return member.distribution(t=[t])[:, 0]

    def _mask(self, coupling: Coupling) -> Array:
        self.check_controllable(coupling.component, coupling.wear)
        mask = np.ones(self.joint.shape, bool)
        for name, states in coupling.when:
            self.check_controllable(name)
            chosen = np.zeros(self.members[name].states, bool)
            chosen[[whole(state, f"a state of component {name!r}", 1, len(chosen)) - 1 for state in states]] = True
            mask.swapaxes(self._axes[name], -1)[..., ~chosen] = False
        return mask

    def _find_modes(self) -> list[tuple[Array | None, dict[str, Wear | None]]]:
        """Split the joint states into parts, within each of which every device has one wear."""
        modes: list[tuple[Any, dict[str, Wear | None]]] = [(None, {})]
        for coupling, holds in self._couplings:
            if coupling.wear:
                before = [(True if mask is None else mask, changed) for mask, changed in modes]
                modes = [(mask & holds, {coupling.component: coupling.wear, **changed}) for mask, changed in before]
                modes += [(mask & ~holds, changed) for mask, changed in before]
                modes = [mode for mode in modes if mode[0].any()]
        return modes


def grouped(components: Mapping[str, Component], couplings: Sequence[Coupling]) -> dict[str, Devices]:
    """Return the group of each device. Those that a coupling names together share one."""
    together = {name: {name} for name in components}
    for coupling in couplings:
        joined = set().union(*(together[name] for name in coupling._names))
        together.update(dict.fromkeys(joined, joined))
    groups: dict[str, Devices] = {}
    for name, names in together.items():
        if name not in groups:
            members = [components[member] for member in sorted(names)]
            groups.update(dict.fromkeys(names, Devices(members, [c for c in couplings if c.component in names])))
    return {name: groups[name] for name in components}


def as_array(vector: Vector, name: str) -> Array:
    """Return a vector of single numbers as an array."""
    return stacked(vector, scalar_kind(vector, name))


def scalar_kind(numbers: Sequence[Any], name: str) -> Kind:
    """Return the kind of a component's numbers, refusing arrays."""
    if any(isinstance(entry, np.ndarray) for entry in numbers):
        raise ModelError(f"a history is one case over time, but {name!r} has arrays; distribution(t=...) takes them")
    return common_kind(numbers)


def _matrix(law: Wear | Repair, states: int, name: str) -> Array:
    return _array_of(law, states, scalar_kind(law._numbers(), name))


@lru_cache(maxsize=256)
def _array_of(law: Wear | Repair, states: int, kind: Kind) -> Array:
    return law._array(states, kind)


def _alike(*arrays: Array) -> list[Array]:
    """Bring arrays to one dtype: floats win over Fractions, and SymPy over floats."""
    if len({array.dtype for array in arrays}) == 1:
        return list(arrays)
    kind = common_kind([0.0, *(entry for array in arrays if array.dtype == object for entry in array.flat)])
    return [array.astype(dtype_of(kind)) for array in arrays]
