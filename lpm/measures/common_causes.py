"""Common-cause groups as a change of structure, and the data of the events that they add."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from lpm.errors import ModelError
from lpm.logic.terms import Op, Term, all_of, element, fold, substitute
from lpm.measures.data import Data, Datum, naming, same_datum
from lpm.numeric import Chance

if TYPE_CHECKING:
    from lpm.laws import CommonCause


def distinct(groups: Iterable[CommonCause]) -> tuple[CommonCause, ...]:
    """Drop repeated groups, and refuse two with one name, one member or one event."""
    kept: dict[str, CommonCause] = {}
    owner: dict[str, str] = {}
    for group in groups:
        if kept.setdefault(group.name, group) != group:
            raise ModelError(f"two different common-cause groups are named {group.name!r}")
        for name in (*group.members, *group.events):
            if owner.setdefault(name, group.name) != group.name:
                raise ModelError(f"{name!r} is in two common-cause groups, {owner[name]!r} and {group.name!r}")
    return tuple(kept.values())


def with_causes(term: Term, groups: Sequence[CommonCause]) -> Term:
    """Return the term in which a member works only if none of its common-cause events has occurred."""
    return substitute([without_causes(term, groups)], _expansions(groups))[0] if groups else term


def without_causes(term: Term, groups: Sequence[CommonCause]) -> Term:
    """Undo `with_causes`, wherever in the term it was applied."""
    expansions = _expansions(groups)

    def rebuild(part: Term, args: list[Term]) -> Term:
        # `&` appends to a conjunction on its left, so a member and its events may head a longer one.
        if part.op is Op.AND and part.args[0] in expansions:
            expanded = expansions[part.args[0]].args
            if part.args[: len(expanded)] == expanded:
                return all_of([args[0], *args[len(expanded) :]])
        return Term(part.op, tuple(args), part.detail) if args else part

    return fold([term], rebuild)[term]


def shared_out(data: Data, groups: Sequence[CommonCause]) -> Data:
    """Replace each member's total by its independent part, and add the events that have no data of their own.

    A group whose members do not all have data is left as it is.
    """
    result = dict(data)
    for group in groups:
        if not all(member in data for member in group.members):
            continue
        parts: dict[tuple[int, int], Datum] = {}
        subsets = {member: (member,) for member in group.members}
        for name, subset in (subsets | {n: s for n, s in group.events.items() if n not in data}).items():
            total = data[subset[0]]
            if other := next((m for m in subset if data[m] is not total and not same_datum(data[m], total)), None):
                raise ModelError(
                    f"the members {subset[0]!r} and {other!r} of the common-cause group {group.name!r} have different "
                    f"data; give them the same, or give the event {name!r} data of its own"
                )
            if (key := (id(total), len(subset))) not in parts:
                with naming(subset[0]):
                    parts[key] = _part(total, group, len(subset))
            result[name] = parts[key]
    return result


def _part(total: Datum, group: CommonCause, size: int) -> Datum:
    from lpm.laws.courses import shared

    share = group.shares[size]
    return shared(total, share) if isinstance(total, Chance) else total.part(share, group.split)


def _expansions(groups: Sequence[CommonCause]) -> dict[Term, Term]:
    causes: dict[str, list[Term]] = {}
    for group in groups:
        for event, subset in group.events.items():
            for member in subset:
                causes.setdefault(member, []).append(element(event))
    return {element(member): all_of([element(member), *events]) for member, events in causes.items()}
