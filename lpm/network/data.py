"""The probabilities and laws of links, nodes and risk groups, kept until a `System` is made."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

from lpm.errors import ModelError
from lpm.network.parts import ReadOnly
from lpm.numeric import is_series, probability


class Owners(NamedTuple):
    """All links, all nodes or all risk groups of one network."""

    noun: str
    attributes: Mapping[Any, Mapping[str, Any]]
    find: Callable[[Any], Hashable]


def updated(old: Mapping[Any, Mapping[str, Any]], owners: Owners, **arguments: Any) -> Mapping[Any, Mapping[str, Any]]:
    """Apply the arguments `p`, `q`, `life` and `repair`. New data replace old, but a repair law keeps the life law."""
    fresh: dict[Hashable, ReadOnly] = {}
    for keyword in ("p", "q", "life"):
        for owner, entry in _entries(arguments[keyword], keyword, owners).items():
            if owner in fresh:
                both = f"{owners.noun}_{next(iter(fresh[owner]))}= and {owners.noun}_{keyword}="
                raise ModelError(f"both {both} give data for the {owners.noun} {owner!r}; keep one of them")
            fresh[owner] = entry
    data = {**old, **fresh}
    repairs = _entries(arguments["repair"], "repair", owners)
    if not _names_some(arguments["repair"]):
        # As in a System, one repair law for all passes over those that have no life law.
        repairs = {owner: entry for owner, entry in repairs.items() if "life" in data.get(owner, ())} or repairs
    for owner, entry in repairs.items():
        if "life" not in data.get(owner, ()):
            raise ModelError(f"the {owners.noun} {owner!r} has a repair law but no life law; give {owners.noun}_life=")
        data[owner] = ReadOnly({**data[owner], **entry})
    return ReadOnly(data)


def _names_some(given: Any) -> bool:
    return isinstance(given, str | Mapping) or is_series(given)


def _entries(given: Any, keyword: str, owners: Owners) -> dict[Hashable, ReadOnly]:
    argument = f"{owners.noun}_{keyword}"
    if given is None:
        return {}
    if not _names_some(given):
        return dict.fromkeys(owners.attributes, _entry(keyword, given, argument))
    if isinstance(given, str):
        given = _from_attribute(given, argument, owners)
    entries: dict[Hashable, ReadOnly] = {}
    for key, value in given.items():
        owner = owners.find(key)
        if owner in entries:
            raise ModelError(f"{argument}= gives the {owners.noun} {owner!r} twice")
        entries[owner] = _entry(keyword, value, f"{argument} of {owner!r}")
    return entries


def _from_attribute(name: str, argument: str, owners: Owners) -> dict[Hashable, Any]:
    values = {owner: attributes[name] for owner, attributes in owners.attributes.items() if name in attributes}
    if not values:
        raise ModelError(f"{argument}={name!r} is text, so it names an attribute, but no {owners.noun} has that one")
    return values


def _entry(keyword: str, value: Any, label: str) -> ReadOnly:
    if keyword in ("p", "q"):
        return ReadOnly({keyword: probability(value, label)})
    from lpm.laws.lifetimes import as_law, as_lifetime

    return ReadOnly({keyword: (as_law if keyword == "life" else as_lifetime)(value, label)})
