"""What a `System` holds, and how its data are assigned, merged and compared."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NoReturn, Self

from lpm.diagram.groups import Event, read_groups
from lpm.diagram.structure import Structure
from lpm.errors import ModelError, listing, suggestion
from lpm.logic.terms import Term, TruthError, element, element_names, substitute
from lpm.measures import common_causes
from lpm.measures.data import Data, Datum, chances_in, complete, processes_in, read_chances, read_processes, same_datum
from lpm.measures.weights import check_groups
from lpm.numeric import Chance

if TYPE_CHECKING:
    from lpm.laws import CommonCause
    from lpm.measures.availability import Moments


class Base:
    """The state of a `System`. Other parts of lpm read these fields; nothing changes them once it is made."""

    _structure: Structure
    _data: Data
    """The data as they were assigned: a member of a common-cause group has its total."""
    _origin: object
    """The Equations, FaultTree, Scheme or Network that it was made from, or None."""
    _generated: Mapping[str, Hashable]
    """For each name that a network made up, what it stands for. Two systems may share it only if they agree."""
    _common_causes: tuple[CommonCause, ...] = ()
    _origin_without_causes: object = None
    """The origin that the system had before its common causes were added, which `_origin` would misdescribe."""

    @classmethod
    def _of(
        cls,
        term: Term,
        *,
        elements: Iterable[str] = (),
        parts: Sequence[Base] = (),
        incompatible: Iterable[Iterable[Term | str | Event]] = (),
        origin: object = None,
        generated: Mapping[str, Hashable] | None = None,
        causes: Sequence[CommonCause] = (),
    ) -> Self:
        """Make the system of a term, with the elements, data and groups of the `parts` that the term is built from.

        `elements` come first in its list of elements, and need not occur in the term.
        """
        inherited = [name for part in parts for name in part.elements]
        causes = common_causes.distinct([*(group for part in parts for group in part._common_causes), *causes])
        events = dict.fromkeys(event for group in causes for event in group.events)
        names = tuple(dict.fromkeys([*elements, *inherited, *element_names(term)]))
        if events:
            names = (*(name for name in names if name not in events), *events)
        groups = read_groups(incompatible, names)
        groups = read_groups([*groups, *(group for part in parts for group in part._structure.groups)], names)
        data: dict[str, Datum] = {}
        meanings = _merged_meanings({} if generated is None else generated, parts)
        for part in parts:
            for name, datum in part._data.items():
                if not same_datum(data.setdefault(name, datum), datum):
                    raise ModelError(f"the systems have different data for {name!r}: {data[name]} and {datum}")
        check_groups(groups, chances_in(data))
        system = cls.__new__(cls)
        system._structure, system._data = Structure(common_causes.with_causes(term, causes), names, groups), data
        system._origin, system._generated = origin, meanings
        if causes:
            system._common_causes, system._origin, system._origin_without_causes = causes, None, origin
            system._check_causes(parts)
        return system

    def _check_causes(self, parts: Sequence[Base]) -> None:
        events = self._cause_events()
        for part in parts:
            if taken := events.intersection(part.elements) - part._cause_events():
                raise ModelError(f"the name {min(taken)!r} of a common-cause event is already that of an element")
        tied = {name for group in self._structure.groups for name, _ in group}
        for group in self._common_causes:
            if both := tied.intersection([*group.members, *group.events]):
                raise ModelError(f"{min(both)!r} cannot be both an incompatible event and in the group {group.name!r}")

    @property
    def elements(self) -> tuple[str, ...]:
        """The names of the elements, including any that make no difference."""
        return self._structure.elements

    def assign(
        self, *, p: object = None, q: object = None, life: object = None, repair: object = None, service: object = None
    ) -> Self:
        """Return a copy with data: one value for all elements, or a mapping for some. New data replace old.

        `p` is the probability of working and `q` of failing. Give a tiny probability of failing as `q`, since
        1 - 1e-18 is 1 in floats. `life` is a law or a frozen SciPy distribution. `repair` and `service` are added to an
        element's life law, and None in their mapping removes them.

        >>> import lpm
        >>> lpm.System("a | b").assign(q={"a": 1e-9, "b": 1e-20}).unreliability()
        1e-29
        """
        events = self._cause_events()
        chances = read_chances(self.elements, p, q, events)
        data: dict[str, Datum] = {**self._data, **chances}
        if any(given is not None for given in (life, repair, service)):
            processes = read_processes(self.elements, data, events, life=life, repair=repair, service=service)
            if both := [name for name in processes if name in chances]:
                raise ModelError(f"both a probability and life= are given for {listing(both)}; give one of them")
            data.update(processes)
        check_groups(self._structure.groups, chances_in(data))
        system = copy.copy(self)
        system._data = data
        return system

    def with_common_causes(self, *groups: CommonCause) -> Self:
        """Return a copy in which each group's members may also fail together, by events named `ccf:GROUP:MEMBERS`.

        The data of a member are its total, which the group shares out. They may be assigned before or after.

        >>> import lpm
        >>> pair = lpm.System("a | b").with_common_causes(lpm.CommonCause("pumps", ["a", "b"], beta=0.1))
        >>> pair.elements, round(pair.unreliability(q=0.01), 8)
        (('a', 'b', 'ccf:pumps:a,b'), 0.00108092)
        """
        from lpm.laws import CommonCause

        known = set(self.elements)
        for group in groups:
            if not isinstance(group, CommonCause):
                raise ModelError(f"each argument of with_common_causes must be an lpm.CommonCause, not {group!r}")
            if name := next((member for member in group.members if member not in known), None):
                raise ModelError(
                    f"the common-cause group {group.name!r} names {name!r}, which is not an element"
                    + suggestion(name, known)
                )
        origin = self._origin_without_causes or self._origin
        return self._of(self._structure.term, parts=[self], origin=origin, causes=groups)

    def _without_common_causes(self) -> Self:
        """Undo `with_common_causes`. Data that were assigned to the events themselves are left out."""
        if not self._common_causes:
            return self
        events = self._cause_events()
        system = self._of(
            common_causes.without_causes(self._structure.term, self._common_causes),
            elements=[name for name in self.elements if name not in events],
            incompatible=self._structure.groups,
            origin=self._origin_without_causes,
            generated=self._generated,
        )
        system._data = {name: datum for name, datum in self._data.items() if name not in events}
        return system

    def _cause_events(self) -> set[str]:
        return {event for group in self._common_causes for event in group.events}

    def _resolved(self, p: object = None, q: object = None) -> Data:
        """Return the datum of every element, with `p` and `q` in place of those assigned and with totals shared out."""
        events = self._cause_events()
        data = {**self._data, **read_chances(self.elements, p, q, events)}
        complete([name for name in self.elements if name not in events], data)
        return common_causes.shared_out(data, self._common_causes)

    def _resolved_for_system(self, p: object = None, q: object = None) -> Data:
        """Like `_resolved`, but an element that the criterion never reads needs no data, and is taken to work.

        That value is made up, so these data serve only for measures of the whole system.
        """
        missing = {name for name in self.elements if name not in self._data}
        if not missing or not (unread := missing - self._structure.cached("read", self._read_elements)):
            return self._resolved(p, q)
        filled = copy.copy(self)
        filled._data = {**self._data, **{name: Chance(1, 0) for name in self.elements if name in unread}}
        return filled._resolved(p, q)

    def _read_elements(self) -> set[str]:
        """Return the elements of the term, and those that are tied to others by a group."""
        tied = [name for group in self._structure.groups for name, _ in group]
        tied += [name for group in self._common_causes for name in (*group.members, *group.events)]
        return {*element_names(self._structure.term), *tied}

    def _chances(self, p: object = None, q: object = None, t: object = None) -> Mapping[str, Chance]:
        """Return the chance of every element at `t`, or else in the steady state, which several calendars refuse."""
        data = self._resolved(p, q)
        if t is None and not processes_in(data):
            return chances_in(data)
        from lpm.measures.availability import chances_at

        return chances_at(data, t)

    def _moments(self, p: object = None, q: object = None, t: object = None) -> Moments:
        """Like `_chances`, but under several calendars return arrays of chances and the weights to average with."""
        from lpm.measures.availability import moments

        return moments(self._structure, self._resolved(p, q), t)

    def _renamed(self, names: Mapping[str, str]) -> Self:
        """Return an independent copy, in which every element has the given new name.

        Common-cause events take their names from the renamed members, in a group that is named after the first.
        """
        bare = self._without_common_causes()
        [term] = substitute([bare._structure.term], {element(old): element(names[old]) for old in bare.elements})
        groups = [[Event(names[name], works) for name, works in group] for group in self._structure.groups]
        names, causes = dict(names), []
        for group in self._common_causes:
            members = [names[member] for member in group.members]
            causes.append(group.replace(name=f"{group.name}@{members[0]}", members=members))
            names.update(zip(group.events, causes[-1].events, strict=True))
        system = self._of(term, elements=[names[name] for name in self.elements], incompatible=groups, causes=causes)
        system._data = {names[name]: datum for name, datum in self._data.items()}
        return system

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Base):
            return NotImplemented
        return (
            self._structure == other._structure
            and self._common_causes == other._common_causes
            and self._data.keys() == other._data.keys()
            and all(same_datum(datum, other._data[name]) for name, datum in self._data.items())
        )

    def __hash__(self) -> int:
        return hash(self._structure)

    def __bool__(self) -> NoReturn:
        raise TruthError("a System")

    def __repr__(self) -> str:
        size = f"{len(self.elements):,} element{'s' * (len(self.elements) != 1)}"
        return f"<System of {size}, {len(self._data):,} with data: {self._structure.term!r}>"


def _merged_meanings(own: Mapping[str, Hashable], parts: Sequence[Base]) -> Mapping[str, Hashable]:
    if not parts:
        return own  # unread, since a network works its names out on first use
    meanings = dict(own)
    for part in parts:
        for name, meaning in part._generated.items():
            if meanings.setdefault(name, meaning) != meaning:
                raise ModelError(
                    f"two different networks each made up the name {name!r}; "
                    "name their links and nodes apart, or take both criteria from one network"
                )
    return meanings
