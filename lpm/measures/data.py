"""What is known about each element, and the chances that follow from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from lpm.errors import ModelError, listing
from lpm.numeric import Chance, by_name, same_number

Datum: TypeAlias = Chance


def read_chances(elements: Sequence[str], p: object, q: object) -> dict[str, Chance]:
    """Check the arguments `p=` and `q=`: each is None, one value for all elements, or a mapping for some."""
    chances: dict[str, Chance] = {}
    for argument, given, read in (("p", p, Chance.working), ("q", q, Chance.failing)):
        if given is None:
            continue
        values = by_name(given, elements, argument)
        if both := [name for name in values if name in chances]:
            raise ModelError(f"both p= and q= are given for {listing(both)}; give one of them")
        # One value for many elements is checked, and copied, only once.
        checked: dict[int, Chance] = {}
        for name, value in values.items():
            if id(value) not in checked:
                checked[id(value)] = read(value, repr(name))
            chances[name] = checked[id(value)]
    return chances


def complete(elements: Sequence[str], chances: Mapping[str, Chance]) -> Mapping[str, Chance]:
    """Return the chances, having checked that no element lacks one."""
    if len(chances) < len(elements):
        missing = listing(name for name in elements if name not in chances)
        raise ModelError(f"no probability is given for {missing}; pass p= or q=, or assign them")
    return chances


def same_datum(first: Datum, second: Datum) -> bool:
    """Compare the data of two elements."""
    return all(map(same_number, first, second))
