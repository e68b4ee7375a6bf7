"""What a `System` holds, and how its data are assigned, merged and compared."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NoReturn, Self

from lpm.diagram.groups import Event, read_groups
from lpm.diagram.structure import Structure
from lpm.errors import ModelError
from lpm.logic.terms import Term, TruthError, element, element_names, substitute
from lpm.measures.data import Datum, complete, read_chances, same_datum
from lpm.measures.weights import check_groups
from lpm.numeric import Chance


class Base:
    """The state of a `System`. Other parts of lpm read these fields; nothing changes them once it is made."""

    _structure: Structure
    _data: Mapping[str, Datum]
    _origin: object
    """The Equations, FaultTree, Scheme or Network that it was made from, or None."""
    _generated: Mapping[str, Hashable]
    """For each name that a network made up, what it stands for. Two systems may share it only if they agree."""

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
    ) -> Self:
        """Make the system of a term, with the elements, data and groups of the `parts` that the term is built from.

        `elements` come first in its list of elements, and need not occur in the term.
        """
        inherited = [name for part in parts for name in part.elements]
        names = tuple(dict.fromkeys([*elements, *inherited, *element_names(term)]))
        groups = read_groups(incompatible, names)
        groups = read_groups([*groups, *(group for part in parts for group in part._structure.groups)], names)
        data: dict[str, Datum] = {}
        meanings = dict(generated or {})
        for part in parts:
            for name, datum in part._data.items():
                if not same_datum(data.setdefault(name, datum), datum):
                    raise ModelError(f"the systems have different data for {name!r}: {data[name]} and {datum}")
            for name, meaning in part._generated.items():
                if meanings.setdefault(name, meaning) != meaning:
                    raise ModelError(
                        f"two different networks each made up the name {name!r}; "
                        "name their links and nodes apart, or take both criteria from one network"
                    )
        check_groups(groups, data)
        system = cls.__new__(cls)
        system._structure, system._data = Structure(term, names, groups), data
        system._origin, system._generated = origin, meanings
        return system

    @property
    def elements(self) -> tuple[str, ...]:
        """The names of the elements, including any that make no difference."""
        return self._structure.elements

    def assign(self, *, p: object = None, q: object = None) -> Self:
        """Return a copy with data: one value for all elements, or a mapping for some. New data replace old.

        `p` is the probability of working and `q` of failing. Give a tiny probability of failing as `q`, since
        1 - 1e-18 is 1 in floats.

        >>> import lpm
        >>> lpm.System("a | b").assign(q={"a": 1e-9, "b": 1e-20}).unreliability()
        1e-29
        """
        system = copy.copy(self)
        system._data = {**self._data, **read_chances(self.elements, p, q)}
        check_groups(self._structure.groups, system._data)
        return system

    def _chances(self, p: object = None, q: object = None) -> Mapping[str, Chance]:
        """Return the chance of every element, with `p` and `q` in place of the assigned data."""
        return complete(self.elements, {**self._data, **read_chances(self.elements, p, q)})

    def _renamed(self, names: Mapping[str, str]) -> Self:
        """Return an independent copy, in which every element has the given new name."""
        [term] = substitute([self._structure.term], {element(old): element(new) for old, new in names.items()})
        groups = [[Event(names[name], works) for name, works in group] for group in self._structure.groups]
        system = self._of(term, elements=[names[name] for name in self.elements], incompatible=groups)
        system._data = {names[name]: datum for name, datum in self._data.items()}
        return system

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Base):
            return NotImplemented
        return (
            self._structure == other._structure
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
