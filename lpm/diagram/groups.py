"""Groups of incompatible events: at most one event of a group is true."""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import NamedTuple, TypeAlias

from lpm.errors import ModelError, suggestion
from lpm.logic.terms import Op, Term, at_least, collection, element
from lpm.logic.text import parse


class Event(NamedTuple):
    """That an element works, or that it fails."""

    name: str
    works: bool

    @property
    def term(self) -> Term:
        return element(self.name) if self.works else ~element(self.name)


Group: TypeAlias = tuple[Event, ...]


def describe(group: Group) -> str:
    """Write a group as its user would."""
    return f"[{', '.join(str(event.term) for event in group)}]"


def possible(group: Group) -> Term:
    """Return the term that is true in the states that the group allows."""
    return ~at_least(2, [event.term for event in group])


def read_groups(groups: Iterable[Iterable[Term | str | Event]], known: Iterable[str]) -> tuple[Group, ...]:
    """Check groups whose events are written `a` or `~a`, and put them in a standard order without repeats."""
    known = dict.fromkeys(known)
    read = {
        tuple(sorted(_event(item, known) for item in collection(group, "each group in incompatible=")))
        for group in collection(groups, "incompatible=")
    }
    owner: dict[str, Group] = {}
    for group in sorted(read):
        if len(group) < 2:
            raise ModelError(f"the group of incompatible events {describe(group)} needs at least two events")
        for name, _ in group:
            if name not in known:
                raise ModelError(
                    f"the incompatible events {describe(group)} name {name!r}, which is not an element"
                    + suggestion(name, known)
                )
            if name in owner:
                places = describe(group) if owner[name] is group else f"{describe(owner[name])} and {describe(group)}"
                raise ModelError(f"{name!r} stands twice in the incompatible events {places}; it may stand only once")
            owner[name] = group
    return tuple(sorted(read))


def _event(item: Term | str | Event, known: Container[str]) -> Event:
    if isinstance(item, Event):
        return item
    if isinstance(item, str):
        if item in known:
            return Event(item, True)
        if item.startswith("~") and item[1:] in known:
            return Event(item[1:], False)
        item = parse(item)
    if isinstance(item, Term):
        inner = item.args[0] if item.op is Op.NOT else item
        if inner.op is Op.ELEMENT:
            return Event(inner.name, inner is item)
    raise ModelError(f"an incompatible event is written a (works) or ~a (fails), not {item!r}")
