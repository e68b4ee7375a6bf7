"""When a system works, apart from any data, with its diagram as a cache."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from lpm.diagram.compiler import compile_flat, compile_modular
from lpm.diagram.diagram import Diagram
from lpm.diagram.groups import Group, describe
from lpm.diagram.monotony import is_monotone
from lpm.errors import ModelError, listing, suggestion
from lpm.logic.terms import Op, Term, collection, name_of, walk

T = TypeVar("T")


@dataclass(frozen=True)
class Structure:
    """A term, all the elements of its system (some of which may not matter), and their incompatible groups."""

    term: Term
    elements: tuple[str, ...]
    groups: tuple[Group, ...] = ()
    _cache: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Keep something that depends on the structure alone, for all the systems that share it."""
        if key not in self._cache:
            self._cache[key] = compute()
        return self._cache[key]

    @property
    def diagram(self) -> Diagram:
        """The modular diagram, built on first need."""
        return self.cached("diagram", lambda: compile_modular(self.term, self.groups))

    @property
    def is_compiled(self) -> bool:
        """Whether `diagram` is at hand without any work."""
        return "diagram" in self._cache

    def flat_diagram(self, order: Iterable[Term | str] | None = None) -> Diagram:
        """Build a diagram of one module. Elements that `order` leaves out follow those that it names."""
        return compile_flat(self.term, self.groups, None if order is None else self.complete_order(order))

    def complete_order(self, order: Iterable[Term | str]) -> list[str]:
        """Check a user's order of elements, and add those that it leaves out."""
        names = dict.fromkeys(self.elements, False)
        chosen = [name_of(item) for item in collection(order, "order=")]
        for name in chosen:
            if name not in names:
                raise ModelError(f"order= names {name!r}, which is not an element{suggestion(name, names)}")
            if names[name]:
                raise ModelError(f"order= names {name!r} twice")
            names[name] = True
        return chosen + [name for name, placed in names.items() if not placed]

    @cached_property
    def negated_elements(self) -> frozenset[str]:
        """The elements that stand somewhere under an odd number of negations, or under an XOR."""
        signs: dict[Term, set[bool]] = {self.term: {True}}
        for part in reversed(walk(self.term)):
            passed = {True, False} if part.op is Op.XOR else {sign != (part.op is Op.NOT) for sign in signs[part]}
            for arg in part.args:
                signs.setdefault(arg, set()).update(passed)
        return frozenset(part.name for part, own in signs.items() if part.op is Op.ELEMENT and False in own)

    @property
    def is_plainly_monotone(self) -> bool:
        """Whether the term is monotone by its very form."""
        return not self.negated_elements

    @property
    def is_monotone(self) -> bool:
        """Whether no repair can ever bring the system down. Incompatible groups play no part in this."""
        if self.is_plainly_monotone:
            return True

        return self.cached("monotone", lambda: is_monotone(self.without_groups().diagram))

    def without_groups(self) -> Structure:
        """Return the same function of independent elements."""
        return self.cached("ungrouped", lambda: Structure(self.term, self.elements)) if self.groups else self

    def require_independent(self, measure: str) -> None:
        """Refuse, by name, a measure that has no meaning or no method for incompatible events."""
        if self.groups:
            groups = listing(map(describe, self.groups), most=3)
            raise ModelError(f"{measure} needs independent elements, but the events {groups} are incompatible")

    def __reduce__(self) -> tuple[Any, ...]:
        return Structure, (self.term, self.elements, self.groups)
